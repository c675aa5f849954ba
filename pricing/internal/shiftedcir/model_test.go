package shiftedcir

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

func TestTailsAreTheirPoissonMixtures(t *testing.T) {
	for _, l := range []law{{1, 0.3, 0}, {1, 0.05, 1e-20}, {1, 2, 5}, {1, 0.5, 400}, {1, 900, 3}, {1, 300, 300}} {
		for _, deviations := range []float64{-15, -3, -0.1, 0, 2, 20} {
			r := max(l.mean()+deviations*l.deviation(), 1e-6)
			var wantBelow, wantAbove float64
			for j := 0.0; j < 3*l.poisson+100; j++ {
				wantBelow += poissonTerm(j, l.poisson) * mathext.GammaIncReg(l.shape+j, r)
				wantAbove += poissonTerm(j, l.poisson) * mathext.GammaIncRegComp(l.shape+j, r)
			}
			below, above := l.tails(r)
			if !(math.Abs(below-wantBelow) <= 1e-10*wantBelow+1e-250 && math.Abs(above-wantAbove) <= 1e-10*wantAbove) {
				t.Errorf("%+v at %g: %v and %v, want %v and %v", l, r, below, above, wantBelow, wantAbove)
			}
		}
	}
}

// At a high level the square root hardly moves, so the rate is Hull and White's.
func TestGaussianLimit(t *testing.T) {
	const kappa, vol = 0.1, 0.01
	put := gaussian.Payments{Dates: []float64{3, 5, 8}, Values: []float64{0.9, -0.1, -0.79}}
	var option gaussian.Option
	(&gaussian.Model{Kappa: []float64{kappa}, Periods: []gaussian.Period{{Covariance: [][]float64{{vol * vol}}}}}).Describe(&option, put)
	want := new(gaussian.Pricer).LowerBound(option)
	for _, level := range []float64{1, 5, 100} { // the last is past normalFrom
		got := Model{Start: level, Kappa: kappa, Theta: level, Sigma: vol / math.Sqrt(level)}.Price(put)
		if miss := math.Abs(got/want - 1); !(miss < 5e-3/level) {
			t.Errorf("at level %g the price is %v, and the limit %v", level, got, want)
		}
	}
}

func TestKernel(t *testing.T) {
	vectest.Agree(t, 1e-14, 1, func(level vec.Level, in vectest.Inputs) [][]float64 {
		k := addPayment{worth: in.Uniform(-1, 1), rate: in.Uniform(0, 0.2), integral: in.Uniform(0, 2), value: -0.7, offset: 0.3, loading: 8}
		k.runAt(level, vectest.N)
		return [][]float64{k.worth}
	})
}
