package pricing

import (
	"slices"

	"github.com/calibrate/calibrate/pricing/gaussian"
)

const (
	maxRateVols = 120
	// stripKappa stands in for the mean reversion that a desk would choose for a strip.
	stripKappa = 0.03
)

// piecewiseHullWhite lays its parameters out as rate_kappa, the n vols and the n-1 dates between them.
func piecewiseHullWhite() *Model {
	dynamics := gaussianDynamics(func(x []float64) gaussian.Model {
		periods := make([]gaussian.Period, len(x)/2)
		sigmas, ends := x[1:][:len(periods)], x[1+len(periods):]
		for i, sigma := range sigmas {
			if periods[i].Covariance = [][]float64{{sigma * sigma}}; i < len(ends) {
				periods[i].End = ends[i]
			}
		}
		return gaussian.Model{Kappa: x[:1], Periods: periods}
	})
	params := append(fitted(hullWhiteParams()),
		Param{Name: "breaks", Summary: "dates between the periods, in years; by default the quotes' expiries", Role: Structural, Domain: Range{0, maxExpiry}})
	params[1].Summary += " in each period"
	m := dynamics.oneFactorModel("Hull-White with a piecewise-constant volatility", params, piecewiseRateStarts)
	m.expand = func(given Params, quotes *Quotes) ([]Param, error) { return expandRateVols(params, given, quotes) }
	m.check, m.Fit.Hold = checkBreaks, holdStripKappa
	return m
}

func expandRateVols(bare []Param, given Params, quotes *Quotes) ([]Param, error) {
	breaks, err := layBreaks(bare, given, quotes, maxRateVols, func(quotes *Quotes) []float64 {
		fixings := lastFixings(quotes)
		return fixings[:len(fixings)-1]
	})
	if err != nil {
		return nil, err
	}
	params := []Param{bare[0]}
	for i := range len(breaks) + 1 {
		params = append(params, entryOf(bare, "rate_sigma", i))
	}
	return append(params, breaks...), nil
}

// lastFixings lists the distinct dates up to which a quote depends on the vol.
func lastFixings(quotes *Quotes) []float64 {
	fixings := make([]float64, len(quotes.Instruments))
	for i := range fixings {
		in := &quotes.Instruments[i]
		if fixings[i] = in.Expiry; in.byPeriod() {
			dates := in.rateDates()
			fixings[i] = dates[len(dates)-2]
		}
	}
	slices.Sort(fixings)
	const day = 1.0 / 365
	return slices.CompactFunc(fixings, func(a, b float64) bool { return max(a-b, b-a) < day/2 })
}

// holdStripKappa holds the mean reversion unless two swaps of different lengths share an expiry.
func holdStripKappa(quotes *Quotes) (Params, string) {
	tenors := map[float64]float64{}
	for _, in := range quotes.Instruments {
		length := in.Tenor
		if in.byPeriod() {
			in.Expiry, length = 0, 0
		}
		if other, seen := tenors[in.Expiry]; seen && other != length {
			return nil, ""
		}
		tenors[in.Expiry] = length
	}
	return Params{"rate_kappa": stripKappa}, "With one tenor at each expiry the vols can match the quotes at any mean reversion, so rate_kappa is held."
}

// piecewiseRateStarts is the best constant vol. One start is enough, as each expiry's variance is
// linear in the squares of the vols.
func piecewiseRateStarts(q *Quotes, params []Param, held Params, _ int) []Params {
	return hullWhiteStarts(q, params, held, 1)
}
