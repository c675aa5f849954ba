package chain

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/calibrate/calibrate/internal/root"
)

// exercisePremium is the part of a quote's price that pays for early exercise, at the vol where
// Black-Scholes with a continuous dividend yield matches the price. A quote that is worth no more than
// exercising now is all premium.
func (b builder) exercisePremium(q *Quote, forward, discount float64) float64 {
	if !b.American {
		return 0
	}
	spot, rate := b.market.Spot, -math.Log(discount)/q.Expiry
	put := americanPut{spot: spot, strike: q.Strike, rate: rate, yield: rate - math.Log(forward/spot)/q.Expiry, expiry: q.Expiry}
	if !q.Put { // a call is the put with spot and strike, and rate and yield, exchanged
		put.spot, put.strike, put.rate, put.yield = put.strike, put.spot, put.yield, put.rate
	}
	if q.Price <= put.strike-put.spot {
		return q.Price
	}
	terms := q.option(forward)
	most, err := terms.ImpliedVol(q.Price / discount)
	if err != nil || most == 0 || put.rate <= 0 {
		return 0
	}
	var lastVol, lastExcess float64
	vol := root.Newton(func(vol float64) (excess, slope float64) {
		excess, slope = discount*terms.Price(vol)+put.premium(vol)-q.Price, discount*terms.Vega(vol)
		if secant := (excess - lastExcess) / (vol - lastVol); lastVol > 0 && secant > 0 {
			slope = secant
		}
		lastVol, lastExcess = vol, excess
		return excess, slope
	}, most, 0, 1.001*most, 1e-5)
	return q.Price - discount*terms.Price(vol)
}

// americanPut is a put under Black-Scholes with a positive rate.
type americanPut struct{ spot, strike, rate, yield, expiry float64 }

// boundary is the log of the exercise boundary over the strike, at even steps in the square root of
// the time to expiry, in which it is nearly straight.
type boundary [11]float64

// at interpolates at the square root of a share of the option's life.
func (b *boundary) at(rootShare float64) float64 {
	x := rootShare * float64(len(b)-1)
	i := min(int(x), len(b)-2)
	return b[i] + (x-float64(i))*(b[i+1]-b[i])
}

// node is a point of a quadrature over the time to expiry u = tau sin^2, which smooths the square
// roots at both ends.
type node struct{ sin, cos, weight float64 }

func nodes(n int) []node {
	angles, weights, rule := make([]float64, n), make([]float64, n), make([]node, n)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi/2)
	for i, angle := range angles {
		sin, cos := math.Sincos(angle)
		rule[i] = node{sin, cos, 2 * sin * cos * weights[i]}
	}
	return rule
}

// premium is the American price less the European: the interest on the strike, less the dividends
// forgone, for the time spent below the boundary.
func (p americanPut) premium(vol float64) float64 {
	edge, moneyness := p.boundary(vol), math.Log(p.spot/p.strike)
	sum := 0.0
	for _, n := range nodes(24) {
		cash, share := p.below(moneyness-edge.at(n.sin), p.expiry*n.cos*n.cos, vol)
		sum += n.weight * (p.rate*p.strike*cash - p.yield*p.spot*share)
	}
	return max(sum*p.expiry, 0)
}

// below values 1 and the share, per unit of spot, each paid after a time if the share then lies under a
// level that is now distance below it in logs.
func (p americanPut) below(distance, time, vol float64) (cash, share float64) {
	deviation := vol * math.Sqrt(time)
	d := (distance+(p.rate-p.yield)*time)/deviation - deviation/2
	return math.Exp(-p.rate*time) * math.Erfc(d/math.Sqrt2) / 2, math.Exp(-p.yield*time) * math.Erfc((d+deviation)/math.Sqrt2) / 2
}

// boundary iterates the condition that, on the boundary, the put is worth its exercise value.
func (p americanPut) boundary(vol float64) (edge boundary) {
	if p.yield > p.rate {
		edge[0] = math.Log(p.rate / p.yield)
	}
	rule := nodes(6)
	for i := 1; i < len(edge); i++ {
		rootShare := float64(i) / float64(len(edge)-1)
		tau := p.expiry * rootShare * rootShare
		edge[i] = edge[i-1] - vol*math.Sqrt(p.expiry)/float64(len(edge))
		if i > 1 {
			edge[i] = 2*edge[i-1] - edge[i-2]
		}
		for range 6 {
			cash, share := p.below(edge[i], tau, vol)
			for _, n := range rule {
				c, s := p.below(edge[i]-edge.at(rootShare*n.sin), tau*n.cos*n.cos, vol)
				cash, share = cash+p.rate*tau*n.weight*c, share+p.yield*tau*n.weight*s
			}
			if next := math.Log((1 - cash) / (1 - share)); next < edge[i-1] {
				edge[i] = next
			} else {
				edge[i] = edge[i-1]
			}
		}
	}
	return edge
}
