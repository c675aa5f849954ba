package calib

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

var (
	optimizers = []Optimizer{Auto, LM, BFGS, NelderMead}
	toyParams  = pricing.Params{"level": 0.2, "skew": -0.1, "smile": 0.3}
)

func TestEveryOptimizerRecoversTheParameters(t *testing.T) {
	for _, optimizer := range optimizers {
		r := fitToy(t, toyMarket(parabola, toyTruth), Options{Optimizer: optimizer}, toy(t))
		wantParams(t, r.Params, toyParams, 2e-5)
		wantText(t, r.Notes, "Held by default", "lift = 0")
		if r.Status != OK || !r.Validation.Passed || !r.Fit.Converged {
			t.Errorf("%s: status %s, %q, %q", optimizer, r.Status, r.Warnings, r.Failures)
		}
	}
}

func TestAnOptimumOnABoundIsReachedExactly(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	held := fitToy(t, market, Options{Fix: pricing.Params{"smile": 0.1}}, toy(t))
	for _, optimizer := range optimizers {
		r := fitToy(t, market, Options{Optimizer: optimizer, Bounds: map[string]pricing.Range{"smile": {Lo: -1, Hi: 0.1}}, Start: pricing.Params{"smile": 0.01}}, toy(t))
		wantParams(t, r.Params, held.Params, 1e-4)
		wantText(t, r.Warnings, "smile is on its upper bound")
		if _, ok := r.Stderr["smile"]; ok || r.Params["smile"] != 0.1 || !r.Parameters[2].OnBound {
			t.Errorf("%s: %v, %v", optimizer, r.Params, r.Parameters)
		}
	}
}

func TestRoles(t *testing.T) {
	type P = pricing.Params
	for name, c := range map[string]struct {
		market P
		opts   Options
		lift   float64
		origin Origin
	}{
		"default":             {nil, Options{}, 0, ByDefault},
		"market":              {P{"lift": 0.02, "kappa": 1}, Options{}, 0.02, Given},
		"fix over market":     {P{"lift": 0.02}, Options{Fix: P{"lift": 0.03}}, 0.03, Given},
		"start holds":         {nil, Options{Start: P{"lift": 0.04, "other": 1}}, 0.04, Given},
		"market over start":   {P{"lift": 0.02}, Options{Start: P{"lift": 0.04}}, 0.02, Given},
		"free":                {nil, Options{Free: []string{"lift"}}, 0.01, Fitted},
		"free over market":    {P{"lift": 0.02}, Options{Free: []string{"lift"}}, 0.01, Fitted},
		"bounds of one point": {nil, Options{Free: []string{"lift"}, Bounds: map[string]pricing.Range{"lift": {Lo: 0.05, Hi: 0.05}}}, 0.05, Given},
		"all held":            {P{"level": 0.2, "skew": 0, "smile": 0, "lift": 0.06}, Options{}, 0.06, Given},
	} {
		t.Run(name, func(t *testing.T) {
			market := toyMarket(parabola, []float64{0.2, -0.1, 0.3, 0.01})
			market.Params = c.market
			r := fitToy(t, market, c.opts, toy(t))
			wantParams(t, r.Params, P{"lift": c.lift}, 1e-6)
			if r.Parameters[3].Origin != c.origin || !r.Validation.Passed {
				t.Errorf("%+v, %q", r.Parameters[3], r.Failures)
			}
		})
	}
}

func TestABareNameCoversAVector(t *testing.T) {
	model := toy(t)
	model.Params[1].Name, model.Params[2].Name = "shape[0]", "shape[1]"
	model.Params[1].Role, model.Params[2].Role = pricing.External, pricing.External
	opts := Options{Free: []string{"shape"}, Bounds: map[string]pricing.Range{"shape": {Lo: -0.05, Hi: 0.05}}}
	r := fitToy(t, toyMarket(parabola, toyTruth), opts, model)
	wantParams(t, r.Params, pricing.Params{"shape[0]": -0.05, "shape[1]": 0.05}, 0)

	opts.Fix = pricing.Params{"shape[1]": 0.02}
	r = fitToy(t, toyMarket(parabola, toyTruth), opts, model)
	wantParams(t, r.Params, pricing.Params{"shape[0]": -0.05, "shape[1]": 0.02}, 0)
}

