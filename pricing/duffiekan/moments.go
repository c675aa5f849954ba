package duffiekan

import (
	"slices"

	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/internal/vec"
)

// moments expands the logarithm of the price of exp(h.y), paid at an expiry, in powers of h up to
// the third. The coefficients do not depend on h, so one solve serves every underlying. With exact
// bonds the first two are the exact mean and covariance of y under the expiry's forward measure.
//
// Each power of h multiplies an affine function of the state. These are the columns of a block with
// a row for each entry of y and a last row for the constants. Its columns are the n linear powers,
// their n terms of first order, and the products h[i] h[j], j <= i.
type moments struct {
	*bonds
	discounting float64
	solver      ode.Solver

	expiry       float64
	reached      *cumulants // at that expiry
	state        []float64  // the unit payment, the block, the Gaussian variance and the cubic terms
	pairs, width int

	generator         [][]float64
	exposures, source []float64
	drift             []float64
}

func newMoments(b *bonds, discounting float64) *moments {
	n := b.n
	pairs := n * (n + 1) / 2
	width := 2*n + pairs
	m := &moments{
		bonds: b, discounting: discounting, solver: ode.Solver{Tolerance: b.solver.Tolerance}, pairs: pairs, width: width,
		state:     make([]float64, vec.Pad(2+2*n+(n+1)*width+(n+1)*pairs)),
		generator: matrix(n, n), exposures: make([]float64, width), source: make([]float64, width), drift: make([]float64, n),
	}
	_, block, _, _ := m.split(m.state)
	for i := range n {
		m.row(block, i)[i] = 1
	}
	return m
}

func (m *moments) split(y []float64) (unit affine, block, variance, cubic []float64) {
	a := 2 + 2*m.n
	b := a + (m.n+1)*m.width
	return y[:a], y[a:b], y[b : b+m.pairs], y[b+m.pairs:]
}

func (m *moments) row(block []float64, j int) []float64 { return block[j*m.width : (j+1)*m.width] }

// advance moves on to an expiry that is no earlier than the last.
func (m *moments) advance(expiry float64) (*cumulants, error) {
	if m.reached == nil || expiry > m.expiry {
		if m.solver.Advance(m.system, m.expiry, expiry, m.state) != nil {
			return nil, explosion(expiry)
		}
		m.expiry, m.reached = expiry, m.cumulants()
	}
	return m.reached, nil
}

func (m *moments) system(_ float64, y, dy []float64) {
	n := m.n
	clear(dy)
	unit, block, _, _ := m.split(y)
	dUnit, dBlock, dVariance, dCubic := m.split(dy)
	m.slope(m.discounting, unit, dUnit)
	copy(m.drift, m.dynamics.drift)
	for j, row := range m.aT {
		copy(m.generator[j], row)
	}
	constants := m.row(dBlock, n)
	for k, e := range m.noise {
		// Discounting changes the measure, and so the drift: by a constant, and by a multiple of y.
		w, tilt := m.variance[k], dot(e, unit.q())
		add(m.drift, w*tilt, e)
		clear(m.exposures)
		for j, loading := range e {
			add(m.exposures, loading, m.row(block, j))
		}
		linear, linear1, squares := m.exposures[:n], m.exposures[n:2*n], m.exposures[2*n:]
		halves, pair := m.source[2*n:], 0
		for i, u := range linear {
			for j, other := range linear[:i+1] {
				product, cross := u*other, u*linear1[j]+other*linear1[i]
				if i == j {
					product, cross = product/2, cross/2
				}
				halves[pair] = product
				dVariance[pair] += w * product
				constants[2*n+pair] += w * cross
				pair++
			}
			add(dCubic[i*m.pairs:], w*u, squares)
			if !m.exact {
				m.source[n+i] = tilt * u
			}
		}
		add(constants[n:], w*dot(e, unit.q1()), linear)
		for j, beta := range m.beta[k] {
			add(m.row(dBlock, j), beta, m.source)
			if m.exact {
				add(m.generator[j], beta*tilt, e)
			}
		}
	}
	for j := range n {
		row := m.row(block, j)
		add(constants, m.drift[j], row)
		for i := range n {
			add(m.row(dBlock, i), m.generator[i][j], row)
		}
	}
}

// cumulants describe the state y at an expiry. Those named 1 are of first order in Beta.
type cumulants struct {
	unit                    affine // the price of a unit payment
	mean, mean1             []float64
	covariance, covariance1 [][]float64
	cubic                   []float64
}

// cumulants are those at the expiry reached. With exact bonds they are whole, and have no terms of
// first order but the cubic.
func (m *moments) cumulants() *cumulants {
	n := m.n
	unit, block, variance, cubic := m.split(slices.Clone(m.state))
	constants := m.row(block, n)
	quadratic1 := constants[2*n:]
	if m.exact {
		add(variance, 1, quadratic1)
		clear(quadratic1)
	}
	return &cumulants{unit, constants[:n], constants[n : 2*n], hessian(n, variance), hessian(n, quadratic1), cubic}
}

// hessian is that of a quadratic, given as the coefficients of h[i] h[j], j <= i.
func hessian(n int, coefficients []float64) [][]float64 {
	c, pair := matrix(n, n), 0
	for i := range n {
		for j := range i + 1 {
			c[i][j] += coefficients[pair]
			c[j][i] += coefficients[pair]
			pair++
		}
	}
	return c
}

// third is a sixth of the third cumulant of h.y.
func (c *cumulants) third(h []float64) (sum float64) {
	coefficients := c.cubic
	for _, outer := range h {
		for i, inner := range h {
			sum += outer * inner * dot(h[:i+1], coefficients)
			coefficients = coefficients[i+1:]
		}
	}
	return sum
}
