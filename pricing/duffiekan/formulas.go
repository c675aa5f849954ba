package duffiekan

import (
	"math"
	"slices"

	"github.com/calibrate/calibrate/pricing/black"
)

// Warnings about the first-order formulas.
const (
	warnRough    = "the first-order term is too large to be accurate; use method exact"
	warnDuration = "the bond of the stochastic duration is a poor proxy: its vol is over 2% off; use method exact"
)

// expanded prices an option by the Gaussian formula and its terms of first order.
func (p *Pricer) expanded(c *claim, at *cumulants) (float64, error) {
	u, amount, err := p.proxy(p.own, c, at)
	if err != nil {
		return 0, err
	}
	unit := slices.Clone(at.unit)
	p.own.shift(unit, c.discounting(), c.expiry)
	q := u.q()
	variance := form(q, at.covariance, q)
	p0, p1 := unit[1], u[1]+dot(q, at.mean1)+dot(u.q1(), at.mean)
	p2, p3 := form(q, at.covariance1, q)/2+form(q, at.covariance, u.q1()), at.third(q)

	// c0 is the price in the Gaussian model. c1, c2 and c3 are its derivatives in the mean of the
	// underlying's logarithm.
	forward, strike := math.Exp(u[0]+dot(q, at.mean)+variance/2), -c.Cash/amount
	side := math.Copysign(1, amount)
	c0, c1, c2, c3 := 0.0, 0.0, 0.0, 0.0
	if s := math.Sqrt(variance); s > 0 && strike > 0 {
		d := math.Log(forward/strike)/s - s/2
		kink := strike * math.Exp(-d*d/2) / (math.Sqrt2 * math.SqrtPi * s)
		c0 = black.Option{Forward: forward, Strike: strike, Expiry: 1, Put: side < 0}.Price(s)
		c1 = side * forward * math.Erfc(-side*(d+s)/math.Sqrt2) / 2
		c2 = c1 + kink
		c3 = c2 - kink*d/s
	} else if side*(forward-strike) > 0 {
		c0, c1, c2, c3 = side*(forward-strike), side*forward, side*forward, side*forward
	}
	correction := p0*c0 + p1*c1 + p2*c2 + p3*c3
	if math.Abs(correction) > c0/2+1e-9 {
		p.warn(c, warnRough)
	}
	return math.Abs(amount) * math.Exp(unit[0]) * max(c0+correction, 0), nil
}

// centred prices an option by the same terms, expanded about the exact forward, mean and variance
// in place of today's state. That leaves the skew alone, which goes into Black's vol so that no
// price is negative. A coupon bond takes the mean loadings of its flows, which move smoothly with
// the parameters where a stochastic duration may jump.
func (p *Pricer) centred(c *claim, at *cumulants) (float64, error) {
	flows, err := p.exact.flows(c)
	if err != nil {
		return 0, err
	}
	var q []float64
	if c.onBonds() {
		q = p.exact.meanLoadings(c)
	} else {
		u, err := p.exact.underlying(c, 0)
		if err != nil {
			return 0, err
		}
		q = u.q()
	}
	cash, variance := c.Cash*p.exact.discount(c), form(q, at.covariance, q)
	if !(variance > 0 && flows*cash < 0) {
		return max(flows+cash, 0), nil
	}
	option := black.Option{Forward: math.Abs(flows), Strike: math.Abs(cash), Expiry: 1, Put: flows < 0}
	skew := at.third(q) / variance * (3 - 2*math.Log(option.Forward/option.Strike)/variance)
	return option.Price(math.Sqrt(variance * math.Exp(math.Asinh(skew)))), nil
}