func TestBadOptions(t *testing.T) {
	type P = pricing.Params
	type B = map[string]pricing.Range
	for want, opts := range map[string]Options{
		`-fix: model toy has no parameter "x"`:    {Fix: P{"x": 1}},
		`-free: model toy has no parameter "x"`:   {Free: []string{"x"}},
		`-bounds: model toy has no parameter "x"`: {Bounds: B{"x": {}}},
		`-start: model toy has no parameter "x"`:  {Start: P{"x": 1}},
		"both fixed and freed":                    {Fix: P{"lift": 0}, Free: []string{"lift"}},
		"skew: 2 is out of range":                 {Fix: P{"skew": 2}},
		"skew is NaN":                             {Start: P{"skew": math.NaN()}},
		"skew=1:0 leaves no value":                {Bounds: B{"skew": {Lo: 1}}},
		"skew=NaN:0 leaves no value":              {Bounds: B{"skew": {Lo: math.NaN()}}},
		"lift is held at 0, outside":              {Bounds: B{"lift": {Lo: 0.1, Hi: 0.2}}},
		"-optimizer: unknown":                     {Optimizer: "best"},
		"no quote has a bid":                      {Weights: SpreadWeights},
		"-starts: -1":                             {Starts: -1},
		"-max-rmse: NaN":                          {MaxRMSEBP: math.NaN()},
	} {
		_, err := tryToy(t.Context(), toyMarket(parabola, toyTruth), opts, toy(t))
		if !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDefaultModel(t *testing.T) {
	options, rates := make([]marketdata.Option, 1), make([]marketdata.RateOption, 1)
	for _, c := range []struct {
		market marketdata.Market
		fix    pricing.Params
		want   string
	}{
		{marketdata.Market{Options: options}, nil, "heston"},
		{marketdata.Market{Options: options}, pricing.Params{"rate_sigma": 0.01}, "heston-hw"},
		{marketdata.Market{Options: options, Params: pricing.Params{"rate_kappa": 0.1}}, nil, "heston-hw"},
		{marketdata.Market{Options: options, RateOptions: rates}, nil, "heston-hw"},
		{marketdata.Market{RateOptions: rates}, nil, "hull-white"},
		{marketdata.Market{DefaultSwaps: make([]marketdata.DefaultSwap, 1)}, nil, "jdcev"},
	} {
		named := func(name string) (*pricing.Model, error) { return &pricing.Model{Name: name}, nil }
		if model, err := chooseModel(named, &c.market, &Options{Fix: c.fix}); err != nil || model.Name != c.want {
			t.Errorf("got %v, %v; want %s", model, err, c.want)
		}
	}
}

func TestTwoStages(t *testing.T) {
	first, second := toy(t), toy(t)
	first.Name, first.Params[3].Role = "first", pricing.Fitted
	second.Params[3].Role = pricing.External
	market := toyMarket(parabola, []float64{0.2, -0.1, 0.3, 0.01})
	if _, err := tryToy(t.Context(), market, Options{}, second); !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), "needs a value for lift") {
		t.Errorf("without a first stage: %v", err)
	}

	second.Fit.RatesModel = "first"
	r := fitToy(t, market, Options{Start: pricing.Params{"lift": 0.5}}, second, first) // the start is stale
	wantParams(t, r.Params, pricing.Params{"lift": 0.01, "level": 0.2}, 1e-5)
	if n := len(market.Options); r.Parameters[3].Origin != FromRates || !r.RatesFit.Validation.Passed ||
		len(r.Quotes) != 2*n || r.Quotes[n].Stage != "rates" || r.Fit.Quotes != n {
		t.Errorf("%+v, %+v", r.Parameters, r.RatesFit)
	}

	shared := &Result{Model: "first", Params: pricing.Params{"lift": 0.02}, Failures: []string{"it failed"}}
	r = fitToy(t, market, Options{Rates: shared}, second, first)
	wantParams(t, r.Params, shared.Params, 0)
	wantText(t, r.Failures, "Rates stage: it failed")

	if r = fitToy(t, market, Options{Fix: pricing.Params{"lift": 0}}, second, first); r.RatesFit != nil {
		t.Error("a first stage ran although its parameter was given")
	}
}

