package sim

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
)

func TestMargrabeKernel(t *testing.T) {
	for _, strike := range []float64{0.7, 1.4} {
		vectest.Agree(t, 1e-12, 1, func(level vec.Level, in vectest.Inputs) [][]float64 {
			k := margrabe{
				share: in.LogUniform(0.1, 10), discount: in.Uniform(0.5, 2), deviation: in.LogUniform(1e-10, 3),
				strike: strike, logStrike: math.Log(strike), side: math.Copysign(1, strike-1),
			}
			for i, share := range k.share {
				k.logRatio = append(k.logRatio, math.Log(share/k.discount[i]))
			}
			k.runAt(level, vectest.N)
			return [][]float64{{k.sum}}
		})
	}
}
