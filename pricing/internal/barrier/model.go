// Package barrier prices European and single-barrier options on a lognormal share whose short rate
// is Gaussian, as in the models of Vasicek and of Hull and White. It follows chapter 3 of Prazeres's
// thesis. Prices are undiscounted: multiply them by the discount factor at expiry.
package barrier

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
)

// Model is dS/S = (r - q) dt + Vol dW, where r is a function of time plus y, and
// dy = -RateKappa y dt + RateSigma dZ. Rho is the correlation of W and Z.
type Model struct{ Vol, RateKappa, RateSigma, Rho float64 }

// Variance is that of the logarithm of the share at time t.
func (m Model) Variance(t float64) float64 { return m.over(t).variance }

// LogBond is the logarithm of Vasicek's discount factor, for a rate that reverts from r0 to theta.
func (m Model) LogBond(r0, theta, t float64) float64 {
	s := m.over(t)
	return -theta*t - (r0-theta)*s.loading + s.convexity
}

// span is what the noise does over a length of time, from a known state.
type span struct {
	loading, loadingIntegral float64 // B(t), the effect of y on ln S, and its integral
	convexity                float64 // half the variance of the integral of y
	variance                 float64 // of ln S
	covariance               float64 // of ln S and y
	rateVariance             float64
}

func (m Model) over(t float64) span {
	kappa, eta := m.RateKappa, m.RateSigma
	var b, integral, squares float64 // B, and the integrals of B and B^2
	if x := kappa * t; math.Abs(x) < 0.05 {
		// The closed forms cancel as kappa goes to 0.
		integral = t * t * (1./2 - x*(1./6-x*(1./24-x*(1./120-x*(1./720-x*(1./5040-x/40320))))))
		squares = t * t * t * (1./3 - x*(1./4-x*(7./60-x*(1./24-x*(31./2520-x*(1./320-x*127/181440))))))
		b = t - kappa*integral
	} else {
		b = cir.Decay(kappa, t)
		integral = (t - b) / kappa
		squares = (integral - b*b/2) / kappa
	}
	return span{
		loading: b, loadingIntegral: integral, convexity: eta * eta * squares / 2,
		variance:     max(m.Vol*m.Vol*t+2*m.Rho*m.Vol*eta*integral+eta*eta*squares, 0),
		covariance:   eta * b * (m.Rho*m.Vol + eta*b/2),
		rateVariance: eta * eta * b * (1 - kappa*b/2),
	}
}
