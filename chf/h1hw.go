package chf

import (
	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/vec"
)

// H1HW is Heston with Hull-White rates, in the first approximation of Grzelak and Oosterlee (2011):
// in the covariance of the share and the rate, sqrt(v) is replaced by its mean. The rate then adds
// one Gaussian variance an expiry,
//
//	V = int_0^T [RateSigma^2 B(T-t)^2 + 2 RhoSR RateSigma B(T-t) E sqrt(v_t)] dt,
//
// with B(s) = (1 - exp(-RateKappa s))/RateKappa. A negative RhoSR can make V negative, and |phi|
// then rises again at high frequencies. The derivatives are those in Heston's parameters.
type H1HW struct {
	Heston
	RateKappa, RateSigma, RhoSR float64

	variance [1 + HestonDerivatives]float64 // V and its derivatives
	rule     cir.Rule
	roots    cir.Roots
}

// At selects the expiry.
func (h *H1HW) At(expiry float64) {
	h.Heston.At(expiry)
	h.rule.Span(expiry)
	if h.RhoSR != 0 {
		h.roots.Compute(cir.Process{Start: h.V0, Kappa: h.Kappa, Theta: h.Theta, Sigma: h.Sigma}, h.rule.Times[:])
	}
	clear(h.variance[:])
	for i, t := range h.rule.Times {
		bondVol := h.RateSigma * cir.Decay(h.RateKappa, expiry-t)
		h.variance[0] += h.rule.Weights[i] * bondVol * bondVol
		if h.RhoSR != 0 {
			for j, row := range [...][]float64{h.roots.Mean, h.roots.ByStart, h.roots.ByKappa, h.roots.ByTheta, h.roots.BySigma} {
				h.variance[j] += 2 * h.RhoSR * h.rule.Weights[i] * bondVol * row[i]
			}
		}
	}
}

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
func (h *H1HW) Log(shift float64, u []float64, re, im [][]float64) {
	h.Heston.Log(shift, u, re, im)
	for j, variance := range h.variance[:min(len(re), len(h.variance))] {
		if variance != 0 {
			k := gaussianTerm{u: u, re: re[j], im: im[j], shift: shift, variance: variance}
			k.run(len(u))
		}
	}
}

// LogModulus writes ln |E exp(iux)|.
func (h *H1HW) LogModulus(u, out []float64) {
	h.Heston.LogModulus(u, out)
	for i, x := range u {
		out[i] -= h.variance[0] * x * x / 2
	}
}

// Cumulant writes an upper bound on ln E exp(sx).
func (h *H1HW) Cumulant(s, out []float64) {
	h.Heston.Cumulant(s, out)
	for i, x := range s {
		out[i] += max(h.variance[0], 0) * x * (x - 1) / 2
	}
}

// gaussianTerm adds an independent lognormal factor's -w variance/2.
type gaussianTerm struct {
	u, re, im       []float64
	shift, variance float64
}

func (k *gaussianTerm) lane(i int) {
	term := vec.Scale(0.5*k.variance, convexity(k.shift, k.u[i]))
	k.re[i] -= real(term)
	k.im[i] -= imag(term)
}
