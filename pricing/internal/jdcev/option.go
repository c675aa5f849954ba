package jdcev

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
)

// TimeValues prices European options on a unit forward, undiscounted: the call for a strike of 1 or
// more, and else the put, which pays its strike after a default.
func (m *Model) TimeValues(expiry float64, strikes []float64) []float64 {
	const reach = 6 // sqrt(X) is nearly normal, with a variance of 1/2 or less
	t := m.shape().from(m.Vol(m.Spot), m.until(expiry)(expiry))
	defaulted, lift := t.defaulted(), t.b*expiry

	// Positions are values of sqrt(X) less sqrt(z). The surviving paths centre on low, and with the
	// share as numeraire on high.
	start := math.Sqrt(t.z)
	position := func(excess float64) float64 { return max(excess, -t.z) / (math.Sqrt(max(t.z+excess, 0)) + start) }
	low, high := position(t.order-2*t.power), position(t.order+1)
	var rule cir.Rule
	rule.Span(1)

	values := make([]float64, len(strikes))
	for i, strike := range strikes {
		atStrike := t.elasticity * (math.Log(strike) - lift)
		edge := start * math.Expm1(atStrike)
		lo, hi := max(edge, high-reach), max(edge, high)+reach
		if strike < 1 {
			lo, hi = max(min(edge, low)-reach, -start), min(edge, high+reach)
			values[i] = strike * defaulted
		}
		// The rule's nodes crowd towards lo, which suits the powers of X at 0. A wide range takes two.
		split := lo + min((hi-lo)/2, reach/2)
		for _, piece := range [][2]float64{{lo, split}, {split, hi}} {
			width := piece[1] - piece[0]
			for j, node := range rule.Times {
				x := piece[0] + width*node
				stretch := math.Log1p(x / start)
				if math.IsInf(stretch, -1) { // a strike so low that rounding takes it for 0
					continue
				}
				payoff := math.Abs(math.Expm1(2 * t.power * (atStrike - stretch))) // over the share
				values[i] += width * rule.Weights[j] * payoff * math.Exp(t.logDensity(stretch)) / (start + x)
			}
		}
	}
	return values
}
