// Package ode solves ordinary differential equations by the adaptive Runge-Kutta pair of Dormand
// and Prince (1980). A state is one flat slice, so a whole frequency grid advances at once.
package ode

import (
	"errors"
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// System writes the derivative of y at time t to dy.
type System func(t float64, y, dy []float64)

// ErrExplodes reports a solution that reaches infinity, or is too stiff to follow.
var ErrExplodes = errors.New("the solution of the differential equation explodes")

const maxSteps = 50_000

// Solver holds the workspace. It serves one goroutine at a time, and is fastest for states whose
// length is a multiple of vec.Lanes.
type Solver struct {
	// Tolerance bounds each step's error, measured in each component against 1 + |y|.
	Tolerance float64
	// Step is the length of the first step to try; 0 chooses one. Advance leaves the next in it, so
	// reset it between problems if results must not depend on their order.
	Step float64

	memory []float64
}

// Advance moves y from one time to a later one.
func (s *Solver) Advance(f System, from, to float64, y []float64) error {
	if !(to > from) {
		return nil
	}
	n := len(y)
	if cap(s.memory) < 8*n {
		s.memory = make([]float64, 8*n)
	}
	arena := vec.Arena(s.memory[:8*n])
	clear(arena) // a stage with weight 0 is still read
	trial := arena.Take(n)
	var slopes [7][]float64
	for i := range slopes {
		slopes[i] = arena.Take(n)
	}
	if s.Step <= 0 {
		s.Step = (to - from) / 8
	}
	f(from, y, slopes[0])
	for t, steps := from, 0; t < to; steps++ {
		h := min(s.Step, to-t)
		if steps == maxSteps || t+s.Step == t {
			return ErrExplodes
		}
		excess := step(f, t, h, y, trial, &slopes) / s.Tolerance
		if !(excess <= 1) {
			s.Step = h / 10
			if excess < 1e5 {
				s.Step = h * 0.8 * math.Pow(excess, -0.2)
			}
			clear(s.memory[2*n : 8*n]) // the rejected stages may hold NaNs
			continue
		}
		if t += h; h < s.Step {
			t = to
		} else {
			s.Step = h * min(0.9*math.Pow(excess, -0.2), 5)
		}
		copy(y, trial)
		copy(slopes[0], slopes[6])
	}
	return nil
}

// step writes the state a step of h later to trial, and returns the norm of its error.
func step(f System, t, h float64, y, trial []float64, slopes *[7][]float64) float64 {
	tableau := [6][7]float64{ // each stage's time, and its weights on the slopes before it
		{1. / 5, 1. / 5},
		{3. / 10, 3. / 40, 9. / 40},
		{4. / 5, 44. / 45, -56. / 15, 32. / 9},
		{8. / 9, 19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{1, 9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{1, 35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	k := stage{y: y, out: trial, slopes: [6][]float64(slopes[:6])}
	for i, row := range &tableau {
		k.w0, k.w1, k.w2, k.w3, k.w4, k.w5 = h*row[1], h*row[2], h*row[3], h*row[4], h*row[5], h*row[6]
		k.run(len(y))
		f(t+h*row[0], trial, slopes[i+1])
	}
	e := stepError{y: y, slopes: *slopes}
	e.run(len(y))
	return h * math.Sqrt(e.squares)
}

type stage struct {
	y, out                 []float64
	slopes                 [6][]float64
	w0, w1, w2, w3, w4, w5 float64
}

func (k *stage) lane(i int) {
	k.out[i] = k.y[i] + k.w0*k.slopes[0][i] + k.w1*k.slopes[1][i] + k.w2*k.slopes[2][i] +
		k.w3*k.slopes[3][i] + k.w4*k.slopes[4][i] + k.w5*k.slopes[5][i]
}

type stepError struct {
	y       []float64
	slopes  [7][]float64
	squares float64
}

func (k *stepError) lane(i int) {
	e := 71./57600*k.slopes[0][i] - 71./16695*k.slopes[2][i] + 71./1920*k.slopes[3][i] -
		17253./339200*k.slopes[4][i] + 22./525*k.slopes[5][i] - 1./40*k.slopes[6][i]
	e /= 1 + math.Abs(k.y[i])
	k.squares += e * e
}
