package duffiekan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/pricing/gaussian"
)

const warnUnsettled = "the exact price has not converged to six digits; check it with method mc"

// payoff is the sum over i of amounts[i] exp(loadings[i].y). The first term is the cash.
type payoff struct {
	amounts  []float64
	loadings [][]float64
}

func (f *payoff) add(amount float64, a affine) {
	f.amounts, f.loadings = append(f.amounts, amount*a.value()), append(f.loadings, a.q())
}

// cash starts a claim's payoff.
func (b *bonds) cash(c *claim) *payoff {
	return &payoff{[]float64{c.Cash}, [][]float64{make([]float64, b.n)}}
}

// payoff is that of a claim, before any option. It includes the shift's part of the discounting.
func (b *bonds) payoff(c *claim) (*payoff, error) {
	f := b.cash(c)
	for i, flow := range c.Flows {
		u, err := b.underlying(c, i)
		if err != nil {
			return nil, err
		}
		f.add(flow.Amount, u)
	}
	b.shiftPayoff(c, f)
	return f, nil
}

func (b *bonds) shiftPayoff(c *claim, f *payoff) {
	factor := affine{0, 0}
	b.shift(factor, c.discounting(), c.expiry)
	floats.Scale(factor.value(), f.amounts)
}

// exactly prices an option by Fourier inversion, or by package gaussian where that applies.
func (p *Pricer) exactly(ctx context.Context, c *claim, at *cumulants) (float64, error) {
	// Past this many factors, quadrature over all but one of them is too coarse.
	const quadratureFactors = 4
	flows, err := p.exact.flows(c)
	if err != nil {
		return 0, err
	}
	f, err := p.exactPayoff(c, at)
	if err != nil {
		return 0, err
	}
	if p.isGaussian && (len(f.amounts) == 2 || p.exact.n <= quadratureFactors || p.method != Exact) {
		return p.underGaussian(c, f, at), nil
	}
	intrinsic := max(flows+c.Cash*p.exact.discount(c), 0)
	region, ok := f.exercise(at)
	if !ok {
		return intrinsic, nil
	}
	price, doubt, err := p.fourier.price(ctx, p.exact, c, f, region, p.accuracy)
	if doubt > 1e-6 {
		p.warn(c, warnUnsettled)
	}
	return max(price, intrinsic), err
}

func (p *Pricer) exactPayoff(c *claim, at *cumulants) (*payoff, error) {
	if p.method != ExactDuration {
		return p.exact.payoff(c)
	}
	u, amount, err := p.proxy(p.exact, c, at)
	if err != nil {
		return nil, err
	}
	f := p.exact.cash(c)
	f.add(amount, u)
	p.exact.shiftPayoff(c, f)
	return f, nil
}

func (p *Pricer) underGaussian(c *claim, f *payoff, at *cumulants) float64 {
	o := gaussian.Option{Loadings: f.loadings, Covariance: at.covariance}
	for i, q := range f.loadings {
		o.Values = append(o.Values, f.amounts[i]*math.Exp(at.unit[0]+dot(q, at.mean)+form(q, at.covariance, q)/2))
	}
	switch p.method {
	case LowerBound:
		return p.gaussian.LowerBound(o)
	case UpperBound:
		return p.gaussian.UpperBound(o)
	}
	price, doubt := p.gaussian.Exact(o)
	if doubt > 1e-6*price {
		p.warn(c, warnUnsettled)
	}
	return price
}

// halfSpace is where normal.y exceeds level. The normal is scaled to give that a variance of 1.
type halfSpace struct {
	normal []float64
	level  float64
	// distance is that of the level from the mean, skew that of normal.y, and size the payoff's
	// change over one standard deviation.
	distance, skew, size float64
}

// exercise returns the region in which the payoff is positive, taking its boundary for the plane
// that touches it at its most likely point (Singleton and Umantsev, 2002). With one flow the
// boundary is a plane. ok is false if the payoff's sign is as good as certain.
func (f *payoff) exercise(at *cumulants) (region halfSpace, ok bool) {
	const maxRounds, certain = 20, 500
	y := slices.Clone(at.mean)
	for range maxRounds {
		gap, normal, gains := f.logRatio(y)
		deviation := math.Sqrt(form(normal, at.covariance, normal))
		floats.Scale(1/deviation, normal)
		level := dot(normal, y) - gap/deviation
		distance := level - dot(normal, at.mean)
		if !(math.Abs(distance) < certain) {
			return region, false
		}
		settled := region.normal != nil && math.Abs(distance-region.distance) < 1e-7
		region = halfSpace{normal, level, distance, 6 * at.third(normal), gains * deviation * at.unit.value()}
		if settled {
			break
		}
		for j, row := range at.covariance {
			y[j] = at.mean[j] + distance*dot(row, normal)
		}
	}
	return region, true
}

// logRatio is the logarithm of the payoff's gains over its losses, which is nearly linear in y.
func (f *payoff) logRatio(y []float64) (ratio float64, gradient []float64, gains float64) {
	var sums [2]float64
	slopes := matrix(2, len(y))
	for i, q := range f.loadings {
		side, value := 0, math.Abs(f.amounts[i])*math.Exp(dot(q, y))
		if f.amounts[i] < 0 {
			side = 1
		}
		sums[side] += value
		add(slopes[side], value, q)
	}
	floats.Scale(1/sums[0], slopes[0])
	floats.AddScaled(slopes[0], -1/sums[1], slopes[1])
	return math.Log(sums[0] / sums[1]), slopes[0], sums[0]
}
