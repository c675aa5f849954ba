// Package duffiekan prices interest-rate claims in the affine model of Duffie and Kan, with any
// number of factors: by the Gaussian and first-order formulas of Nunes, Clewlow and Hodges (1999),
// by Fourier inversion of the Riccati equations, and by simulation.
//
// The formulas are expanded about today's state and written as differential equations, so that no
// matrix is inverted and one solve serves every expiry, underlying and strike.
package duffiekan

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Model is the short rate r = F + G.X, where dX = (A X + B) dt + Sigma diag(sqrt v) dW starts at X0
// and v[k] = Alpha[k] + Beta[k].X. Matrices are lists of rows, and every length is that of X0.
type Model struct {
	F               float64
	G, B, Alpha, X0 []float64
	A, Sigma, Beta  [][]float64
}

// ErrExplodes reports that a price is infinite, or that the model is too stiff to follow.
var ErrExplodes = errors.New("the solution of the Riccati equations explodes")

// IsGaussian reports whether Beta is zero.
func (m *Model) IsGaussian() bool {
	return !slices.ContainsFunc(m.Beta, func(row []float64) bool { return !isZero(row) })
}

func isZero(x []float64) bool { return floats.Norm(x, 1) == 0 }

// dynamics is a model restated for the state y = X - X0, which starts at zero.
type dynamics struct {
	n        int
	rate     float64     // the short rate today
	g        []float64   // its loadings
	drift    []float64   // that of y today
	variance []float64   // v today
	aT       [][]float64 // A transposed
	noise    [][]float64 // noise[k] is column k of Sigma
	beta     [][]float64
}

func newDynamics(m *Model) *dynamics {
	n := len(m.X0)
	d := &dynamics{
		n: n, rate: m.F + dot(m.G, m.X0), g: m.G, drift: make([]float64, n), variance: make([]float64, n),
		aT: transpose(m.A), noise: transpose(m.Sigma), beta: m.Beta,
	}
	for i := range n {
		d.drift[i] = m.B[i] + dot(m.A[i], m.X0)
		d.variance[i] = max(m.Alpha[i]+dot(m.Beta[i], m.X0), 0)
	}
	return d
}

// frozen is the Gaussian model whose variances stay as they are today.
func (d *dynamics) frozen() *dynamics {
	frozen := *d
	frozen.beta = matrix(d.n, d.n)
	return &frozen
}

// instantVariance is that of q.y today, per year.
func (d *dynamics) instantVariance(q []float64) (sum float64) {
	for k, e := range d.noise {
		exposure := dot(e, q)
		sum += d.variance[k] * exposure * exposure
	}
	return sum
}

// The vectors here are a few entries long, too short to repay a call of gonum's assembly.

func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, value := range x {
		sum += value * y[i]
	}
	return sum
}

// add adds scale*x to dst.
func add(dst []float64, scale float64, x []float64) {
	if scale == 0 {
		return
	}
	dst = dst[:len(x)]
	for i, value := range x {
		dst[i] += scale * value
	}
}

// form is x'Cy.
func form(x []float64, c [][]float64, y []float64) (sum float64) {
	for i, row := range c {
		sum += x[i] * dot(row, y)
	}
	return sum
}

func matrix(rows, columns int) [][]float64 {
	return slices.AppendSeq(make([][]float64, 0, rows), slices.Chunk(make([]float64, rows*columns), columns))
}

func transpose(square [][]float64) [][]float64 {
	t := matrix(len(square), len(square))
	for i, row := range square {
		for j, value := range row {
			t[j][i] = value
		}
	}
	return t
}
