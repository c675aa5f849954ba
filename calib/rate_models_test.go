package calib

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

var rateMarkets = flag.Int("rate-markets", 6, "random markets for each rate model to refit")

// swaptionGrid is at the money, or at the given offsets from it.
func swaptionGrid(expiries, tenors []float64, offsets ...float64) (grid []marketdata.RateOption) {
	for _, expiry := range expiries {
		for _, tenor := range tenors {
			for _, offset := range append(offsets, 0) {
				grid = append(grid, marketdata.RateOption{Expiry: expiry, Tenor: tenor, Strike: offset, Relative: true})
			}
		}
	}
	return grid
}

func swaptionMatrix() []marketdata.RateOption {
	return swaptionGrid([]float64{1, 2, 3, 5, 7, 10, 15, 20}, []float64{1, 2, 5, 10, 20})
}

// rateMarket quotes options at a model's vols, on a curve that runs from a short rate to a long one.
func rateMarket(tb testing.TB, model string, truth pricing.Params, short, long float64, options []marketdata.RateOption) *marketdata.Market {
	tb.Helper()
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	var pillars []marketdata.Pillar
	for _, t := range []float64{0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40} {
		pillars = append(pillars, marketdata.Pillar{Maturity: t, Discount: math.Exp(-long*t + (short-long)*5*math.Expm1(-t/5))})
	}
	curve, err := marketdata.NewCurve(pillars)
	must(err)
	for i := range options {
		options[i].Vol, options[i].VolType = 0.01, marketdata.Normal
	}
	market := &marketdata.Market{Curve: curve, RateOptions: options}
	entry, err := pricing.Lookup(model)
	must(err)
	quotes, err := entry.Quotes(market)
	must(err)
	var requests []pricing.Request
	for _, in := range quotes.Instruments {
		requests = append(requests, pricing.Request{Model: model, Params: truth, Market: quotes.Market, Instrument: in})
	}
	values, err := pricing.Value(tb.Context(), requests, pricing.Simulation{})
	must(err)
	for i, v := range values {
		must(v.Err)
		options[i].Vol = *v.Vol
	}
	return market
}

func TestRateModelsRefitRandomMarkets(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 2))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	layouts := []func() []marketdata.RateOption{
		swaptionMatrix,
		func() []marketdata.RateOption {
			return swaptionGrid([]float64{0.25, 1, 5, 10}, []float64{1, 3, 10}, -0.005, 0.01)
		},
		func() []marketdata.RateOption {
			options := swaptionGrid([]float64{1, 5, 10}, []float64{2, 10})
			for _, maturity := range []float64{1, 2, 3, 5, 7, 10} {
				options = append(options, marketdata.RateOption{Cap: true, Expiry: 0.25, Tenor: maturity - 0.25, Relative: true})
			}
			return options
		},
	}
	worst := map[string]float64{}
	for i := range *rateMarkets {
		short, long := between(0, 0.05), between(0.01, 0.05)
		if i%2 == 1 {
			short, long = between(-0.01, -0.003), between(-0.004, 0.005)
		}
		for model, truth := range map[string]pricing.Params{
			"hull-white": {"rate_kappa": between(-0.04, 0.4), "rate_sigma": between(0.004, 0.02)},
			"g2": {
				"rate_kappa": math.Exp(between(-2.3, 1)), "rate_sigma": between(0.003, 0.025),
				"rate_kappa2": between(-0.02, 0.15), "rate_sigma2": between(0.004, 0.015), "rate_rho": between(-0.99, 0.6),
			},
		} {
			result, err := Calibrate(t.Context(), rateMarket(t, model, truth, short, long, layouts[i%len(layouts)]()), Options{Model: model})
			if err != nil {
				t.Fatal(err)
			}
			rmse, _ := result.Fit.Headline()
			if worst[model] = max(worst[model], rmse); rmse > 0.05 || !result.Validation.Passed || !result.Fit.Converged {
				t.Errorf("market %d of %v: %.3f bp at %v; %v %v", i, truth, rmse, result.Params, result.Failures, result.Warnings)
			}
		}
	}
	t.Logf("largest RMSE in bp: %v", worst)
}

func TestRateModelsRecoverTheirParameters(t *testing.T) {
	var coterminal []marketdata.RateOption
	for _, expiry := range []float64{1, 2, 4} {
		coterminal = append(coterminal, swaptionGrid([]float64{expiry}, []float64{10 - expiry})...)
	}
	for _, c := range []struct {
		model   string
		truth   pricing.Params
		options []marketdata.RateOption
		held    []string
	}{
		// Some of these strikes are ten standard deviations away.
		{"hull-white", pricing.Params{"rate_kappa": 0.04, "rate_sigma": 0.007}, swaptionGrid([]float64{1.0 / 12, 5}, []float64{1, 10}, -0.02, 0.02), nil},
		{"hull-white-piecewise", pricing.Params{
			"rate_kappa": 0.03, "rate_sigma[0]": 0.012, "rate_sigma[1]": 0.006, "rate_sigma[2]": 0.009, "breaks[0]": 1, "breaks[1]": 2,
		}, coterminal, []string{"rate_kappa", "breaks[0]", "breaks[1]"}},
		{"cir", pricing.Params{"r0": 0.035, "rate_theta": 0.035, "rate_kappa": 0.15, "rate_sigma": 0.06}, swaptionMatrix(), []string{"r0", "rate_theta"}},
	} {
		result, err := Calibrate(t.Context(), rateMarket(t, c.model, c.truth, 0.035, 0.035, c.options), Options{Model: c.model})
		if err != nil {
			t.Fatal(err)
		}
		if !result.Validation.Passed {
			t.Errorf("%s: %v", c.model, result.Failures)
		}
		for _, p := range result.Parameters {
			if got := result.Params[p.Name]; math.Abs(got/c.truth[p.Name]-1) > 1e-3 || slices.Contains(c.held, p.Name) == (p.Origin == Fitted) {
				t.Errorf("%s: %s is %v (%v), want %v", c.model, p.Name, got, p.Origin, c.truth[p.Name])
			}
		}
	}
}

func BenchmarkRateFit(b *testing.B) {
	for model, truth := range map[string]pricing.Params{
		"hull-white": {"rate_kappa": 0.04, "rate_sigma": 0.009},
		"g2":         {"rate_kappa": 0.5, "rate_sigma": 0.012, "rate_kappa2": 0.03, "rate_sigma2": 0.009, "rate_rho": -0.7},
	} {
		market := rateMarket(b, model, truth, 0.025, 0.035, swaptionMatrix())
		b.Run(model, func(b *testing.B) {
			for b.Loop() {
				if _, err := Calibrate(b.Context(), market, Options{Model: model, SkipValidation: true, Workers: 1}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
