package calib

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
	"github.com/calibrate/calibrate/pricing/black"
)

// A surface gives the vol at log-moneyness k, for the toy's parameters level, skew, smile and lift.
type surface func(x []float64, k, expiry float64) float64

func parabola(x []float64, k, expiry float64) float64 {
	return x[0] + x[1]*k + x[2]*k*k + x[3]*expiry
}

var toyTruth = []float64{0.2, -0.1, 0.3, 0}

// toy is a model whose vols are linear in its parameters, so that its fits are known exactly.
func toy(t testing.TB) *pricing.Model {
	heston, err := pricing.Lookup("heston")
	if err != nil {
		t.Fatal(err)
	}
	positive, signed := pricing.Range{Hi: math.Inf(1)}, pricing.Range{Lo: -1, Hi: 1}
	return &pricing.Model{
		Name: "toy",
		Params: []pricing.Param{
			{Name: "level", Default: 0.3, Domain: positive, Bounds: pricing.Range{Lo: 0.01, Hi: 2}},
			{Name: "skew", Domain: signed, Bounds: signed},
			{Name: "smile", Default: 0.1, Domain: positive, Bounds: pricing.Range{Hi: 5}},
			{Name: "lift", Role: pricing.Held, Domain: signed, Bounds: signed},
		},
		Fit: pricing.Recipe{Classes: heston.Fit.Classes, Search: formula(parabola), Validate: simulation(parabola)},
	}
}

type pricerFunc func(x []float64, out *pricing.Values) error

func (f pricerFunc) Price(_ context.Context, x []float64, out *pricing.Values) error {
	return f(x, out)
}

func formula(vol surface) pricing.Method {
	return pricing.Method{Name: "formula", New: func(book *pricing.Book) (pricing.Pricer, error) {
		return pricerFunc(func(x []float64, out *pricing.Values) error {
			for i, in := range book.Instruments {
				option := black.Option{Forward: in.Forward, Strike: in.Strike, Expiry: in.Expiry, Put: in.Kind == pricing.Put}
				out.Price[i] = in.Discount * option.Price(vol(x, math.Log(in.Strike/in.Forward), in.Expiry))
			}
			return nil
		}), nil
	}}
}

// simulation adds to the formula a normal error that shrinks with the paths, as a simulation has.
func simulation(vol surface) pricing.Method {
	return pricing.Method{Name: "mc", Simulated: true, New: func(book *pricing.Book) (pricing.Pricer, error) {
		exact, err := formula(vol).New(book)
		return pricerFunc(func(x []float64, out *pricing.Values) error {
			rng := rand.New(rand.NewPCG(book.Simulation.Seed, 1))
			err := exact.Price(context.Background(), x, out)
			for i := range out.Price {
				out.Stderr[i] = 0.1 / math.Sqrt(float64(book.Simulation.Paths))
				out.Price[i] += out.Stderr[i] * rng.NormFloat64()
			}
			return err
		}), err
	}}
}

func toyMarket(vol surface, x []float64) *marketdata.Market {
	market := new(marketdata.Market)
	for _, expiry := range []float64{0.5, 1, 2} {
		for strike := 70.0; strike <= 130; strike += 5 {
			market.Options = append(market.Options, marketdata.Option{
				Source: fmt.Sprintf("T%g K%g", expiry, strike),
				Expiry: expiry, Strike: strike, Forward: 100, Discount: 0.98, Vol: vol(x, math.Log(strike/100), expiry),
			})
		}
	}
	return market
}

// tryToy calibrates the first of the models, in a catalogue of just those.
func tryToy(ctx context.Context, market *marketdata.Market, opts Options, models ...*pricing.Model) (*Result, error) {
	opts.Model = models[0].Name
	return calibrate(ctx, func(name string) (*pricing.Model, error) {
		if i := slices.IndexFunc(models, func(m *pricing.Model) bool { return m.Name == name }); i >= 0 {
			return models[i], nil
		}
		return nil, badInput("", "unknown model "+name, "")
	}, market, &opts)
}

func fitToy(t *testing.T, market *marketdata.Market, opts Options, models ...*pricing.Model) *Result {
	t.Helper()
	result, err := tryToy(t.Context(), market, opts, models...)
	if err != nil {
		t.Fatal(err)
	}
	if err := result.WriteJSON(new(strings.Builder)); err != nil {
		t.Fatal(err) // as for a NaN anywhere
	}
	return result
}

func wantParams(t *testing.T, got, want pricing.Params, tolerance float64) {
	t.Helper()
	for name, value := range want {
		if x, ok := got[name]; !ok || math.Abs(x-value) > tolerance {
			t.Errorf("%s is %v, want %v", name, x, value)
		}
	}
}

func wantText(t *testing.T, texts []string, parts ...string) {
	t.Helper()
	if !slices.ContainsFunc(texts, func(text string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
	}) {
		t.Errorf("nothing says %q in %q", parts, texts)
	}
}
