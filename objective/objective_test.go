package objective_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// flatSurface poses Heston's fit, with nothing yet free, to six options at a vol of 25%.
func flatSurface() *objective.Spec {
	market := &marketdata.Market{Spot: 100, Curve: marketdata.FlatCurve(0.02)}
	for _, expiry := range []float64{0.5, 2} {
		for _, strike := range []float64{80, 100, 120} {
			market.Options = append(market.Options, marketdata.Option{Expiry: expiry, Strike: strike, Vol: 0.25})
		}
	}
	model := must(pricing.Lookup("heston"))
	quotes := must(model.Quotes(must(market.Clean())))
	return &objective.Spec{
		Model: model, Method: model.Fit.Search, Quotes: quotes, Params: model.Params,
		Held:    []float64{0.04, 1.5, 0.04, 0, -0.5}, // no vol of variance: Black's model at 20%
		Weights: slices.Repeat([]float64{1}, 6), Tolerance: objective.Tolerances(quotes, 1e-10),
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func Example() {
	spec := flatSurface()
	o, err := objective.New(spec)
	if err != nil {
		panic(err)
	}
	errors := make([]float64, o.Len())
	if err := o.Residuals(context.Background(), nil, errors, false); err != nil {
		panic(err)
	}
	fmt.Printf("%.4f\n", errors)
	// Output: [-0.0500 -0.0500 -0.0500 -0.0500 -0.0500 -0.0500]
}

func TestJacobianMatchesCentralDifferences(t *testing.T) {
	for name, analytic := range map[string]func(string) bool{
		"analytic":    func(string) bool { return true },
		"mixed":       func(param string) bool { return param == "rho" },
		"differences": nil,
	} {
		spec := flatSurface()
		spec.Method.Analytic = analytic
		for i, p := range spec.Params {
			spec.Free = append(spec.Free, objective.NewFree(spec.Params, i, p.Bounds))
		}
		spec.Weights = []float64{1, 2, 3, 1, 2, 3}
		spec.Penalties = []pricing.Penalty{{A: 0, B: 2, Weight: 0.7}}
		spec.Anchor, spec.AnchorWeights = make([]float64, 5), []float64{0, 0.1, 0, 0, 0.2}
		o, u := must(objective.New(spec)), spec.Coordinates([]float64{0.05, 1.2, 0.07, 0.6, -0.6})
		r, jac := make([]float64, o.Len()), make([]float64, o.Len()*len(u))
		evaluate := func() {
			if err := o.Residuals(t.Context(), u, r, true); err != nil {
				t.Fatal(err)
			}
			if err := o.Jacobian(t.Context(), jac); err != nil {
				t.Fatal(err)
			}
		}
		if allocations := testing.AllocsPerRun(3, evaluate); allocations > 0 {
			t.Errorf("%s: %g allocations an evaluation", name, allocations)
		}
		got := slices.Clone(jac)
		for j := range u {
			const h = 1e-3
			u[j] += h
			evaluate()
			want := slices.Clone(r)
			u[j] -= 2 * h
			evaluate()
			u[j] += h
			floats.Sub(want, r)
			floats.Scale(1/(2*h), want)
			if column := got[j*len(r):][:len(r)]; !floats.EqualApprox(column, want, 2e-5) {
				t.Errorf("%s, %s:\n got %v\nwant %v", name, spec.Params[j].Name, column, want)
			}
		}
	}
}

func TestCoordinatesRoundTripWithinTheBounds(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		lo := rapid.SampledFrom([]float64{math.Inf(-1), -1, 0, 1e-4}).Draw(t, "lo")
		hi := rapid.SampledFrom([]float64{math.Inf(1), 0.999, 50}).Draw(t, "hi")
		bounds := pricing.Range{Lo: lo, Hi: hi}
		params := []pricing.Param{{Default: rapid.SampledFrom([]float64{0, 0.01, 0.5}).Draw(t, "default"), Bounds: bounds}}
		spec := objective.Spec{Params: params, Free: []objective.Free{objective.NewFree(params, 0, bounds)}}
		x := rapid.Float64Range(-100, 100).Draw(t, "x")
		got, want := spec.Parameters(spec.Coordinates([]float64{x}))[0], min(max(x, lo), hi)
		if math.Abs(got-want) > 1e-12 || want != x && got != want {
			t.Errorf("got %g, want %g", got, want)
		}
	})
}
