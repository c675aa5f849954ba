// Package cev prices European options under a constant elasticity of variance, with a Hull-White
// short rate. The local volatility acts on the discounted share Z, which is absorbed at 0:
//
//	dZ = nu Z^beta dW,  dr = (drift - kappa r) dt + xi dB,  dW dB = rho dt.
//
// The rate's drift fits any curve, which enters through the forward and the discount alone. Results
// are time values: the undiscounted price, on a unit forward, of the option that is out of the money.
package cev

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/pricing/black"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Model holds the parameters.
type Model struct {
	Nu, Beta             float64
	RateKappa, RateSigma float64
	Rho                  float64
}

// Smile is the options on one forward.
type Smile struct {
	Expiry  float64
	Prepaid float64   // the forward times the discount, where Z starts: the spot less its dividends
	Strikes []float64 // as fractions of the forward
}

// vol is the local volatility today.
func (m Model) vol(s Smile) float64 { return m.Nu * math.Pow(s.Prepaid, m.Beta-1) }

// bondVol is the volatility of a bond with this time left.
func (m Model) bondVol(left float64) float64 { return m.RateSigma * cir.Decay(m.RateKappa, left) }

// Expand prices a smile by the second-order expansion of Benhamou, Gobet and Miri around Black's
// formula. It is exact at Beta = 1. Otherwise it may be negative far from the money.
func (m Model) Expand(s Smile) []float64 {
	return m.expand(s, func(option black.Option, vol, change float64) float64 {
		return option.Price(vol) + option.Vega(vol)*vol*change
	})
}

// ExpandVol applies the same correction to the logarithm of Black's volatility. Its prices are
// closer to the model's in the wings, and never leave the no-arbitrage bounds.
func (m Model) ExpandVol(s Smile) []float64 {
	return m.expand(s, func(option black.Option, vol, change float64) float64 {
		const largest = 3 // keeps the vol finite where the expansion means nothing
		return option.Price(vol * math.Exp(min(change, largest)))
	})
}

// expand gives price each option, Black's vol, and the correction as a relative change in that vol.
func (m Model) expand(s Smile, price func(option black.Option, vol, change float64) float64) []float64 {
	variance, alpha1, alpha3 := m.coefficients(s)
	values := make([]float64, len(s.Strikes))
	if variance <= 0 {
		return values
	}
	for i, strike := range s.Strikes {
		// The three alphas sum to 0, which leaves a multiple of vega.
		change := (alpha3*(0.5+math.Log(strike)/variance) - alpha1) / variance
		values[i] = price(black.Option{Forward: 1, Strike: strike, Expiry: s.Expiry, Put: strike < 1}, math.Sqrt(variance/s.Expiry), change)
	}
	return values
}

// coefficients returns Black's total variance, and the weights of the first and third derivatives of
// that price in the log spot. They are integrated numerically, as their closed forms cancel when
// the mean reversion is slow.
func (m Model) coefficients(s Smile) (variance, alpha1, alpha3 float64) {
	var rule cir.Rule
	rule.Span(s.Expiry)
	vol, loading, timedLoading := m.vol(s), 0.0, 0.0
	for i, left := range rule.Times {
		weight, bondVol := rule.Weights[i], m.bondVol(left)
		variance += weight * (vol*vol + 2*m.Rho*vol*bondVol + bondVol*bondVol)
		loading += weight * (vol + m.Rho*bondVol) // of the forward on W
		timedLoading += weight * (vol + m.Rho*bondVol) * (s.Expiry - left)
	}
	scale := (m.Beta - 1) * vol * vol / 2
	alpha3 = scale * loading * loading
	return variance, alpha3 - scale*vol*timedLoading, alpha3
}
