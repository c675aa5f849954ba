package calib

import (
	"maps"
	"math"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// quotedBy is a surface at a model's own vols, out to one deviation either side of the forward.
func quotedBy(t *testing.T, model string, spot float64, params pricing.Params) *marketdata.Market {
	var requests []pricing.Request
	for _, expiry := range []float64{0.25, 1, 3} {
		for _, z := range []float64{-1, 0, 1} {
			forward := spot * math.Exp(0.02*expiry)
			requests = append(requests, pricing.Request{Model: model, Params: params, Instrument: pricing.Instrument{
				Kind: pricing.Call, Expiry: expiry, Strike: forward * math.Exp(0.2*z*math.Sqrt(expiry)), Forward: forward, Discount: math.Exp(-0.03 * expiry),
			}})
		}
	}
	valuations, err := pricing.Value(t.Context(), requests, pricing.Simulation{Seed: 7})
	market := new(marketdata.Market)
	for i, v := range valuations {
		if err != nil || v.Vol == nil {
			t.Fatalf("%+v: %+v, %v", requests[i], v, err)
		}
		in := requests[i].Instrument
		market.Options = append(market.Options, marketdata.Option{Expiry: in.Expiry, Strike: in.Strike, Forward: in.Forward, Discount: in.Discount, Vol: *v.Vol})
	}
	return market
}

func TestOneFactorSharesRefit(t *testing.T) {
	hullWhite := pricing.Params{"rate_kappa": 0.05, "rate_sigma": 0.01, "rho_sr": 0.3}
	cir := pricing.Params{"r0": 0.01, "rate_kappa": 0.58, "rate_theta": 0.0345, "rate_sigma": 0.06}
	for _, c := range []struct {
		model        string
		spot         float64
		truth, fixed pricing.Params
		tolerance    float64 // relative
		validates    bool
	}{
		{"cev-hw", 100, pricing.Params{"nu": 0.5, "beta": 0.8}, hullWhite, 1e-5, true},
		{"cev-hw", 5000, pricing.Params{"nu": 182, "beta": 0.2}, hullWhite, 1e-5, false}, // the expansion is not the model
		{"cev-hw", 0.01, pricing.Params{"nu": 2e-5, "beta": -1}, hullWhite, 1e-5, false},
		{"cev-hw-mc", 100, pricing.Params{"nu": 8, "beta": 0.2}, hullWhite, 0.02, true},
		{"bs-cir", 100, pricing.Params{"sigma": 0.25, "rho_sr": -0.3}, cir, 1e-5, true},
		{"bs-vasicek", 100, pricing.Params{"sigma": 0.25, "rho_sr": -0.3}, pricing.Params{"rate_kappa": 0.05, "rate_sigma": 0.01}, 1e-5, true},
		{"bs-cir-mc", 100, pricing.Params{"sigma": 0.25, "rho_sr": 0.8}, cir, 1e-3, true},
	} {
		if testing.Short() && c.tolerance > 1e-5 {
			continue
		}
		all, opts := maps.Clone(c.fixed), Options{Model: c.model, Fix: c.fixed}
		maps.Copy(all, c.truth)
		if _, ok := c.truth["rho_sr"]; ok {
			opts.Free = []string{"rho_sr"}
		}
		r, err := Calibrate(t.Context(), quotedBy(t, c.model, c.spot, all), opts)
		if err != nil {
			t.Fatal(err)
		}
		for name, want := range c.truth {
			if math.Abs(r.Params[name]/want-1) > c.tolerance {
				t.Errorf("%s: %v refits to %v", c.model, c.truth, r.Params)
			}
		}
		if r.Validation.Passed != c.validates {
			t.Errorf("%s at %v: validation %+v", c.model, c.truth, r.Validation)
		}
	}
}
