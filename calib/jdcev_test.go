package calib

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// creditMarket has JDCEV's own quotes: swaps at each trigger, and options at each expiry. Its
// dividends show only in the options' forwards.
func creditMarket(t *testing.T, params pricing.Params, triggers, expiries []float64) *marketdata.Market {
	curve, err := marketdata.NewCurve([]marketdata.Pillar{{Maturity: 1, Discount: 0.98}, {Maturity: 5, Discount: 0.82}})
	if err != nil {
		t.Fatal(err)
	}
	market, div := &marketdata.Market{Spot: 80, Curve: curve}, 0.0
	if expiries != nil {
		div = 0.03
	}
	value := func(in pricing.Instrument) pricing.Valuation {
		request := pricing.Request{Model: "jdcev", Params: params, Instrument: in, Market: pricing.Market{Spot: market.Spot, Div: div, Curve: curve}}
		v, err := pricing.Value(t.Context(), []pricing.Request{request}, pricing.Simulation{})
		if err != nil || v[0].Err != nil {
			t.Fatalf("%+v: %+v, %v", in, v, err)
		}
		return v[0]
	}
	for _, trigger := range triggers {
		for _, maturity := range []float64{1, 2, 3, 5, 7} {
			spread := value(pricing.Instrument{Kind: pricing.EDS, Maturity: maturity, Trigger: trigger, Recovery: 0.4}).Price
			market.DefaultSwaps = append(market.DefaultSwaps, marketdata.DefaultSwap{Maturity: maturity, Trigger: trigger, Recovery: 0.4, SpreadBP: spread})
		}
	}
	for _, expiry := range expiries {
		for _, strike := range []float64{60, 80, 100} {
			market.Options = append(market.Options, marketdata.Option{
				Expiry: expiry, Strike: strike, Vol: *value(pricing.Instrument{Kind: pricing.Call, Expiry: expiry, Strike: strike}).Vol,
				Forward: market.Spot * math.Exp(-div*expiry) / curve.Discount(expiry), Discount: curve.Discount(expiry),
			})
		}
	}
	return market
}

func TestJDCEVRefit(t *testing.T) {
	for name, c := range map[string]struct {
		beta               float64
		triggers, expiries []float64
	}{
		"credit swaps": {-1, []float64{0}, nil},
		"equity swaps": {-0.6, []float64{0, 40}, nil},
		"options":      {-1.7, nil, []float64{0.5, 2}},
		"both":         {-0.6, []float64{0}, []float64{0.5, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			truth := pricing.Params{"vol_scale": 0.35 * math.Pow(80, -c.beta), "beta": c.beta, "intensity_b": 0.015, "intensity_c": 0.3}
			r, err := Calibrate(t.Context(), creditMarket(t, truth, c.triggers, c.expiries), Options{Model: "jdcev"})
			if err != nil {
				t.Fatal(err)
			}
			for param, want := range truth {
				if math.Abs(r.Params[param]/want-1) > 1e-3 {
					t.Errorf("%s %v refits to %v", param, want, r.Params[param])
				}
			}
			if r.Status != OK || !r.Validation.Passed {
				t.Errorf("status %s: %v %v", r.Status, r.Warnings, r.Failures)
			}
		})
	}
}
