package passage

import (
	"iter"
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// Law is the distribution of a time, up to a horizon.
type Law []panel

// panel holds the density of ln(time) between two of its values.
type panel struct {
	from, to    float64
	series      [terms]float64 // in Chebyshev's polynomials
	times, mass [terms]float64 // Gauss's rule for the whole panel
}

// Before is a quadrature rule for the times in a span that ends at t: it yields lags before t, each
// with its probability. It suits functions that are smooth in the root of the lag, and that change
// shape over no less than the lag memory.
func (law Law) Before(t, span, memory float64) iter.Seq2[float64, float64] {
	return func(yield func(lag, mass float64) bool) {
		last, reach := math.Log(t), -math.Log1p(-min(span/t, 1))
		for i := range law {
			p := &law[i]
			near, far := last-p.to, last-p.from
			if near > (far-near)/2 && far <= reach {
				for j, time := range p.times {
					if !yield(t-time, p.mass[j]) {
						return
					}
				}
				continue
			}
			for back, weight := range rootRule(max(near, 0), min(far, reach), memory/t) {
				if !yield(-t*math.Expm1(-back), weight*p.density(last-back)) {
					return
				}
			}
		}
	}
}

func (p *panel) basis(logTime float64) (b [terms]float64) {
	x := (2*logTime - p.from - p.to) / (p.to - p.from)
	b[0], b[1] = 1, x
	for j := 2; j < terms; j++ {
		b[j] = 2*x*b[j-1] - b[j-2]
	}
	return b
}

func (p *panel) density(logTime float64) (sum float64) {
	for j, b := range p.basis(logTime) {
		sum += p.series[j] * b
	}
	return sum
}

func (p *panel) tabulate() {
	rule, width := gauss(), p.to-p.from
	for j, x := range rule.far.nodes {
		at := p.from + width*x
		p.times[j], p.mass[j] = math.Exp(at), width*rule.far.weights[j]*p.density(at)
	}
}

// rootRule yields the nodes and weights of Gauss's rule in the root of x, for x from lo to hi. It
// splits the range into pieces that shrink towards 0, down to the size of scale.
func rootRule(lo, hi, scale float64) iter.Seq2[float64, float64] {
	return func(yield func(x, weight float64) bool) {
		rule := &gauss().near
		for top := hi; top > lo; {
			bottom := lo
			if top > 8*scale {
				bottom = max(lo, top/16)
			}
			start := math.Sqrt(bottom)
			width := math.Sqrt(top) - start
			for j, node := range rule.nodes {
				if root := start + width*node; !yield(root*root, 2*root*width*rule.weights[j]) {
					return
				}
			}
			top = bottom
		}
	}
}

type rule struct{ nodes, weights []float64 }

type rules struct{ far, near rule }

// gauss holds Gauss's rules on [0, 1]. A polynomial's degree doubles in the root, so near has more nodes.
var gauss = sync.OnceValue(func() *rules {
	legendre := func(n int) rule {
		r := rule{make([]float64, n), make([]float64, n)}
		quad.Legendre{}.FixedLocations(r.nodes, r.weights, 0, 1)
		return r
	}
	return &rules{legendre(terms), legendre(terms * 3 / 2)}
})
