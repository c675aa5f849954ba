package duffiekan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/root"
)

// proxy returns the one asset that an option is written on, as b prices it at the expiry, and the
// amount of it. For a coupon bond this is the zero bond of the same value that matures at its
// stochastic duration (Wei, 1997; Munk, 1999).
func (p *Pricer) proxy(b *bonds, c *claim, at *cumulants) (u affine, amount float64, err error) {
	if len(c.Flows) == 1 {
		u, err = b.underlying(c, 0)
		return u, c.Flows[0].Amount, err
	}
	value, err := p.exact.flows(c)
	if err != nil {
		return nil, 0, err
	}
	duration := p.exact.duration(c, value)
	pricer := p.exact
	if b.logCurve != nil { // each method has its own shift, which must leave the proxy on the curve
		pricer = b
	}
	today, err := pricer.at(duration)
	if err != nil {
		return nil, 0, err
	}
	if u, err = b.at(duration - c.Expiry); err != nil {
		return nil, 0, err
	}
	add(u, -1, today[:2])
	b.shift(u, -1, c.expiry)

	const poor = 0.04 // in variance
	q := b.meanLoadings(c)
	if want := form(q, at.covariance, q); math.Abs(form(u.q(), at.covariance, u.q())-want) > poor*want {
		p.warn(c, warnDuration)
	}
	return u, value, nil
}

// duration is the maturity of the zero bond whose return today has the variance of a claim's
// flows, which are worth value. Of several it takes the nearest to the flows' mean date, and that
// date itself if the variance does not tell maturities apart.
func (b *bonds) duration(c *claim, value float64) float64 {
	q, mean := make([]float64, b.n), 0.0
	for i, f := range c.Flows {
		share := f.Amount * b.values[c.dates[i]] / value
		floats.AddScaled(q, share, affine(b.table[c.dates[i]]).q())
		mean += share * f.Date
	}
	mean = max(mean, c.Expiry)
	target := b.instantVariance(q)
	excess := func(maturity float64) float64 {
		bond, err := b.at(maturity)
		if err != nil {
			return math.NaN()
		}
		return b.instantVariance(bond.q())/target - 1
	}

	const flat = 1e-9
	best, distance := mean, math.Inf(1)
	from, atFrom := c.Expiry, excess(c.Expiry)
	try := func(to float64) {
		atTo := excess(to)
		if math.Abs(atTo-atFrom) > flat && atTo*atFrom <= 0 {
			if found, err := root.Find(excess, from, to, 1e-11); err == nil && math.Abs(found-mean) < distance {
				best, distance = found, math.Abs(found-mean)
			}
		}
		from, atFrom = to, atTo
	}
	for _, f := range c.Flows {
		try(f.Date)
	}
	if mean > from { // negative coupons
		try(2*mean - c.Expiry)
	}
	return best
}