func TestQuotesOfOtherKindsAreListed(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	market.Curve = marketdata.FlatCurve(0.02)
	market.Futures = []marketdata.Future{{Source: "F1", Delivery: 1, Maturity: 1.25, Price: 98}}
	if r := fitToy(t, market, Options{}, toy(t)); len(r.Dropped) != 1 || r.Dropped[0].Source != "F1" {
		t.Errorf("dropped %+v", r.Dropped)
	}
}

func TestHoldPenaltiesAndAnchor(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	model := toy(t)
	model.Fit.Hold = func(*pricing.Quotes) (pricing.Params, string) { return pricing.Params{"smile": 0.25}, "Too few wings." }
	r := fitToy(t, market, Options{}, model)
	wantParams(t, r.Params, pricing.Params{"smile": 0.25}, 0)
	wantText(t, r.Notes, "Too few wings.")
	wantParams(t, fitToy(t, market, Options{Free: []string{"smile"}}, model).Params, toyParams, 1e-5)

	// With the rest held, the cost is (level - 0.2)^2 + (10 e)^2 (level - 0.3)^2, where e = level - 0.2
	// at the minimum. Only e = 0 solves that: a penalty does not spoil an exact fit.
	model = toy(t)
	model.Fit.Penalties = func([]pricing.Param, []float64) []pricing.Penalty { return []pricing.Penalty{{A: 0, B: 2, Weight: 10}} }
	rest := pricing.Params{"skew": -0.1, "smile": 0.3}
	wantParams(t, fitToy(t, market, Options{Fix: rest}, model).Params, pricing.Params{"level": 0.2}, 1e-5)

	// And here it is (1 + 1/4 + 4)/3 lift^2 + (lift - 0.011)^2.
	opts := Options{Fix: toyParams, Free: []string{"lift"}, Start: pricing.Params{"lift": 0.011}, AnchorBP: 1e4}
	wantParams(t, fitToy(t, market, opts, toy(t)).Params, pricing.Params{"lift": 0.004}, 1e-5)
}

func TestWeightsAndLossesTameABadQuote(t *testing.T) {
	spoilt := func() *marketdata.Market {
		market := toyMarket(parabola, toyTruth)
		market.Options[0].Vol += 0.05
		for i := range market.Options {
			o := &market.Options[i]
			o.BidVol, o.AskVol = o.Vol-0.001, o.Vol+0.001
		}
		market.Options[0].BidVol = 0.01
		return market
	}
	miss := func(market *marketdata.Market, opts Options) float64 {
		return math.Abs(fitToy(t, market, opts, toy(t)).Params["smile"] - 0.3)
	}
	plain := miss(spoilt(), Options{})
	light := spoilt()
	light.Options[0].Weight = 1e-4
	for name, share := range map[string]float64{
		"weight":  miss(light, Options{}) / plain * 100,
		"vega":    miss(spoilt(), Options{Weights: VegaWeights}) / plain * 5,
		"spread":  miss(spoilt(), Options{Weights: SpreadWeights}) / plain * 100,
		"huber":   miss(spoilt(), Options{Loss: Huber}) / plain * 100,
		"soft-l1": miss(spoilt(), Options{Loss: SoftL1}) / plain * 100,
	} {
		if !(share < 1) {
			t.Errorf("%s leaves %g times the pull expected", name, share)
		}
	}
}

func TestStandardErrorsMatchTheSpreadOfRefits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	values, stderrs := map[string][]float64{}, map[string][]float64{}
	var r *Result
	for range 200 {
		market := toyMarket(parabola, toyTruth)
		for i := range market.Options {
			market.Options[i].Vol += 0.002 * rng.NormFloat64()
		}
		r = fitToy(t, market, Options{SkipValidation: true}, toy(t))
		for name := range toyParams {
			values[name], stderrs[name] = append(values[name], r.Params[name]), append(stderrs[name], r.Stderr[name])
		}
	}
	for name := range toyParams {
		if ratio := stat.StdDev(values[name], nil) / stat.Mean(stderrs[name], nil); math.Abs(ratio-1) > 0.15 {
			t.Errorf("%s spreads %g times its standard error", name, ratio)
		}
	}
	if got, want := r.Correlation.Matrix[0][2], stat.Correlation(values["level"], values["smile"], nil); math.Abs(got-want) > 0.12 {
		t.Errorf("correlation %g, but %g over the refits", got, want)
	}
}

