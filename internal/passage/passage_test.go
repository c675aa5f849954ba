package passage

import (
	"errors"
	"math"
	"testing"
)

func cdf(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func within(law Law, from, to float64) (probability float64) {
	for _, mass := range law.Before(to, to-from, math.Inf(1)) {
		probability += mass
	}
	return probability
}

// A Brownian motion with drift reaches a level by the inverse Gaussian law.
func TestBrownianPassage(t *testing.T) {
	for _, drift := range []float64{-1, 0, 2} {
		for _, level := range []float64{1e-6, 0.1, 3} {
			law, err := Equation{
				Target: func(u float64) float64 { return cdf((drift*u - level) / math.Sqrt(u)) },
				Kernel: func(float64) func(float64) float64 {
					return func(lag float64) float64 { return cdf(drift * math.Sqrt(lag)) }
				},
				Memory: 1 / (drift * drift),
			}.Solve(5)
			if err != nil {
				t.Fatal(err)
			}
			for _, u := range []float64{0.01, 0.7, 5} {
				want := cdf((drift*u-level)/math.Sqrt(u)) + math.Exp(2*drift*level)*cdf((-drift*u-level)/math.Sqrt(u))
				if got := within(law, 0, u); math.Abs(got-want) > 1e-6 {
					t.Errorf("drift %v, level %v, by %v: %v, want %v", drift, level, u, got, want)
				}
			}
		}
	}
}

func TestFromDistribution(t *testing.T) {
	law, err := FromDistribution(func(t float64) float64 { return -math.Expm1(-t) }, 10)
	if got, want := within(law, 1, 1.25), math.Exp(-1)-math.Exp(-1.25); err != nil || math.Abs(got-want) > 1e-6 {
		t.Errorf("%v (%v), want %v", got, err, want)
	}
}

func TestNoLawIsAnError(t *testing.T) {
	if _, err := FromDistribution(func(float64) float64 { return math.NaN() }, 1); !errors.Is(err, ErrUnresolved) {
		t.Errorf("got %v", err)
	}
}
