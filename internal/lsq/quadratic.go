package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// quadratic is the Gauss-Newton model of the cost around u: a step d gains -2 g.d - d.H.d. Its
// systems are so small that solving them here takes less time than a call to LAPACK takes to start.
type quadratic struct {
	u, lo, hi         []float64
	gradient, hessian []float64 // J'r and J'J
	step              []float64 // the last solution

	free   []int     // the coordinates that the step does not pin to a bound
	factor []float64 // Cholesky's lower factor of the damped Hessian in those
	work   []float64
}

func newQuadratic(u, lo, hi []float64) quadratic {
	n := len(u)
	block := make([]float64, 2*n*n+3*n)
	return quadratic{
		u: u, lo: lo, hi: hi, free: make([]int, n),
		gradient: cut(&block, n), hessian: cut(&block, n*n), step: cut(&block, n),
		factor: cut(&block, n*n), work: cut(&block, n),
	}
}

// solve finds the best step in the box that is no longer than radius, and returns its gain.
func (q *quadratic) solve(radius float64) float64 {
	enough := norm(q.gradient) / radius // this damping always keeps the step within the radius
	tooLittle := 1e-12 * enough
	if enough == 0 {
		clear(q.step)
		return 0
	}
	for damping := tooLittle; ; damping = math.Sqrt(tooLittle * enough) {
		length := q.dampedStep(damping)
		if length <= radius && (length >= 0.8*radius || enough < 1.2*tooLittle || damping == tooLittle) {
			break
		}
		if length <= radius {
			enough = damping
		} else {
			tooLittle = damping
		}
		if !(enough > 1.1*tooLittle) {
			q.dampedStep(enough)
			break
		}
	}
	n, gain := len(q.u), 0.0
	for j, d := range q.step {
		gain -= d * (2*q.gradient[j] + floats.Dot(q.hessian[j*n:][:n], q.step))
	}
	return gain
}

// dampedStep minimises the model plus damping*|d|^2 in the box, and returns the step's length. It
// walks towards the minimum, and pins each coordinate that meets a bound on the way.
func (q *quadratic) dampedStep(damping float64) float64 {
	n := len(q.u)
	clear(q.step)
	q.release()
	for len(q.free) > 0 {
		q.factorise(damping)
		move := q.work[:len(q.free)]
		for a, j := range q.free {
			move[a] = -q.gradient[j] - floats.Dot(q.hessian[j*n:][:n], q.step) - damping*q.step[j]
		}
		q.forward(move)
		q.backward(move)

		share, hit, bound := 1.0, -1, 0.0
		for a, j := range q.free {
			edge := q.hi[j]
			if move[a] < 0 {
				edge = q.lo[j]
			}
			if room := math.Abs(edge - q.u[j] - q.step[j]); room < share*math.Abs(move[a]) {
				share, hit, bound = room/math.Abs(move[a]), a, edge
			}
		}
		for a, j := range q.free {
			q.step[j] += share * move[a]
		}
		if hit < 0 {
			break
		}
		q.step[q.free[hit]] = bound - q.u[q.free[hit]]
		q.free = append(q.free[:hit], q.free[hit+1:]...)
	}
	return norm(q.step)
}

// release frees every coordinate but those that the gradient presses against a bound.
func (q *quadratic) release() {
	q.free = q.free[:0]
	for j, g := range q.gradient {
		if pressed := q.u[j] <= q.lo[j] && g > 0 || q.u[j] >= q.hi[j] && g < 0; !pressed {
			q.free = append(q.free, j)
		}
	}
}

// factorise factors the damped Hessian of the free coordinates. A pivot lost to rounding is raised.
func (q *quadratic) factorise(damping float64) {
	n := len(q.u)
	for a, j := range q.free {
		row := q.factor[a*n:][:a+1]
		for b, k := range q.free[:a+1] {
			sum := q.hessian[j*n+k]
			for c, above := range q.factor[b*n:][:b] {
				sum -= row[c] * above
			}
			if b < a {
				row[b] = sum / q.factor[b*n+b]
			} else {
				row[a] = math.Sqrt(max(sum, 1e-13*q.hessian[j*n+j]) + damping)
			}
		}
	}
}

// forward solves L y = x in place, for the factor L.
func (q *quadratic) forward(x []float64) {
	n := len(q.u)
	for a := range x {
		for b := range a {
			x[a] -= q.factor[a*n+b] * x[b]
		}
		x[a] /= q.factor[a*n+a]
	}
}

// backward solves L'y = x in place.
func (q *quadratic) backward(x []float64) {
	n := len(q.u)
	for a := len(x) - 1; a >= 0; a-- {
		for b := a + 1; b < len(x); b++ {
			x[a] -= q.factor[b*n+a] * x[b]
		}
		x[a] /= q.factor[a*n+a]
	}
}

// confine returns x moved into the box of coordinate j, and onto a bound that it misses by rounding.
func (q *quadratic) confine(j int, x float64) float64 {
	const rounding = 1e-12
	switch {
	case x <= q.lo[j]+rounding:
		return q.lo[j]
	case x >= q.hi[j]-rounding:
		return q.hi[j]
	}
	return x
}

func norm(x []float64) float64 { return math.Sqrt(floats.Dot(x, x)) }
