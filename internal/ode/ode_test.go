package ode

import (
	"errors"
	"math"
	"testing"
)

func TestOscillatorsMeetTheTolerance(t *testing.T) {
	const n = 13
	y := make([]float64, 2*n)
	for i := range n {
		y[i] = 1
	}
	rotate := func(_ float64, y, dy []float64) {
		for i := range n {
			dy[i], dy[n+i] = -float64(i)*y[n+i], float64(i)*y[i]
		}
	}
	s := Solver{Tolerance: 1e-11}
	for _, leg := range [][2]float64{{0, 0.3}, {0.3, 0.3}, {0.3, 2}} {
		if err := s.Advance(rotate, leg[0], leg[1], y); err != nil {
			t.Fatal(err)
		}
	}
	for i := range n {
		if sin, cos := math.Sincos(2 * float64(i)); math.Hypot(y[i]-cos, y[n+i]-sin) > 2e-9 {
			t.Errorf("frequency %d: got (%g, %g), want (%g, %g)", i, y[i], y[n+i], cos, sin)
		}
	}
}

func TestTimeReachesTheSystem(t *testing.T) {
	y, s := []float64{1}, Solver{Tolerance: 1e-12}
	err := s.Advance(func(t float64, y, dy []float64) { dy[0] = -2 * t * y[0] }, 1, 2, y)
	if want := math.Exp(-3); err != nil || math.Abs(y[0]-want) > 1e-11 {
		t.Errorf("got %g, %v; want %g", y[0], err, want)
	}
}

func TestExplosionIsAnError(t *testing.T) {
	s := Solver{Tolerance: 1e-8}
	tangent := func(_ float64, y, dy []float64) { dy[0] = 1 + y[0]*y[0] }
	if err := s.Advance(tangent, 0, 2, []float64{0}); !errors.Is(err, ErrExplodes) {
		t.Errorf("got %v past the pole of tan", err)
	}
}
