package chf

import "github.com/calibrate/calibrate/internal/cir"

// Heston is the model dS/S = sqrt(v) dW, dv = Kappa (Theta - v) dt + Sigma sqrt(v) dZ, with
// correlation Rho (Heston, 1993). Its derivatives are in the order of its fields.
type Heston struct {
	V0, Kappa, Theta, Sigma, Rho float64

	expiry float64
	modulus
}

// HestonDerivatives is the number of Heston's parameters.
const HestonDerivatives = 5

const (
	// The formulas divide by kappa when sigma is 0. This much changes no digit of a price.
	leastKappa = 1e-12
	// The cumulant cancels as sigma goes to 0, and a tail bound does not need those digits.
	leastSigma = 1e-3
)

func (h *Heston) process() cir.Process {
	return cir.Process{Start: h.V0, Kappa: h.Kappa, Theta: h.Theta, Sigma: h.Sigma}
}

// copy takes another's parameters and expiry, and keeps the workspace.
func (h *Heston) copy(from *Heston) {
	h.V0, h.Kappa, h.Theta, h.Sigma, h.Rho, h.expiry = from.V0, from.Kappa, from.Theta, from.Sigma, from.Rho, from.expiry
}

// At selects the expiry.
func (h *Heston) At(expiry float64) { h.expiry = expiry }

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
func (h *Heston) Log(shift float64, u []float64, re, im [][]float64) {
	k := hestonValue{
		u: u, shift: shift, expiry: h.expiry,
		v0: h.V0, kappa: max(h.Kappa, leastKappa), theta: h.Theta, sigma: h.Sigma, rho: h.Rho,
	}
	if len(re) == 1 {
		k.re[0], k.im[0] = re[0], im[0]
		k.run(len(u))
		return
	}
	k.re, k.im = [1 + HestonDerivatives][]float64(re), [1 + HestonDerivatives][]float64(im)
	(*hestonGradient)(&k).run(len(u))
}

// LogModulus writes ln |E exp(iux)|.
func (h *Heston) LogModulus(u, out []float64) { h.logModulus(h, u, out) }

// Cumulant writes ln E exp(sx), or a huge number where that moment is infinite.
func (h *Heston) Cumulant(s, out []float64) {
	k := hestonCumulant{
		s: s, out: out, expiry: h.expiry,
		v0: h.V0, kappa: h.Kappa, theta: h.Theta, sigma: max(h.Sigma, leastSigma), rho: h.Rho,
	}
	k.run(len(s))
}
