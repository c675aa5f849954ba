package chf

import "github.com/calibrate/calibrate/internal/cir"

// Rates is a short rate dr = Kappa (Theta(t) - r) dt + Sigma dW (Hull-White), or with Sigma sqrt(r)
// in place of Sigma and a deterministic shift (CIR). Either fits any curve.
type Rates struct {
	Kappa, Sigma float64
	RhoSR        float64 // correlation with the share
	RhoVR        float64 // with the variance; 0 for CIR
	CIR          bool
	R0, Theta    float64 // of CIR, before the shift
}

func (r *Rates) process() cir.Process {
	return cir.Process{Start: r.R0, Kappa: r.Kappa, Theta: r.Theta, Sigma: r.Sigma}
}

// exposure holds the integrals over an option's life through which the rate reaches its price.
type exposure struct {
	variance float64 // of the bond's volatility squared
	// overlap is the integral of that volatility times E sqrt(v), and then its derivatives in v0,
	// kappa, theta and sigma.
	overlap [HestonDerivatives]float64

	rule       cir.Rule
	bondVols   [len(cir.Rule{}.Times)]float64 // at the rule's times, each times its weight
	roots      cir.Roots                      // of the variance
	rootsOfCIR cir.Roots
}

// measure fills in the integrals. Uncorrelated rates need no overlap, and leave it 0.
func (e *exposure) measure(h *Heston, r *Rates, expiry float64) {
	e.rule.Span(expiry)
	if r.CIR {
		e.rootsOfCIR.Compute(r.process(), e.rule.Times[:])
	}
	e.variance = 0
	for i, t := range e.rule.Times {
		vol := r.Sigma
		if r.CIR {
			_, duration := r.process().LogBond(expiry - t)
			vol *= duration * e.rootsOfCIR.Mean[i]
		} else {
			vol *= cir.Decay(r.Kappa, expiry-t)
		}
		e.bondVols[i] = e.rule.Weights[i] * vol
		e.variance += e.bondVols[i] * vol
	}
	clear(e.overlap[:])
	if r.RhoSR == 0 && r.RhoVR == 0 {
		return
	}
	e.roots.Compute(h.process(), e.rule.Times[:])
	for j, row := range e.rootRows() {
		for i, vol := range e.bondVols {
			e.overlap[j] += vol * row[i]
		}
	}
}

// rootRows are E sqrt(v) and its derivatives, in the order of overlap.
func (e *exposure) rootRows() [HestonDerivatives][]float64 {
	return [...][]float64{e.roots.Mean, e.roots.ByStart, e.roots.ByKappa, e.roots.ByTheta, e.roots.BySigma}
}
