package root

import (
	"errors"
	"math"
	"testing"
)

func TestNewtonSurvivesAGuessWherePlainNewtonDiverges(t *testing.T) {
	got := Newton(func(x float64) (float64, float64) { return math.Atan(x - 1), 1 / (1 + (x-1)*(x-1)) }, 40, -50, 50, 1e-13)
	if math.Abs(got-1) > 1e-12 {
		t.Errorf("root %v, want 1", got)
	}
}

func TestFind(t *testing.T) {
	for name, c := range map[string]struct {
		f            func(float64) float64
		lo, hi, want float64
	}{
		"decreasing": {math.Cos, 0, 3, math.Pi / 2},
		"steep":      {func(x float64) float64 { return math.Exp(20*x) - 2 }, -5, 5, math.Ln2 / 20},
		"kinked":     {func(x float64) float64 { return math.Max(x-2, 0) - 0.25 }, -100, 100, 2.25},
		"at an end":  {math.Sin, 0, 1, 0},
	} {
		if got, err := Find(c.f, c.lo, c.hi, 1e-13); err != nil || math.Abs(got-c.want) > 1e-11 {
			t.Errorf("%s: root %v (%v), want %v", name, got, err, c.want)
		}
	}
	if _, err := Find(math.Exp, 0, 1, 1e-9); !errors.Is(err, ErrNoRoot) {
		t.Errorf("error %v, want ErrNoRoot", err)
	}
}
