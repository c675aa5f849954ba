package sim

import (
	"context"
	"errors"
	"math"
	"testing"
)

// lognormal samples exp(z), and z^2 - 1 as a control.
func lognormal() Sampler {
	normal := make([]float64, Chunk)
	return func(random *Random, n int, sums []float64) {
		random.Normals(normal[:n])
		for _, z := range normal[:n] {
			sums[0] += math.Exp(z / 2)
			sums[1] += z*z - 1
		}
	}
}

func TestStandardErrorsAreHonest(t *testing.T) {
	const runs = 200
	var squares, noise [2]float64
	for seed := range uint64(runs) {
		means, err := Run(t.Context(), Config{Seed: seed}, 2, lognormal)
		if err != nil {
			t.Fatal(err)
		}
		for i, controls := range [][]int{nil, {1}} {
			mean, stderr := means.Estimate(0, controls...)
			z := (mean - math.Exp(0.125)) / stderr
			squares[i], noise[i] = squares[i]+z*z/runs, noise[i]+stderr
		}
	}
	for _, variance := range squares {
		if variance < 0.7 || variance > 1.4 {
			t.Errorf("errors over their standard errors have variance %g", variance)
		}
	}
	if noise[1] > noise[0]/5 {
		t.Errorf("the control leaves %g of the noise", noise[1]/noise[0])
	}
}

func TestWorkersDoNotChangeTheEstimate(t *testing.T) {
	estimate := func(workers int) float64 {
		means, _ := Run(t.Context(), Config{Paths: 50_000, Workers: workers}, 2, lognormal)
		mean, _ := means.Estimate(0, 1)
		return mean
	}
	if one, many := estimate(1), estimate(7); one != many {
		t.Errorf("%v by one worker, %v by seven", one, many)
	}
}

func TestCancellationStopsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, Config{Paths: 1 << 40}, 2, lognormal); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
