package calib

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

// grid places options by expiry, and by strike either in deviations or as a share of the forward.
type grid struct {
	expiries, deviations, shares []float64
}

var grids = []grid{
	{expiries: []float64{2. / 52, 1. / 12, 0.25, 0.5, 1, 2, 3, 5}, deviations: []float64{-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2}},
	{expiries: []float64{2. / 52, 1. / 12, 0.25, 0.5, 1, 2, 5}, shares: []float64{0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.4}},
	{expiries: []float64{2. / 52, 0.25, 1, 5}, deviations: []float64{-3, -1.5, 0, 1.5, 3}},
	{expiries: []float64{0.25, 1, 3}, shares: []float64{0.8, 0.9, 1, 1.1, 1.2}},
}

func randomHeston(rng *rand.Rand) pricing.Params {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	if rng.IntN(2) == 0 {
		between = func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	}
	return pricing.Params{
		"v0": between(0.008, 0.3), "kappa": between(0.2, 10), "theta": between(0.015, 0.2),
		"sigma": between(0.15, 2.5), "rho": -0.95 + 1.25*rng.Float64(),
	}
}

// hestonMarket quotes the grid at the model's own vols.
func hestonMarket(t testing.TB, g grid, truth pricing.Params) *marketdata.Market {
	market := new(marketdata.Market)
	for _, expiry := range g.expiries {
		forward := 100 * math.Exp(0.02*expiry)
		add := func(share float64) {
			market.Options = append(market.Options, marketdata.Option{
				Expiry: expiry, Strike: forward * share, Forward: forward, Discount: math.Exp(-0.03 * expiry),
				Vol: 0.2 + math.Abs(math.Log(share))/math.Sqrt(expiry)/3, // any vol at which the quote is kept
			})
		}
		for _, z := range g.deviations {
			add(math.Exp(z * math.Sqrt((truth["v0"]+truth["theta"])/2*expiry)))
		}
		for _, share := range g.shares {
			add(share)
		}
	}
	priced := fitHeston(t, market, Options{Fix: truth, SkipValidation: true})
	market.Options = market.Options[:0]
	for _, q := range priced.Quotes {
		if *q.ModelVol > 0 {
			market.Options = append(market.Options, marketdata.Option{Expiry: q.Expiry, Strike: q.Strike, Forward: q.Forward, Discount: q.Discount, Vol: *q.ModelVol})
		}
	}
	return market
}

