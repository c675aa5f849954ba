package duffiekan

import (
	"testing"

	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
)

func TestKernels(t *testing.T) {
	vectest.Agree(t, 1e-13, 1, func(level vec.Level, in vectest.Inputs) [][]float64 {
		x, y, out := in.Uniform(-2, 2), in.Uniform(-2, 2), vectest.Rows(3)
		(&constant{dst: out[0], value: 0.3}).runAt(level, vectest.N)
		(&scaledSum{dst: out[0], x: x, scale: -1.5}).runAt(level, vectest.N)
		(&halfSquare{re: x, im: y, outRe: out[1], outIm: out[2]}).runAt(level, vectest.N)
		(&exponential{y}).runAt(level, vectest.N)
		paid := payout{payment: x, discount: y, floor: -0.5}
		paid.runAt(level, vectest.N)
		(&positivePart{x}).runAt(level, vectest.N)
		return append(out, x, y, []float64{paid.sum})
	})
}
