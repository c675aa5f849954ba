package calib

import (
	"maps"
	"math"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// affineMarket is a Duffie-Kan model's own curve, with its futures, caps and swaptions priced exactly.
func affineMarket(t *testing.T, params pricing.Params, atTheMoney float64) *marketdata.Market {
	value := func(in pricing.Instrument) pricing.Valuation {
		v, err := pricing.Value(t.Context(), []pricing.Request{{Model: "duffie-kan", Method: "exact", Params: params, Instrument: in}}, pricing.Simulation{})
		if err != nil || v[0].Err != nil {
			t.Fatal(in, err, v)
		}
		return v[0]
	}
	var pillars []marketdata.Pillar
	for maturity := 0.25; maturity <= 7; maturity += 0.25 {
		pillars = append(pillars, marketdata.Pillar{Maturity: maturity, Discount: value(pricing.Instrument{Kind: pricing.ZeroBond, Maturity: maturity}).Price})
	}
	curve, err := marketdata.NewCurve(pillars)
	if err != nil {
		t.Fatal(err)
	}
	m := &marketdata.Market{Curve: curve}
	quote := func(kind pricing.Kind, expiry, tenor, strike float64) {
		vol := value(pricing.Instrument{Kind: kind, Expiry: expiry, Tenor: tenor, Strike: strike}).Vol
		m.RateOptions = append(m.RateOptions, marketdata.RateOption{
			Cap: kind == pricing.Cap, Expiry: expiry, Tenor: tenor, Strike: strike, Vol: *vol, VolType: marketdata.Normal,
		})
	}
	for _, years := range []float64{1, 2, 3, 5} {
		for _, offset := range []float64{-0.01, 0, 0.01} {
			quote(pricing.Cap, 0.25, years-0.25, atTheMoney+offset)
		}
		quote(pricing.Payer, years, 2, atTheMoney)
		future := pricing.Instrument{Kind: pricing.RateFuture, Delivery: years, Maturity: years + 0.25}
		m.Futures = append(m.Futures, marketdata.Future{Delivery: future.Delivery, Maturity: future.Maturity, Price: value(future).Price})
	}
	return m
}

func refitAffine(t *testing.T, market *marketdata.Market, opts Options) *Result {
	t.Helper()
	r, err := Calibrate(t.Context(), market, opts)
	if err != nil {
		t.Fatal(err)
	}
	if *r.Fit.MaxVolBP > 0.5 || r.Fit.RMSERateBP != nil && *r.Fit.RMSERateBP > 0.5 || !r.Validation.Passed || len(r.Dropped) > 0 {
		t.Errorf("%s: worst error %.2f bp, failures %v, dropped %v", opts.Model, *r.Fit.MaxVolBP, r.Failures, r.Dropped)
	}
	return r
}

func TestDuffieKanFamiliesRefitThePapersModels(t *testing.T) {
	for _, c := range []struct {
		family, truth string
		atTheMoney    float64
	}{{"cir2", "cir3", 0.06}, {"cir3", "cir3", 0.06}, {"a1-3", "a1_3", 0.11}} {
		if testing.Short() && c.family != "cir2" {
			continue
		}
		market := affineMarket(t, reference.DuffieKanModel[pricing.Params](t, c.truth), c.atTheMoney)
		caps := &marketdata.Market{Curve: market.Curve}
		for _, o := range market.RateOptions {
			if o.Cap {
				caps.RateOptions = append(caps.RateOptions, o)
			}
		}
		refitAffine(t, caps, Options{Model: c.family})
		r := refitAffine(t, market, Options{Model: c.family, Fix: pricing.Params{"fit_curve": 1}})
		if want := len(market.RateOptions) + len(market.Futures) + len(market.Curve.Pillars()); r.Fit.Quotes != want {
			t.Errorf("%s fits %d quotes of %d", c.family, r.Fit.Quotes, want)
		}
	}
}

func TestDuffieKanRecoversFreedEntries(t *testing.T) {
	truth := reference.DuffieKanModel[pricing.Params](t, "a1_3")
	start := maps.Clone(truth)
	moved := pricing.Params{"sigma[0][0]": 0.05, "alpha[1]": 0.0001, "a[1][1]": -0.4}
	maps.Copy(start, moved)
	r := refitAffine(t, affineMarket(t, truth, 0.11), Options{Model: "duffie-kan", Start: start, Free: sortedNames(moved)})
	for name, want := range truth {
		if math.Abs(r.Params[name]-want) > 2e-3*math.Abs(want) {
			t.Errorf("%s is %g, want %g", name, r.Params[name], want)
		}
	}
}

func TestTetherAddsToTheAnchor(t *testing.T) {
	params := []pricing.Param{{Name: "x", Bounds: pricing.Range{Lo: -1, Hi: 1}}}
	s := &stage{opts: &Options{AnchorBP: 3}, start: pricing.Params{"x": 0}, warm: []float64{0}}
	s.spec.Params, s.spec.Free = params, []objective.Free{objective.NewFree(params, 0, params[0].Bounds)}
	for _, c := range []struct{ tether, centre, weight float64 }{{4, 0.64, 5}, {0, 0, 3}} {
		s.tether([]float64{1}, c.tether*basisPoint)
		if math.Abs(s.spec.Anchor[0]-c.centre) > 1e-12 || math.Abs(s.spec.AnchorWeights[0]/basisPoint-c.weight) > 1e-12 {
			t.Errorf("%+v: centre %v, weight %v", c, s.spec.Anchor, s.spec.AnchorWeights)
		}
	}
}
