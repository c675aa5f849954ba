package marketdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/root"
)

// ParRate is the coupon at which a deposit, a swap's fixed leg or a bond is worth par. Coupons fall
// every 1/Frequency years back from Maturity, so the first period may be short; with only one period
// it is a deposit at simple interest.
type ParRate struct {
	Source    string
	Maturity  float64
	Rate      float64
	Frequency float64 // coupons a year; 0 means 1
}

// Limits of a par rate's terms, and of the forward rates that a bootstrap tries.
const (
	maxMaturity    = 200
	maxCoupons     = 1e6 // of all the rates
	minForwardRate = -0.5
	maxForwardRate = 3
)

// Bootstrap builds the curve that prices each of the rates, given in any order, at par.
func Bootstrap(rates []ParRate) (*Curve, error) {
	rates = slices.Clone(rates)
	coupons := 0.0
	for i := range rates {
		r := &rates[i]
		r.Source = label(r.Source, "par rate", i)
		c := checker{source: r.Source}
		c.require(r.Maturity > 0 && r.Maturity <= maxMaturity, "maturity", r.Maturity, "give up to 200 years")
		c.finite("par rate", r.Rate)
		c.fill("frequency", &r.Frequency, 1)
		if coupons += r.Frequency * r.Maturity; coupons > maxCoupons {
			c.fail("the par rates are over the limit of a million coupons", "check their frequency, or give fewer")
		}
		if c.err != nil {
			return nil, c.err
		}
	}
	slices.SortStableFunc(rates, func(a, b ParRate) int { return cmp.Compare(a.Maturity, b.Maturity) })
	known := logLinear{times: []float64{0}, logs: []float64{0}}
	pillars := make([]Pillar, len(rates))
	for i, r := range rates {
		if !known.add(r.Maturity, 1) {
			return nil, &InputError{Source: r.Source, Cause: fmt.Sprintf("maturity %g is repeated", r.Maturity), Remedy: "give it one par rate"}
		}
		excess := func(forward float64) float64 {
			known.logs[i+1] = known.logs[i] - forward*(r.Maturity-known.times[i])
			return r.value(&known) - 1
		}
		forward, err := root.Find(excess, minForwardRate, maxForwardRate, 1e-15)
		if err != nil {
			return nil, &InputError{
				Source: r.Source,
				Cause:  fmt.Sprintf("the curve cannot be bootstrapped: no discount factor gives a par rate of %.6g%% at %.4g years", 100*r.Rate, r.Maturity),
				Remedy: "check this rate, its units and the rates before it, or give -rate",
			}
		}
		excess(forward)
		pillars[i] = Pillar{Maturity: r.Maturity, Discount: math.Exp(known.logs[i+1])}
	}
	return NewCurve(pillars)
}

// value is the price of the coupons and the principal.
func (r ParRate) value(discounts *logLinear) float64 {
	// A first period of under a week is the calendar's doing, and joins the next.
	const slack = 7.0 / 365
	periods := max(int(math.Ceil((r.Maturity-slack)*r.Frequency)), 1)
	value, start := discounts.at(r.Maturity), 0.0
	for left := periods - 1; left >= 0; left-- {
		end := r.Maturity - float64(left)/r.Frequency
		value += r.Rate * (end - start) * discounts.at(end)
		start = end
	}
	return value
}