func fitHeston(t testing.TB, market *marketdata.Market, opts Options) *Result {
	t.Helper()
	result, err := Calibrate(context.Background(), market, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestRandomExactSurfacesRefit(t *testing.T) {
	surfaces := 250
	if testing.Short() {
		surfaces = 10
	}
	rng := rand.New(rand.NewPCG(5, 6))
	for _, g := range grids {
		evaluations := 0
		for range surfaces {
			truth := randomHeston(rng)
			r := fitHeston(t, hestonMarket(t, g, truth), Options{SkipValidation: true})
			if *r.Fit.RMSEVolBP > 0.1 || !r.Fit.Converged {
				t.Errorf("%v refits to %g bp at %v: %s", truth, *r.Fit.RMSEVolBP, r.Params, r.Fit.Stop)
			}
			evaluations += r.Fit.Evaluations
		}
		t.Logf("%.1f evaluations a surface", float64(evaluations)/float64(surfaces))
	}
}

func TestTheResultIsTheSameForAnyWorkers(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	market := hestonMarket(t, grids[3], randomHeston(rng))
	for i := range market.Options {
		market.Options[i].Vol += 0.003 * rng.NormFloat64()
	}
	var files [3]bytes.Buffer
	for i := range files {
		r := fitHeston(t, market, Options{Workers: 1 + 2*i, Starts: 7, Paths: 4096})
		if r.Fit.Seconds = 0; r.Validation != nil {
			r.Validation.Seconds = 0
		}
		if err := r.WriteJSON(&files[i]); err != nil || files[i].String() != files[0].String() {
			t.Errorf("%d workers give another result (%v)", 1+2*i, err)
		}
	}
}

func TestOneExpiryDoesNotIdentifyMeanReversion(t *testing.T) {
	const spot = 8700.53
	market := &marketdata.Market{Spot: spot, Div: 0.06, Curve: marketdata.FlatCurve(0.04)}
	vols := []float64{36.69, 30.82, 22.18, 17.99, 13.93, 11.56, 10.19, 9.23, 9.15, 10.86, 12.37, 13.6}
	for i, percent := range []float64{60, 70, 80, 90, 95, 97.5, 100, 102.5, 105, 110, 120, 130} {
		market.Options = append(market.Options, marketdata.Option{Expiry: 0.083, Strike: spot * percent / 100, Vol: vols[i] / 100})
	}
	for _, optimizer := range optimizers {
		for _, starts := range []int{0, 1} {
			r := fitHeston(t, market, Options{Optimizer: optimizer, Starts: starts, SkipValidation: true})
			wantText(t, r.Warnings, "kappa", "theta", "not identified")
		}
	}
}

// realMarket reads a file that is not part of the repository, or skips the test.
func realMarket(t testing.TB, name string) *marketdata.Market {
	path := "../../shared/markets/" + name
	if _, err := os.Stat(path); err != nil {
		t.Skip("no market file", name)
	}
	market, err := load.Files(t.Context(), []string{path}, load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return market
}

func TestDAX(t *testing.T) {
	market := realMarket(t, "dax_2002-07-05.csv")
	for _, optimizer := range optimizers {
		for _, starts := range []int{0, 1} {
			r := fitHeston(t, market, Options{Optimizer: optimizer, Starts: starts, SkipValidation: optimizer != Auto})
			if *r.Fit.RMSEVolBP > 130.55 || r.Fit.Quotes != 104 || r.Status == Failed || !r.Fit.Converged {
				t.Errorf("%s: %g bp, %q, %q", optimizer, *r.Fit.RMSEVolBP, r.Warnings, r.Failures)
			}
		}
	}
}

func BenchmarkCalibrate(b *testing.B) {
	for _, name := range []string{"dax_2002-07-05.csv", "dense_synthetic.csv"} {
		b.Run(name, func(b *testing.B) {
			market, seconds, evaluations := realMarket(b, name), math.Inf(1), 0
			b.ReportAllocs()
			for b.Loop() {
				fit := fitHeston(b, market, Options{Starts: 1, SkipValidation: true}).Fit
				seconds, evaluations = min(seconds, fit.Seconds), fit.Evaluations
			}
			b.ReportMetric(1e6*seconds, "best-fit-µs")
			b.ReportMetric(float64(evaluations), "evaluations")
		})
	}
}

func TestSensitivitiesMatchBumpAndRefit(t *testing.T) {
	const bumpBP = 20
	rng := rand.New(rand.NewPCG(9, 10))
	market := hestonMarket(t, grids[0], pricing.Params{"v0": 0.03, "kappa": 2, "theta": 0.06, "sigma": 0.8, "rho": -0.6})
	for i := range market.Options {
		market.Options[i].Vol += 0.005 * rng.NormFloat64()
	}
	base := fitHeston(t, market, Options{Sensitivities: true, SkipValidation: true})
	for _, i := range []int{0, 22, 71} {
		refit := func(bp float64) pricing.Params {
			market.Options[i].Vol += bp * basisPoint
			defer func() { market.Options[i].Vol -= bp * basisPoint }()
			return fitHeston(t, market, Options{Optimizer: BFGS, Starts: 1, SkipValidation: true}).Params
		}
		up, down := refit(bumpBP), refit(-bumpBP)
		for name, stderr := range base.Stderr {
			got, want := base.Quotes[i].Sensitivity[name], (up[name]-down[name])/(2*bumpBP)
			if math.Abs(got-want) > 0.02*math.Abs(want)+1e-5*stderr {
				t.Errorf("quote %d, %s: got %g, want %g", i, name, got, want)
			}
		}
	}
}
