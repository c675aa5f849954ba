// Package vectest checks a kernel's assembly against its plain Go twin.
package vectest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/calibrate/calibrate/internal/vec"
)

// N is the length to test at. It reaches the wide loop, the narrow one and the plain tail.
const N = 65*vec.Lanes + 3

// Inputs draws a kernel's inputs.
type Inputs struct{ *rand.Rand }

// Uniform returns N numbers between lo and hi.
func (in Inputs) Uniform(lo, hi float64) []float64 {
	x := make([]float64, N)
	for i := range x {
		x[i] = lo + (hi-lo)*in.Float64()
	}
	return x
}

// LogUniform returns N positive numbers spread over the magnitudes from lo to hi.
func (in Inputs) LogUniform(lo, hi float64) []float64 {
	x := in.Uniform(math.Log(lo), math.Log(hi))
	for i := range x {
		x[i] = math.Exp(x[i])
	}
	return x
}

// Rows returns zeroed outputs of length N.
func Rows(count int) [][]float64 {
	arena := make(vec.Arena, count*N)
	return arena.Rows(count, N)
}

// Agree calls run with the same inputs at every level that the processor has, and compares the
// outputs with plain Go's: they must be within tolerance*(floor + |value|).
func Agree(t *testing.T, tolerance, floor float64, run func(vec.Level, Inputs) [][]float64) {
	t.Helper()
	at := func(level vec.Level) [][]float64 { return run(level, Inputs{rand.New(rand.NewPCG(1, 2))}) }
	want := at(vec.Plain)
	if vec.Best() == vec.Plain {
		t.Skip("no assembly on this processor or in this build")
	}
	for level := vec.AVX2; level <= vec.Best(); level++ {
		for row, got := range at(level) {
			for i, x := range got {
				if y := want[row][i]; !(math.Abs(x-y) <= tolerance*(floor+math.Abs(y))) {
					t.Errorf("%v: output %d, element %d: %v, plain Go %v", level, row, i, x, y)
					break
				}
			}
		}
	}
}
