package pricing

import (
	"errors"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/marketdata"
)

// fitCurve names the parameter that, at 1, turns the curve's pillars into quotes to be fitted.
const fitCurve = "fit_curve"

// futureClass is a market's rate futures, each with its rate for a level.
func futureClass() Class {
	return classOf("futures", addFutures,
		func(m *marketdata.Market) []marketdata.Future { return m.Futures },
		func(q marketdata.Future) string { return q.Source })
}

func addFutures(market *marketdata.Market, q *Quotes) (func() Scale, error) {
	for _, f := range market.Futures {
		if bad, ok := errors.AsType[*marketdata.InputError](checkTime("maturity", f.Maturity)); ok {
			bad.Source = f.Source
			return nil, bad
		}
		q.Instruments = append(q.Instruments, Instrument{Kind: RateFuture, Delivery: f.Delivery, Maturity: f.Maturity})
		q.Quotes = append(q.Quotes, Quote{Source: f.Source, Kind: "future", Unit: Rate, Level: 1 - f.Price/100, Weight: f.Weight})
		q.Price, q.Slope = append(q.Price, f.Price), append(q.Slope, -100)
	}
	return func() Scale { return futureScale{} }, nil
}

type futureScale struct{}

func (futureScale) Levels(price, _, level, slope []float64) {
	for i := range price {
		level[i], slope[i] = 1-price[i]/100, -100
	}
}

// zeroClass is the pillars of a curve that is to be fitted, each with its zero rate for a level.
func zeroClass() Class {
	return classOf("a curve (with -fix "+fitCurve+"=1)", addZeros, fittedPillars, pillarSource)
}

func fittedPillars(m *marketdata.Market) []marketdata.Pillar {
	if m.Curve == nil || m.Params[fitCurve] != 1 {
		return nil
	}
	return m.Curve.Pillars()
}

func pillarSource(p marketdata.Pillar) string { return fmt.Sprintf("curve at %.4g years", p.Maturity) }

func addZeros(market *marketdata.Market, q *Quotes) (func() Scale, error) {
	var maturities zeroScale
	for _, p := range fittedPillars(market) {
		if err := checkTime("the curve's maturity", p.Maturity); err != nil {
			return nil, err
		}
		maturities = append(maturities, p.Maturity)
		q.Instruments = append(q.Instruments, Instrument{Kind: ZeroBond, Maturity: p.Maturity})
		q.Quotes = append(q.Quotes, Quote{Source: pillarSource(p), Kind: "zero", Unit: Rate, Level: -math.Log(p.Discount) / p.Maturity, Weight: 1})
		q.Price, q.Slope = append(q.Price, p.Discount), append(q.Slope, -p.Maturity*p.Discount)
	}
	return func() Scale { return maturities }, nil
}

// zeroScale turns the prices of zero bonds, with these maturities, into their rates.
type zeroScale []float64

func (s zeroScale) Levels(price, _, level, slope []float64) {
	const least = 1e-30
	for i, maturity := range s {
		inverted := max(price[i], least)
		slope[i] = -maturity * inverted
		level[i] = -math.Log(inverted)/maturity + (price[i]-inverted)/slope[i]
	}
}
