package main

import "math"

// Elementary functions as branch-free vector operations: range reduction, then a polynomial.

const (
	rounder      = 0x1.8p52 // adding it rounds to an integer, left in the low bits
	oneBits      = 0x3ff << 52
	lowestExp    = -600 // keeps later products clear of subnormal numbers, which are slow
	ln2Rest      = math.Ln2 - 0x1.62e42fefa39efp-1
	halfPiRest   = math.Pi/2 - 0x1.921fb54442d18p0
	sqrtHalfBits = 0x3fe6a09e667f3bcd
)

// polynomial runs the even and odd powers as two chains, to halve the latency.
func (g *graph) polynomial(c []float64, x *node) *node {
	square := g.mul(x, x)
	chains := [2]*node{g.number(0), g.number(0)}
	for i := len(c) - 1; i >= 0; i-- {
		chains[i%2] = g.plus(g.mul(chains[i%2], square), c[i])
	}
	return g.add(g.mul(chains[1], x), chains[0])
}

// reduce writes x = n*period + rest, and returns n in the low bits of count.
func (g *graph) reduce(x *node, period, periodRest float64) (count, rest *node) {
	count = g.plus(g.times(x, 1/period), rounder)
	n := g.plus(count, -rounder)
	return count, g.sub(g.sub(x, g.times(n, period)), g.times(n, periodRest))
}

// exponential writes exp(x) = scale*(1 + excess).
func (g *graph) exponential(x *node) (scale, excess *node) {
	clamped := g.apply(opMin, g.apply(opMax, x, g.number(lowestExp)), g.number(709))
	count, rest := g.reduce(clamped, math.Ln2, ln2Rest)
	scale = g.apply(opAddInt, g.shift(opShiftLeft, count, 52), g.integer(oneBits))
	return scale, g.mul(rest, g.polynomial(g.fits.expm1, rest))
}

func (g *graph) exp(x *node) *node {
	scale, excess := g.exponential(x)
	return g.choose(condition{less, x, g.number(lowestExp)}, g.number(0), g.add(g.mul(scale, excess), scale))
}

func (g *graph) expm1(x *node) *node {
	scale, excess := g.exponential(x)
	return g.add(g.mul(scale, excess), g.plus(scale, -1))
}

// split writes x = 2^exponent * (1 + fraction), with 1 + fraction between sqrt(1/2) and sqrt(2).
func (g *graph) split(x *node) (exponent, fraction *node) {
	shifted := g.apply(opAddInt, x, g.integer(oneBits-sqrtHalfBits))
	exponent = g.plus(g.apply(opOr, g.shift(opShiftRight, shifted, 52), g.number(0x1p52)), -0x1p52-1023)
	return exponent, g.plus(g.apply(opAddInt, g.mask(shifted, 1<<52-1), g.integer(sqrtHalfBits)), -1)
}

func (g *graph) logOfParts(exponent, fraction *node) *node {
	s := g.div(fraction, g.plus(fraction, 2))
	return g.add(g.mul(g.add(s, s), g.polynomial(g.fits.atanh, g.mul(s, s))), g.times(exponent, math.Ln2))
}

func (g *graph) log(x *node) *node { return g.logOfParts(g.split(x)) }

func (g *graph) log1p(x *node) *node {
	exponent, fraction := g.split(g.plus(x, 1))
	return g.logOfParts(exponent, g.choose(condition{equal, exponent, g.number(0)}, x, fraction))
}

func (g *graph) sincos(x *node) (sin, cos *node) {
	quadrant, rest := g.reduce(x, math.Pi/2, halfPiRest)
	square := g.mul(rest, rest)
	s, c := g.mul(rest, g.polynomial(g.fits.sin, square)), g.polynomial(g.fits.cos, square)
	odd := condition{less, g.apply(opOr, g.shift(opShiftLeft, quadrant, 63), g.number(1)), g.number(0)}
	signed := func(x, quadrant *node) *node {
		return g.apply(opXor, x, g.mask(g.shift(opShiftLeft, quadrant, 62), signBit))
	}
	return signed(g.choose(odd, c, s), quadrant), signed(g.choose(odd, s, c), g.apply(opAddInt, quadrant, g.integer(1)))
}

func (g *graph) atan2(y, x *node) *node {
	absX, absY := g.abs(x), g.abs(y)
	small, large := g.apply(opMin, absY, absX), g.apply(opMax, g.apply(opMax, absX, absY), g.number(0x1p-1000))
	steep := condition{less, g.times(large, tanEighth), small}
	t := g.div(g.choose(steep, g.sub(small, large), small), g.choose(steep, g.add(small, large), large))
	angle := g.add(g.mul(t, g.polynomial(g.fits.atan, g.mul(t, t))), g.choose(steep, g.number(math.Pi/4), g.number(0)))
	angle = g.choose(condition{less, absX, absY}, g.sub(g.number(math.Pi/2), angle), angle)
	angle = g.choose(condition{less, x, g.number(0)}, g.sub(g.number(math.Pi), angle), angle)
	return g.apply(opXor, angle, g.mask(y, signBit))
}

func (g *graph) mills(x *node) *node {
	inverse := g.div(g.number(1), g.plus(x, millsPivot))
	return g.mul(inverse, g.polynomial(g.fits.mills, g.mul(g.plus(x, -millsPivot), inverse)))
}

// quantile takes the two logarithms apart because a caller that draws exponentials has them already.
func (g *graph) quantile(u *node) *node {
	w := g.sub(g.number(quantileShift-2*math.Ln2), g.add(g.log(u), g.log(g.sub(g.number(1), u))))
	t := g.plus(g.apply(opSqrt, g.apply(opSqrt, w)), -(quantileLo+quantileHi)/2)
	return g.mul(g.plus(g.times(u, 2), -1), g.polynomial(g.fits.quantile, t))
}
