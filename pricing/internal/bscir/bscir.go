// Package bscir prices options on a lognormal share whose short rate is a correlated
// Cox-Ingersoll-Ross process:
//
//	dS/S = r dt + sigma dW,  dr = kappa (theta - r) dt + eta sqrt(r) dB,  dW dB = rho dt.
//
// The pair is not affine, so each formula here is an approximation. Prices are undiscounted and on
// a unit forward, and a strike is a fraction of the forward. They therefore hold as well when a
// deterministic shift fits the rate to a market's curve.
package bscir

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/calibrate/calibrate/internal/cir"
)

// Share is the share's volatility, and its correlation with the rate.
type Share struct{ Sigma, Rho float64 }

// Rate is dr = Kappa (Theta - r) dt + Sigma sqrt(r) dB, with r = Start today.
type Rate struct{ Start, Kappa, Theta, Sigma float64 }

func (r Rate) process() cir.Process { return cir.Process(r) }

func (r Rate) logBond(t float64) float64 {
	a, b := r.process().LogBond(t)
	return a - b*r.Start
}

// Moments describe L, the integral of the rate up to an expiry. They serve every strike and share.
type Moments struct {
	expiry     float64
	mean       float64 // of L
	convexity  float64 // E L + ln E exp(-L)
	variance   float64 // of L
	covariance float64 // of L and B
	firstOrder float64 // that covariance, to first order in the rate's volatility
	drift      float64 // the mean shift of B under the expiry's forward measure
}

// Moments computes the exact moments, whether or not Feller's condition holds.
func (r Rate) Moments(expiry float64) Moments {
	var rule cir.Rule
	var roots cir.Roots
	p := r.process()
	rule.Span(expiry)
	roots.Compute(p, rule.Times[:])
	m := Moments{expiry: expiry, mean: p.MeanIntegral(expiry)}
	m.convexity = m.mean + r.logBond(expiry)
	for i, t := range rule.Times {
		weight, mean := rule.Weights[i], p.Mean(t)
		impact := r.Sigma * cir.Decay(r.Kappa, expiry-t) // on L of a shock at t, over sqrt(r)
		_, duration := p.LogBond(expiry - t)
		m.variance += weight * impact * impact * mean
		m.covariance += weight * impact * roots.Mean[i]
		m.firstOrder += weight * impact * math.Sqrt(mean)
		m.drift -= weight * r.Sigma * duration * roots.Mean[i]
	}
	return m
}

// Doubt is about the most that the formulas err in implied vol, within a deviation of the money. They
// take L for normal, so it is L's effect on the vol times its deviation over its mean, which measures
// its skew. The factor is from 750 random options, priced against Simulate.
func (m Moments) Doubt(s Share) float64 {
	if m.variance == 0 {
		return 0
	}
	perYear := math.Sqrt(m.variance / m.expiry)
	effect := math.Abs(s.Rho)*perYear + perYear*perYear/(2*max(s.Sigma, perYear))
	return 0.5 * effect * math.Sqrt(m.variance) / m.mean
}

// leastDeviation keeps a quotient finite where nothing is random.
const leastDeviation = 1e-100

// Match is the time value by moment matching: the price of the call for a strike of 1 or more, and
// else of the put. Far from the money it may be negative.
func (m Moments) Match(s Share, strike float64) float64 {
	d1, d2 := m.match(s, m.convexity-math.Log(strike))
	side := math.Copysign(1, strike-1)
	return side * (cdf(side*d1) - strike*cdf(side*d2))
}

// match replaces sigma rho B + L by the multiple of B that has the same mean and variance, and
// returns the arguments of Black's formula that follow. moneyness is ln(spot/strike) + E L.
func (m Moments) match(s Share, moneyness float64) (d1, d2 float64) {
	t, shared := m.expiry, s.Sigma*s.Rho
	added := 2*shared*m.covariance + m.variance
	// The multiple must move with what it replaces, so it takes the sign of their covariance.
	multiple := math.Copysign(math.Sqrt(max(shared*shared+added/t, 0)), shared*t+m.covariance)
	own := s.Sigma * s.Sigma * t
	deviation := max(math.Sqrt(max(own+added, 0)), leastDeviation)
	return (moneyness + own/2 + shared*(multiple-shared)*t) / deviation, (moneyness - own/2 + multiple*m.drift) / deviation
}

// KimKunimoto is the time value to first order in the rate's volatility: Black's price along the
// rate's mean path, plus a term in the correlation. Puts follow by parity on the true bond.
func (m Moments) KimKunimoto(s Share, strike float64) float64 {
	deviation := max(s.Sigma*math.Sqrt(m.expiry), leastDeviation)
	cash := strike * math.Exp(-m.convexity)
	d1 := deviation/2 - math.Log(cash)/deviation
	call := cdf(d1) - cash*cdf(d1-deviation) + distuv.UnitNormal.Prob(d1)*s.Rho*m.firstOrder/math.Sqrt(m.expiry)
	return call - max(1-strike, 0)
}

func cdf(x float64) float64 { return distuv.UnitNormal.CDF(x) }
