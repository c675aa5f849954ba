package cos_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/pricing/black"
)

func TestJumpsOnBlackMatchMertonsSeries(t *testing.T) {
	const vol, expiry = 0.15, 0.7
	jumps := &chf.Jumps{Diffusion: &chf.Heston{V0: vol * vol, Kappa: 1, Theta: vol * vol}, Rate: 1.5, Mean: -0.2, Sigma: 0.1}
	strikes := []float64{0.3, 0.6, 0.9, 1, 1.1, 1.6}
	var pricer cos.Pricer
	prices, err := pricer.Price(jumps, cos.NewSmile(expiry, strikes), 1e-13, 0)
	if err != nil {
		t.Fatal(err)
	}
	growth, count := jumps.Mean+jumps.Sigma*jumps.Sigma/2, jumps.Rate*expiry
	for i, strike := range strikes {
		want, probability := 0.0, math.Exp(-count)
		for n := 0.0; n < 40; n++ {
			option := black.Option{Forward: math.Exp(n*growth - count*math.Expm1(growth)), Strike: strike, Expiry: expiry, Put: strike < 1}
			want += probability * option.Price(math.Sqrt(vol*vol+n*jumps.Sigma*jumps.Sigma/expiry))
			probability *= count / (n + 1)
		}
		if got := prices.Rows[0][i]; math.Abs(got-want) > 1e-12 {
			t.Errorf("strike %g: got %g, want %g", strike, got, want)
		}
	}
}

// The tight price is often by Lewis's integral and the loose one by the series.
func TestTheToleranceHolds(t *testing.T) {
	var pricer cos.Pricer
	property.Check(t, func(t *rapid.T) {
		between := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, name) }
		heston := &chf.Heston{
			V0: between("v0", 0.002, 0.5), Kappa: between("kappa", 0.01, 20), Theta: between("theta", 0.005, 0.3),
			Sigma: between("sigma", 0, 4), Rho: between("rho", -0.99, 0.8),
		}
		smile := cos.NewSmile(between("expiry", 0.003, 30), []float64{0.2, 0.7, 0.98, 1, 1.03, 1.4, 4})
		tight, err := pricer.Price(heston, smile, 1e-13, 0)
		if err != nil {
			t.Fatal(err)
		}
		want := slices.Clone(tight.Rows[0])
		for _, tolerance := range []float64{1e-4, 1e-7, 1e-10} {
			loose, err := pricer.Price(heston, smile, tolerance, 0)
			if err != nil {
				t.Fatal(err)
			}
			for i, got := range loose.Rows[0] {
				if math.Abs(got-want[i]) > 3*tolerance {
					t.Fatalf("tolerance %g, strike %d: got %g, want %g", tolerance, i, got, want[i])
				}
			}
		}
	})
}

func TestSeriesAndIntegralAgreeWithTheirDerivatives(t *testing.T) {
	heston := &chf.Heston{V0: 0.01, Kappa: 0.5, Theta: 0.02, Sigma: 1.2, Rho: -0.9}
	smile := cos.NewSmile(2, []float64{0.6, 1, 1.1})
	var first, second cos.Pricer
	series, _ := first.Price(heston, smile, 1e-6, chf.HestonDerivatives)
	integral, _ := second.Price(heston, smile, 1e-13, chf.HestonDerivatives)
	if series.Lewis || !integral.Lewis {
		t.Fatalf("the two took %d and %d terms, and not one way each", series.Terms, integral.Terms)
	}
	for j, row := range integral.Rows {
		for i, want := range row {
			if got := series.Rows[j][i]; math.Abs(got-want) > 2e-4*math.Abs(want)+2e-5 {
				t.Errorf("row %d, strike %d: series %g, integral %g", j, i, got, want)
			}
		}
	}
}

func TestAnApproximationThatTurnsUpIsCut(t *testing.T) {
	h1 := &chf.H1HW{Heston: chf.Heston{V0: 0.03, Kappa: 1.5, Theta: 0.05, Sigma: 0.9, Rho: -0.75}, Rates: chf.Rates{Kappa: 0.03, Sigma: 0.01, RhoSR: -0.4}}
	var pricer cos.Pricer
	prices, err := pricer.Price(h1, cos.NewSmile(5, []float64{1}), 1e-10, 0)
	if err != nil || math.Abs(prices.Residual-0.02) > 0.01 {
		t.Errorf("|phi| bottoms out at %g, want about 0.02 (%v)", prices.Residual, err)
	}
}

func TestPricingDoesNotAllocate(t *testing.T) {
	heston := chf.Heston{V0: 0.04, Kappa: 2, Theta: 0.05, Sigma: 0.6, Rho: -0.7}
	smile := cos.NewSmile(1, []float64{0.8, 1, 1.2})
	for _, f := range []cos.Function{&heston, &chf.H1HW{Heston: heston, Rates: chf.Rates{Kappa: 0.03, Sigma: 0.01, RhoSR: 0.3}}} {
		var pricer cos.Pricer
		if n := testing.AllocsPerRun(5, func() { _, _ = pricer.Price(f, smile, 1e-8, chf.HestonDerivatives) }); n > 0 {
			t.Errorf("%T: %g allocations a call", f, n)
		}
	}
}
