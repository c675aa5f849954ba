package gaussian

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

const (
	// The quadrature doubles its nodes until the price moves by less than this share of itself.
	quadratureTolerance = 1e-10
	maxNodesPerAxis     = 128
	maxNodes            = 1 << 16
)

// Exact integrates the lower bound's formula over the factors that it leaves out, by Gauss-Hermite
// quadrature. doubt is the change that the last doubling of the nodes made.
func (p *Pricer) Exact(o Option) (price, doubt float64) {
	if !p.load(o) {
		return certainValue(o.Values), 0
	}
	price = p.price(p.weights, p.axes[0])
	others := len(p.axes) - 1
	if others == 0 || len(p.weights) == 1 {
		return price, 0
	}
	p.shifted = reshape(p.shifted, len(p.axes), len(p.weights))
	var nodes, weights [maxNodesPerAxis]float64
	doubt = price
	for n := 4; n <= maxNodesPerAxis && math.Pow(float64(n), float64(others)) <= maxNodes; n *= 2 {
		quad.Hermite{}.FixedLocations(nodes[:n], weights[:n], math.Inf(-1), math.Inf(1))
		finer := p.integrate(others, p.weights, nodes[:n], weights[:n])
		if price, doubt = finer, math.Abs(finer-price); doubt <= quadratureTolerance*price {
			break
		}
	}
	return price, doubt
}

// integrate averages the price over axes 1 to k, for assets that are worth values.
func (p *Pricer) integrate(k int, values, nodes, weights []float64) (mean float64) {
	if k == 0 {
		return p.price(values, p.axes[0])
	}
	for n, node := range nodes {
		for i, exposure := range p.axes[k] {
			p.shifted[k][i] = values[i] * math.Exp(exposure*(math.Sqrt2*node-exposure/2))
		}
		mean += weights[n] / math.SqrtPi * p.integrate(k-1, p.shifted[k], nodes, weights)
	}
	return mean
}
