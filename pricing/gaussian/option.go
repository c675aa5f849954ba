// Package gaussian prices options on bonds, and so swaptions and caps, when the logarithms of bond
// prices are linear in any number of normal factors.
//
// The bounds are those of Prazeres, chapter 2: they condition on the one combination of the factors
// that moves the bond most. With one factor both equal Jamshidian's exact price.
package gaussian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Option is the right, at one expiry, to a set of fixed payments. One payment must be opposite in
// sign to all the others, as a strike is to a bond's coupons; if none is, the price is NaN.
type Option struct {
	// Values are the payments' values today, negative for those that the holder makes.
	Values []float64
	// Loadings[i][k] is the fall in the logarithm of payment i's value at expiry for a unit rise in
	// factor k. A strike, being paid at expiry, has zeros.
	Loadings [][]float64
	// Covariance is that of the factors at expiry. It may be singular.
	Covariance [][]float64
}

// Pricer is a workspace for pricing options. Its zero value is ready, and serves one goroutine at
// a time.
type Pricer struct {
	// The option, in units of its odd payment: a call or put on a basket of lognormal assets.
	basket
	// axes[k][i] is the exposure of asset i's logarithm to independent standard normal k. The basket
	// has no exposure, to first order, to any but axes[0].
	axes [][]float64

	cholesky, shifted [][]float64
}

// LowerBound is the price if exercise may depend on the leading combination of factors alone (2.25).
func (p *Pricer) LowerBound(o Option) float64 {
	if !p.load(o) {
		return certainValue(o.Values)
	}
	return p.price(p.weights, p.axes[0])
}

// UpperBound adds half the standard deviation that the leading combination leaves unexplained (2.29).
func (p *Pricer) UpperBound(o Option) float64 {
	if !p.load(o) {
		return certainValue(o.Values)
	}
	// Equation 2.31 less its terms of first order, which sum to zero and would only add rounding.
	variance := 0.0
	for i, weight := range p.weights {
		for j, other := range p.weights {
			rest := 0.0
			for _, axis := range p.axes[1:] {
				rest += axis[i] * axis[j]
			}
			variance += weight * other * (math.Expm1(p.axes[0][i]*p.axes[0][j])*math.Expm1(rest) + expm1Excess(rest))
		}
	}
	return p.price(p.weights, p.axes[0]) + math.Sqrt(max(variance, 0))/2
}

// expm1Excess is exp(x) - 1 - x.
func expm1Excess(x float64) float64 {
	if math.Abs(x) > 1e-3 {
		return math.Expm1(x) - x
	}
	return x * x / 2 * (1 + x/3*(1+x/4*(1+x/5)))
}

// certainValue prices payments of which none is odd.
func certainValue(values []float64) float64 {
	if len(values) > 0 && slices.Min(values) < 0 && slices.Max(values) > 0 {
		return math.NaN()
	}
	return max(floats.Sum(values), 0)
}

// oddPayment finds the first value that is opposite in sign to all others, or returns -1.
func oddPayment(values []float64) int {
	var count, last [2]int
	for i, v := range values {
		if v < 0 {
			count[0], last[0] = count[0]+1, i
		} else if v > 0 {
			count[1], last[1] = count[1]+1, i
		}
	}
	switch {
	case count[0] == 1 && count[1] == 1:
		return min(last[0], last[1])
	case count[0] == 1 && count[1] > 1:
		return last[0]
	case count[1] == 1 && count[0] > 1:
		return last[1]
	}
	return -1
}

// load restates an option with its odd payment as numeraire, which makes the payoff convex in the
// factors whatever the sign of a swap's fixed rate. It reports whether there is such a payment.
func (p *Pricer) load(o Option) bool {
	odd := oddPayment(o.Values)
	if odd < 0 {
		return false
	}
	p.strike, p.put, p.weights = math.Abs(o.Values[odd]), o.Values[odd] > 0, p.weights[:0]
	p.cholesky = factorise(p.cholesky, o.Covariance)
	p.axes = reshape(p.axes, len(o.Covariance), len(o.Values)-1)
	for i, value := range o.Values {
		if i == odd {
			continue
		}
		for k, axis := range p.axes {
			exposure := 0.0
			for j := k; j < len(p.axes); j++ {
				exposure += (o.Loadings[i][j] - o.Loadings[odd][j]) * p.cholesky[j][k]
			}
			axis[len(p.weights)] = exposure
		}
		p.weights = append(p.weights, math.Abs(value))
	}
	p.rotate()
	return true
}

// factorise takes Cholesky's factor, with a zero column for a factor that the earlier ones explain.
// It reuses lower, and leaves the entries above the diagonal unspecified.
func factorise(lower, covariance [][]float64) [][]float64 {
	lower = reshape(lower, len(covariance), len(covariance))
	for i, row := range lower {
		for j, above := range lower[:i+1] {
			rest := covariance[i][j] - floats.Dot(row[:j], above[:j])
			switch {
			case j == i && !(rest <= 1e-15*covariance[i][i]):
				row[j] = math.Sqrt(rest)
			case j < i && above[j] != 0:
				row[j] = rest / above[j]
			default:
				row[j] = 0
			}
		}
	}
	return lower
}

// rotate turns all of the basket's exposure onto the first axis (2.34), by Givens's rotations.
func (p *Pricer) rotate() {
	first := p.axes[0]
	along := floats.Dot(p.weights, first)
	for _, axis := range p.axes[1:] {
		across := floats.Dot(p.weights, axis)
		length := math.Hypot(along, across)
		if length == 0 {
			continue
		}
		cos, sin := along/length, across/length
		for i := range axis {
			first[i], axis[i] = cos*first[i]+sin*axis[i], cos*axis[i]-sin*first[i]
		}
		along = length
	}
	if along < 0 {
		floats.Scale(-1, first)
	}
}

// reshape resizes a matrix, reusing its memory. The entries are unspecified.
func reshape(matrix [][]float64, rows, columns int) [][]float64 {
	matrix = slices.Grow(matrix[:0], rows)[:rows]
	for i, row := range matrix {
		matrix[i] = slices.Grow(row[:0], columns)[:columns]
	}
	return matrix
}
