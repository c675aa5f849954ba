package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// marketFacts override a result's market; each is nil when not given.
type marketFacts struct{ spot, rate, div *float64 }

// markets gives rows with the same facts the same market, so that they are priced together.
type markets struct {
	base pricing.Market
	made map[[3]string]pricing.Market
}

// with returns the base market changed in the given facts and in nothing else.
func (m *markets) with(f marketFacts, needForwards bool) (pricing.Market, error) {
	if f == (marketFacts{}) {
		return m.base, nil
	}
	if f.spot != nil && *f.spot <= 0 {
		return m.base, badInput("", fmt.Sprintf("spot %g is not positive", *f.spot), "correct it or leave it out")
	}
	if err := cmp.Or(checkDecimal("rate", f.rate), checkDecimal("div", f.div)); err != nil {
		return m.base, err
	}
	// Without the spot of the fit, a forward cannot be split into spot and dividends.
	unsplit := m.base.Forwards != nil && m.base.Spot == 0 && (f.spot == nil) != (f.div == nil)
	if unsplit && needForwards {
		return m.base, badInput("", "the result holds forwards but no spot", "give both spot and div, or forward and discount")
	}
	key := [3]string{exact(f.spot), exact(f.rate), exact(f.div)}
	if market, ok := m.made[key]; ok {
		return market, nil
	}
	market, err := f.apply(m.base, !unsplit)
	if err != nil {
		return market, err
	}
	if m.made == nil {
		m.made = map[[3]string]pricing.Market{}
	}
	m.made[key] = market
	return market, nil
}

// checkDecimal refuses a rate that was surely given in per cent.
func checkDecimal(name string, rate *float64) error {
	if rate != nil && math.Abs(*rate) >= 1 {
		return badInput("", fmt.Sprintf("%s %g is out of range", name, *rate), "give a decimal: 0.04 for 4%")
	}
	return nil
}

func (f marketFacts) apply(base pricing.Market, moveForwards bool) (market pricing.Market, err error) {
	market = pricing.Market{Spot: base.Spot, Div: base.Div, Curve: base.Curve}
	if f.spot != nil {
		market.Spot = *f.spot
	}
	if f.rate != nil {
		market.Curve = marketdata.FlatCurve(*f.rate)
	}
	if f.div != nil {
		market.Div = *f.div
	}
	if base.Forwards == nil || !moveForwards || f.spot != nil && f.rate != nil && f.div != nil {
		return market, nil
	}
	// The fit's forwards may hold dividends and discounts that its spot, yield and curve do not.
	points := base.Forwards.Points()
	if points[0].Expiry > 0 && f.div != nil {
		points = append(points, marketdata.ForwardPoint{Forward: market.Spot, Discount: 1})
	}
	for i := range points {
		p := &points[i]
		prepaid := p.Forward * p.Discount
		if f.div != nil {
			prepaid = market.Spot * math.Exp(-market.Div*p.Expiry)
		} else if f.spot != nil {
			prepaid *= market.Spot / base.Spot
		}
		if f.rate != nil {
			p.Discount = market.Curve.Discount(p.Expiry)
		}
		p.Forward = prepaid / p.Discount
	}
	market.Forwards, err = marketdata.NewForwards(points)
	return market, err
}
