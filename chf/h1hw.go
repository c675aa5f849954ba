package chf

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/vec"
)

// H1HW is Heston with Hull-White rates, in the first approximation of Grzelak and Oosterlee (2011):
// where it meets the rate, sqrt(v) is replaced by its mean m(t). With b(t) the volatility of the
// bond that matures at expiry, the rate then adds the Gaussian variance int (b^2 + 2 RhoSR b m) dt,
// and ln phi gains RhoVR Sigma (z-1) int b m D dt (their Lemma B.1).
//
// A negative RhoSR can make that variance negative, and |phi| then rises again at high frequencies.
// The derivatives are those in Heston's parameters.
type H1HW struct {
	Heston
	Rates Rates

	law      Lognormal
	exposure exposure
	re, im   [1 + HestonDerivatives][]float64 // of D
}

// At selects the expiry.
func (h *H1HW) At(expiry float64) {
	h.Heston.At(expiry)
	h.exposure.measure(&h.Heston, &h.Rates, expiry)
	h.law.copy(&h.Heston)
	h.law.Variance = h.exposure.variance + 2*h.Rates.RhoSR*h.exposure.overlap[0]
	floats.ScaleTo(h.law.gradient[:HestonDerivatives-1], 2*h.Rates.RhoSR, h.exposure.overlap[1:])
}

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
func (h *H1HW) Log(shift float64, u []float64, re, im [][]float64) {
	h.law.Log(shift, u, re, im)
	if h.Rates.RhoVR != 0 {
		h.addVarianceCorrelation(shift, u, re, im)
	}
}

func (h *H1HW) addVarianceCorrelation(shift float64, u []float64, re, im [][]float64) {
	const byKappa, bySigma, byRho = 2, 4, 5
	for j := range re {
		h.re[j], h.im[j] = grow(h.re[j], len(u)), grow(h.im[j], len(u))
	}
	add := func(to, from int, weight float64) {
		k := shiftedProduct{u: u, re: re[to], im: im[to], byRe: h.re[from], byIm: h.im[from], shift: shift - 1, weight: weight}
		k.run(len(u))
	}
	unit := Heston{V0: 1, Kappa: h.Kappa, Sigma: h.Sigma, Rho: h.Rho} // whose ln phi is D
	roots := h.exposure.rootRows()
	for i, t := range h.exposure.rule.Times {
		unit.At(h.expiry - t)
		unit.Log(shift, u, h.re[:len(re)], h.im[:len(re)])
		weight := h.Rates.RhoVR * h.exposure.bondVols[i]
		for j, root := range roots[:min(len(re), len(roots))] {
			add(j, 0, weight*h.Sigma*root[i])
		}
		if len(re) > 1 {
			add(bySigma, 0, weight*roots[0][i])
			for _, j := range [...]int{byKappa, bySigma, byRho} {
				add(j, j, weight*h.Sigma*roots[0][i])
			}
		}
	}
}

// LogModulus writes ln |E exp(iux)|.
func (h *H1HW) LogModulus(u, out []float64) { h.logModulus(h, u, out) }

// Cumulant writes an estimate of ln E exp(sx) that errs on the high side.
func (h *H1HW) Cumulant(s, out []float64) {
	h.law.Cumulant(s, out)
	for i, x := range s {
		out[i] += math.Abs(h.Rates.RhoVR) * h.exposure.overlap[0] * x * (x - 1)
	}
}

// shiftedProduct adds weight (shift + iu) times a row.
type shiftedProduct struct {
	u, re, im, byRe, byIm []float64
	shift, weight         float64
}

func (k *shiftedProduct) lane(i int) {
	term := vec.Scale(k.weight, complex(k.shift, k.u[i])*complex(k.byRe[i], k.byIm[i]))
	k.re[i] += real(term)
	k.im[i] += imag(term)
}
