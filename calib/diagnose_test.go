package calib

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

var usualHeston = pricing.Params{"v0": 0.03, "kappa": 2, "theta": 0.06, "sigma": 0.8, "rho": -0.6}

func withNoise(exact *marketdata.Market, rng *rand.Rand, size float64) *marketdata.Market {
	market := *exact
	market.Options = slices.Clone(exact.Options)
	for i := range market.Options {
		market.Options[i].Vol += size * rng.NormFloat64()
	}
	return &market
}

func TestHestonSpreadsAsItsStandardErrorsSay(t *testing.T) {
	exact, rng := hestonMarket(t, grids[0], usualHeston), rand.New(rand.NewPCG(11, 12))
	for _, opts := range []Options{{}, {Loss: Huber}, {Loss: SoftL1}, {Weights: VegaWeights}, {Weights: VegaWeights, Loss: Huber}} {
		if testing.Short() && (opts.Loss != "" || opts.Weights != "") {
			continue
		}
		opts.Starts, opts.SkipValidation = 1, true
		values, stderrs := map[string][]float64{}, map[string][]float64{}
		for range 200 {
			r := fitHeston(t, withNoise(exact, rng, 0.002), opts)
			for name := range usualHeston {
				values[name], stderrs[name] = append(values[name], r.Params[name]), append(stderrs[name], r.Stderr[name])
			}
		}
		for _, name := range sortedNames(usualHeston) {
			ratio := stat.StdDev(values[name], nil) / stat.Mean(stderrs[name], nil)
			if t.Logf("%s%s %s: %.2f", opts.Loss, opts.Weights, name, ratio); !(math.Abs(ratio-1) < 0.3) {
				t.Errorf("%s%s: %s spreads %.2f times its standard error", opts.Loss, opts.Weights, name, ratio)
			}
		}
	}
}

func TestSensitivitiesReachThroughTheRatesStage(t *testing.T) {
	const bumpBP = 0.5
	market := withNoise(hestonMarket(t, grid{expiries: []float64{0.1, 0.5, 2, 4, 7}, deviations: []float64{-1, 0, 1}}, usualHeston), rand.New(rand.NewPCG(1, 2)), 0.001)
	market.Curve = marketdata.FlatCurve(0.03)
	for i, vol := range []float64{0.0098, 0.0091, 0.0088, 0.0076} {
		market.RateOptions = append(market.RateOptions, marketdata.RateOption{
			Expiry: float64(1 + 2*i), Tenor: float64(1 + 2*i), Relative: true, Vol: vol, VolType: marketdata.Normal,
		})
	}
	opts := Options{Model: "h1-hw", Fix: pricing.Params{"rho_sr": 0.3}, SkipValidation: true, Sensitivities: true}
	base := fitHeston(t, market, opts)
	opts.Optimizer, opts.Starts, opts.Sensitivities = BFGS, 1, false
	for i := range market.RateOptions {
		refit := func(bp float64) pricing.Params {
			defer func(vol float64) { market.RateOptions[i].Vol = vol }(market.RateOptions[i].Vol)
			market.RateOptions[i].Vol += bp * basisPoint
			return fitHeston(t, market, opts).Params
		}
		up, down, got := refit(bumpBP), refit(-bumpBP), base.Quotes[len(market.Options)+i].Sensitivity
		for _, name := range append(sortedNames(usualHeston), "rate_kappa", "rate_sigma") {
			if want := (up[name] - down[name]) / (2 * bumpBP); math.Abs(got[name]-want) > 0.02*math.Abs(want)+1e-3*base.Stderr[name] {
				t.Errorf("swaption %d, %s: got %g, want %g", i, name, got[name], want)
			}
		}
	}
}
