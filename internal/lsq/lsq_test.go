package lsq

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var methods = map[string]Method{"lm": LevenbergMarquardt, "bfgs": BFGS, "nelder-mead": NelderMead}

// function is a Problem with central differences for a Jacobian.
type function struct {
	m      int
	lo, hi []float64
	f      func(u, r []float64) error
	last   []float64
	calls  int
}

func (p *function) Len() int                { return p.m }
func (p *function) Box() (lo, hi []float64) { return p.lo, p.hi }
func (p *function) Noise() float64          { return 0 }

func (p *function) Residuals(_ context.Context, u, r []float64, _ bool) error {
	for j, x := range u {
		if !(p.lo[j] <= x && x <= p.hi[j]) {
			panic("a point outside the box")
		}
	}
	p.calls++
	p.last = slices.Clone(u)
	return p.f(u, r)
}

func (p *function) Jacobian(_ context.Context, jac []float64) error {
	const h = 1e-6
	down := make([]float64, p.m)
	for j := range p.last {
		u, column := slices.Clone(p.last), jac[j*p.m:][:p.m]
		u[j] += h
		_ = p.f(u, column) // the functions here fill r even where they are infeasible
		u[j] -= 2 * h
		_ = p.f(u, down)
		floats.Sub(column, down)
		floats.Scale(1/(2*h), column)
	}
	return nil
}

func rosenbrock(hi float64) *function {
	return &function{m: 2, lo: []float64{-5, math.Inf(-1)}, hi: []float64{hi, math.Inf(1)}, f: func(u, r []float64) error {
		r[0], r[1] = 10*(u[1]-u[0]*u[0]), 1-u[0]
		return nil
	}}
}

func TestRosenbrock(t *testing.T) {
	for name, method := range methods {
		for _, hi := range []float64{5, 0.5} {
			u, best := []float64{-1.2, 1}, min(hi, 1)
			p := rosenbrock(hi)
			outcome, err := method(t.Context(), p, u)
			if err != nil || !outcome.Stop.Converged() || !floats.EqualApprox(u, []float64{best, best * best}, 1e-4) {
				t.Errorf("%s below %g: ended at %v with %+v, %v", name, hi, u, outcome, err)
			}
			if hi < 1 && u[0] != hi {
				t.Errorf("%s ended at %v, not exactly on the bound", name, u[0])
			}
			if name == "lm" && p.calls > 25 {
				t.Errorf("lm took %d evaluations", p.calls)
			}
		}
	}
}

// A convex problem's minimum in a box is known by its gradient, whatever found it.
func TestLinearProblemsMeetTheOptimalityConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		n := 1 + trial%5
		m := n + 3
		a := make([]float64, m*(n+1))
		for i := range a {
			a[i] = rng.NormFloat64()
		}
		if trial%4 == 0 && n > 1 {
			copy(a[:m], a[m:]) // two equal columns
		}
		p := &function{m: m, lo: slices.Repeat([]float64{-0.3}, n), hi: slices.Repeat([]float64{0.2}, n)}
		p.f = func(u, r []float64) error {
			copy(r, a[n*m:])
			for j, x := range u {
				floats.AddScaled(r, x, a[j*m:][:m])
			}
			return nil
		}
		for name, method := range methods {
			u, r := make([]float64, n), make([]float64, m)
			outcome, err := method(t.Context(), p, u)
			if err != nil || !outcome.Stop.Converged() {
				t.Fatalf("%s, trial %d: %+v, %v", name, trial, outcome, err)
			}
			_ = p.f(u, r)
			for j, x := range u {
				if g := floats.Dot(a[j*m:][:m], r); g > 0.03 && x > p.lo[j] || g < -0.03 && x < p.hi[j] {
					t.Errorf("%s, trial %d: gradient %g at u[%d] = %g", name, trial, g, j, x)
				}
			}
		}
	}
}

func TestInfeasiblePoints(t *testing.T) {
	errWall := errors.New("past the wall")
	p := &function{m: 1, lo: []float64{-9}, hi: []float64{9}, f: func(u, r []float64) error {
		if r[0] = u[0] - 2; u[0] > 1.3 {
			return errWall
		}
		return nil
	}}
	for name, method := range methods {
		u := []float64{0}
		if outcome, err := method(t.Context(), p, u); err != nil || outcome.Stop != Blocked || u[0] > 1.3 || u[0] < 1.29 {
			t.Errorf("%s ended at %v with %+v, %v", name, u, outcome, err)
		}
		if _, err := method(t.Context(), p, []float64{2}); !errors.Is(err, errWall) {
			t.Errorf("%s from an infeasible start: %v", name, err)
		}
	}
}

func TestCancellation(t *testing.T) {
	for name, method := range methods {
		ctx, cancel := context.WithCancel(t.Context())
		p := rosenbrock(5)
		f := p.f
		p.f = func(u, r []float64) error {
			if p.calls == 4 {
				cancel()
			}
			return f(u, r)
		}
		if _, err := method(ctx, p, []float64{-1.2, 1}); !errors.Is(err, context.Canceled) || p.calls > 6 {
			t.Errorf("%s: %v after %d evaluations", name, err, p.calls)
		}
		cancel()
	}
}

// gonum calls the function on its own goroutine, where a panic would end the process.
func TestAPanicReachesTheCaller(t *testing.T) {
	for name, method := range methods {
		p := rosenbrock(5)
		f := p.f
		p.f = func(u, r []float64) error {
			if p.calls == 4 {
				panic("a faulty pricer")
			}
			return f(u, r)
		}
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s swallowed the panic", name)
				}
			}()
			_, _ = method(t.Context(), p, []float64{-1.2, 1})
		}()
	}
}
