package cir

import "gonum.org/v1/gonum/integrate/quad"

// Rule is a quadrature over the life of an option, for functions of a square-root process's
// moments. These change fastest near time 0, so it is Gauss-Legendre in sqrt(t).
type Rule struct {
	Times, Weights [ruleNodes]float64

	nodes, weights [ruleNodes]float64
}

const ruleNodes = 32

// Span lays the rule on [0, expiry].
func (r *Rule) Span(expiry float64) {
	if r.weights[0] == 0 {
		quad.Legendre{}.FixedLocations(r.nodes[:], r.weights[:], 0, 1)
	}
	for i, y := range r.nodes {
		r.Times[i], r.Weights[i] = expiry*y*y, 2*expiry*y*r.weights[i]
	}
}
