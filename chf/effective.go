package chf

import "math"

// Effective approximates Heston with correlated Hull-White or CIR rates by a Lognormal whose
// parameters depend on the expiry. It costs no more than Heston and, unlike H1HW, is a true
// characteristic function at any correlation, so it suits the search for a fit. It has no
// derivatives.
//
// The covariance of the share and the rate is proportional to sqrt(v). In the variance's long-run
// gamma law, the regression of sqrt(v) on v puts half of its mean in the constant and half in the
// slope. The first half joins the rate's Gaussian variance; the second rescales Heston's.
type Effective struct {
	Heston
	Rates Rates

	law      Lognormal
	exposure exposure
}

// At selects the expiry.
func (e *Effective) At(expiry float64) {
	const leastScale, strongRho = 0.05, 0.98
	e.exposure.measure(&e.Heston, &e.Rates, expiry)
	rate, overlap := e.exposure.variance, e.exposure.overlap[0]
	share := max(e.process().MeanIntegral(expiry), 1e-300)
	cross := 2 * e.Rates.RhoSR * overlap

	law := &e.law
	if law.Variance = rate + cross/2; cross < 0 {
		law.Variance = rate * math.Exp(cross/(2*rate))
	}
	scale := max(1+(rate+cross-law.Variance)/share, leastScale)

	// The variance's own covariance with the rate adds to its leverage and, under the forward
	// measure, to its mean reversion.
	pull := e.Rates.RhoVR * e.Sigma * overlap / share
	leverage := e.Rho*e.Sigma + pull
	law.Kappa = max(e.Kappa+pull, e.Kappa/10, leastKappa)
	law.V0, law.Theta = scale*e.V0, scale*e.Theta*e.Kappa/law.Kappa
	law.Sigma = max(e.Sigma*math.Sqrt(scale), math.Abs(leverage)/max(math.Abs(e.Rho), strongRho))
	law.Rho = leverage / max(law.Sigma, 1e-300)
	law.At(expiry)
}

// Log writes ln E exp((shift + iu) x) to row 0.
func (e *Effective) Log(shift float64, u []float64, re, im [][]float64) { e.law.Log(shift, u, re, im) }

// LogModulus writes ln |E exp(iux)|.
func (e *Effective) LogModulus(u, out []float64) { e.law.LogModulus(u, out) }

// Cumulant writes an upper bound on ln E exp(sx).
func (e *Effective) Cumulant(s, out []float64) { e.law.Cumulant(s, out) }
