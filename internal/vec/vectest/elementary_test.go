package vectest

import (
	"testing"

	"github.com/calibrate/calibrate/internal/vec"
)

func TestApproximationsMatchPackageMath(t *testing.T) {
	for _, scale := range []float64{1e-9, 1, 30, 590} {
		outputs := func(from, to int) func(vec.Level, Inputs) [][]float64 {
			return func(level vec.Level, in Inputs) [][]float64 {
				k := elementary{
					x: in.Uniform(-scale, scale), y: in.Uniform(-scale, scale),
					positive: in.LogUniform(1e-3*scale, 1e3*scale), probability: in.LogUniform(1e-7, 1),
					out: [9][]float64(Rows(9)),
				}
				k.runAt(level, N)
				return k.out[from:to]
			}
		}
		Agree(t, 2e-15, 0, outputs(0, 6))
		Agree(t, 1e-15, 1e-3*scale, outputs(6, 8))
		Agree(t, 2e-9, 0, outputs(8, 9))
	}
}

func TestShortSlicesPanicRatherThanOverrun(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	x := make([]float64, vec.Lanes)
	(&elementary{x: x, y: x, positive: x, probability: x, out: [9][]float64(Rows(9))}).run(2 * vec.Lanes)
}