func TestOnlyTheEntangledParametersAreUnidentified(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	market.Options = market.Options[:13] // one expiry cannot tell level from lift
	r := fitToy(t, market, Options{Free: []string{"lift"}}, toy(t))
	wantText(t, r.Warnings, "level and lift are not identified")
	if !slices.Equal(r.Correlation.Names, []string{"skew", "smile"}) || len(r.Stderr) != 2 {
		t.Errorf("%v, %v", r.Correlation, r.Stderr)
	}
	market.Options = market.Options[:1]
	wantText(t, fitToy(t, market, Options{}, toy(t)).Warnings, "not identified")
}

func TestAStartThatCannotBePricedIsMended(t *testing.T) {
	model := toy(t)
	model.Fit.Search = formula(func(x []float64, k, expiry float64) float64 {
		if x[0] > 0.35 {
			return math.NaN()
		}
		return parabola(x, k, expiry)
	})
	r := fitToy(t, toyMarket(parabola, toyTruth), Options{Start: pricing.Params{"level": 1.5}, Starts: 1}, model)
	wantParams(t, r.Params, toyParams, 1e-5)
	if _, err := tryToy(t.Context(), toyMarket(parabola, toyTruth), Options{Fix: pricing.Params{"level": 1}}, model); err == nil {
		t.Error("a model that never prices gave a result")
	}
}

func TestGateAndBreakdowns(t *testing.T) {
	model := toy(t)
	model.Fit.Search.New = func(book *pricing.Book) (pricing.Pricer, error) {
		inner, err := formula(parabola).New(book)
		return pricerFunc(func(x []float64, out *pricing.Values) error {
			if out.Warn != nil {
				out.Warn(0, "off by 1e-3")
				out.Warn(1, "off by 0.5")
			}
			return inner.Price(t.Context(), x, out)
		}), err
	}
	r := fitToy(t, toyMarket(parabola, toyTruth), Options{Fix: pricing.Params{"skew": 0}, MaxRMSEBP: 10}, model)
	wantText(t, r.Failures, "above the limit of 10 bp")
	if r.Status != Failed || !slices.Equal(r.Warnings, []string{"T0.5 K70 (and likewise 1 more): off by 1e-3"}) {
		t.Errorf("%s, %q", r.Status, r.Warnings)
	}
}

func TestCancellationAtAnyMoment(t *testing.T) {
	for _, optimizer := range optimizers {
		for after := 1; ; after += 1 + after/2 {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			model := toy(t)
			model.Fit.Exact = new(simulation(parabola))
			model.Fit.Search = formula(func(x []float64, k, expiry float64) float64 {
				if k == 0 && expiry == 1 {
					if calls++; calls == after {
						cancel()
					}
				}
				return parabola(x, k, expiry)
			})
			_, err := tryToy(ctx, toyMarket(parabola, toyTruth), Options{Optimizer: optimizer}, model)
			cancel()
			if calls < after {
				break
			}
			if !errors.Is(err, context.Canceled) || calls > after+1 {
				t.Fatalf("%s, cancelled in call %d of %d: %v", optimizer, after, calls, err)
			}
		}
	}
}

func TestErrorsByExpiryAndInsideBidAsk(t *testing.T) {
	market := toyMarket(parabola, []float64{0.2, -0.1, 0.3, 0.001}) // the model is 10 bp a year too low
	for i := range market.Options {
		o := &market.Options[i]
		o.BidVol, o.AskVol = o.Vol-0.0015, o.Vol+0.0015
	}
	r := fitToy(t, market, Options{Fix: toyParams}, toy(t))
	for i, want := range []float64{5, 10, 20} {
		if row := r.ByExpiry[i]; row.Quotes != 13 || math.Abs(*row.RMSEVolBP-want) > 1e-3 {
			t.Errorf("expiry %g: %d quotes, %g bp", row.Expiry, row.Quotes, *row.RMSEVolBP)
		}
	}
	if got := *r.Fit.InsideBidAsk; got != 2./3 {
		t.Errorf("%g inside bid and ask", got)
	}
}
