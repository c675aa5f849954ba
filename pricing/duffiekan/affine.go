package duffiekan

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/ode"
)

// affine is the price exp(c + q.y) (1 + c1 + q1.y), laid out as c, c1, q, q1. c1 and q1 are the terms
// of first order in Beta; an exact price has none.
type affine []float64

func (a affine) q() []float64  { return a[2 : 1+len(a)/2] }
func (a affine) q1() []float64 { return a[1+len(a)/2:] }

// value is the price in today's state.
func (a affine) value() float64 { return math.Exp(a[0]) * (1 + a[1]) }

// overflow is about the logarithm of the largest number.
const overflow = 700

// bonds solves for a book's bonds and futures, exactly or to first order.
type bonds struct {
	*book
	*dynamics
	exact  bool
	solver ode.Solver

	table  [][]float64 // the model's own bond for each term
	values []float64   // today's price for each term, on the curve if there is one
}

// solve fills in the tables for a model.
func (b *bonds) solve(d *dynamics) error {
	if b.dynamics == nil || b.n != d.n {
		b.table, b.values = matrix(len(b.terms), 2+2*d.n), make([]float64, len(b.terms))
	}
	b.dynamics, b.solver.Step = d, 0
	system := func(_ float64, y, dy []float64) { b.slope(1, y, dy) }
	b.values[0] = 1
	for i := 1; i < len(b.terms); i++ {
		bond := affine(b.table[i])
		copy(bond, b.table[i-1])
		if b.solver.Advance(system, b.terms[i-1], b.terms[i], bond) != nil || math.Abs(bond[0]) > overflow {
			return explosion(b.terms[i])
		}
		if b.values[i] = bond.value(); b.logCurve != nil {
			b.values[i] = math.Exp(b.logCurve[i])
		}
	}
	return nil
}

func explosion(term float64) error { return fmt.Errorf("%w within %.6g years", ErrExplodes, term) }

// slope is the derivative of a price in its time to go.
func (b *bonds) slope(discounting float64, a, da affine) {
	q, q1, dq, dq1 := a.q(), a.q1(), da.q(), da.q1()
	da[0], da[1] = dot(q, b.drift)-discounting*b.rate, dot(q1, b.drift)
	for j, row := range b.aT {
		dq[j], dq1[j] = dot(row, q)-discounting*b.g[j], dot(row, q1)
	}
	feedback := dq1
	if b.exact {
		feedback = dq
	}
	for k, e := range b.noise {
		exposure := dot(e, q)
		da[0] += b.variance[k] * exposure * exposure / 2
		da[1] += b.variance[k] * exposure * dot(e, q1)
		add(feedback, exposure*exposure/2, b.beta[k])
	}
}

// roll turns a payment into its price some time before.
func (b *bonds) roll(a affine, discounting, time float64) error {
	b.solver.Step = 0
	if b.solver.Advance(func(_ float64, y, dy []float64) { b.slope(discounting, y, dy) }, 0, time, a) != nil {
		return explosion(time)
	}
	return nil
}

// at returns the model's own bond of any term.
func (b *bonds) at(term float64) (affine, error) {
	i, found := slices.BinarySearch(b.terms, term)
	if !found {
		i--
	}
	bond := slices.Clone(b.table[i])
	return bond, b.roll(bond, 1, term-b.terms[i])
}

// shift multiplies a price by a power of the factor that puts the bond of terms[i] on the curve.
// That factor depends on Beta, and so has a term of first order too.
func (b *bonds) shift(a affine, power float64, i int) {
	if b.logCurve != nil {
		a[0] += power * (b.logCurve[i] - b.table[i][0])
		a[1] -= power * b.table[i][1]
	}
}

// underlying returns the price at a claim's expiry of a unit of its flow i.
func (b *bonds) underlying(c *claim, i int) (affine, error) {
	a := affine(slices.Clone(b.table[c.terms[i]]))
	b.shift(a, 1, c.dates[i])
	b.shift(a, -1, c.delivery)
	if c.Inverse {
		floats.Scale(-1, a)
	}
	return a, b.roll(a, 0, c.Delivery-c.Expiry)
}

// discount is the value of a unit of a claim's cash.
func (b *bonds) discount(c *claim) float64 {
	if c.Margined {
		return 1
	}
	return b.values[c.expiry]
}

// flows is the value of a claim's flows, without its cash or its option.
func (b *bonds) flows(c *claim) (sum float64, err error) {
	for i, f := range c.Flows {
		if c.onBonds() {
			sum += f.Amount * b.values[c.dates[i]]
			continue
		}
		a, err := b.underlying(c, i)
		if err != nil {
			return 0, err
		}
		b.shift(a, c.discounting(), c.expiry)
		if err := b.roll(a, c.discounting(), c.Expiry); err != nil {
			return 0, err
		}
		sum += f.Amount * a.value()
	}
	return sum, nil
}

// meanLoadings are those of a claim's bonds at its expiry, weighted by their values today.
func (b *bonds) meanLoadings(c *claim) []float64 {
	q, total := make([]float64, b.n), 0.0
	for i, f := range c.Flows {
		value := f.Amount * b.values[c.dates[i]]
		add(q, value, affine(b.table[c.terms[i]]).q())
		total += value
	}
	floats.Scale(1/total, q)
	return q
}

// Discounts returns the model's own discount factors at increasing maturities. With an error come
// those before the explosion.
func (m *Model) Discounts(maturities []float64) ([]float64, error) {
	if err := m.CheckState(); err != nil {
		return nil, err
	}
	b := bonds{book: &book{terms: append([]float64{0}, maturities...)}, exact: true, solver: ode.Solver{Tolerance: fullAccuracy / odeMargin}}
	err := b.solve(newDynamics(m))
	discounts := b.values[1:]
	if end := slices.Index(discounts, 0); end >= 0 {
		discounts = discounts[:end]
	}
	return discounts, err
}
