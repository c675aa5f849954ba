package jdcev

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// walker draws the share's exact transitions, with none of the formulas' special functions.
type walker struct {
	*shape
	*rand.Rand
	spent, regained distuv.Gamma
}

func (m *Model) newWalker(random *sim.Random) *walker {
	s, source := m.shape(), rand.NewPCG(math.Float64bits(random.Uniform()), math.Float64bits(random.Uniform()))
	return &walker{
		shape: s, Rand: rand.New(source),
		spent:    distuv.Gamma{Alpha: s.power, Beta: 1, Src: source},
		regained: distuv.Gamma{Alpha: s.order - s.power + 0.5, Beta: 1, Src: source},
	}
}

// step draws X/z over a span, and the chance of having survived it. Given a gamma variable G below
// z, that chance is (1 - G/z)^(order-power), and X is noncentral gamma about z - G.
func (w *walker) step(vol float64, over span, normal float64) (ratio, survival float64) {
	z := w.from(vol, over).z
	left := z - w.spent.Rand()
	if !(left > 0) {
		return 1, 0
	}
	root := math.Sqrt(left) + normal/math.Sqrt2
	return (root*root + w.regained.Rand()) / z, math.Exp((w.order-w.power)*math.Log(left/z) - w.b*over.length)
}

// SimulateTimeValues estimates TimeValues. The normal draws are stratified, and the share is the
// control variate.
func (m *Model) SimulateTimeValues(ctx context.Context, config sim.Config, expiry float64, strikes []float64) ([]mc.Estimate, error) {
	vol, whole, control := m.Vol(m.Spot), m.until(expiry)(expiry), len(strikes)
	means, err := sim.Run(ctx, config, control+1, func() sim.Sampler {
		return func(random *sim.Random, n int, sums []float64) {
			w := m.newWalker(random)
			for i := range n {
				stratum := (float64(i) + max(w.Float64(), 0x1p-53)) / float64(n)
				ratio, survival := w.step(vol, whole, distuv.UnitNormal.Quantile(min(stratum, 1-0x1p-53)))
				share := math.Exp(w.power*math.Log(ratio) + w.b*expiry)
				for k, strike := range strikes {
					if strike < 1 {
						sums[k] += strike - survival*min(share, strike)
					} else {
						sums[k] += survival * max(share-strike, 0)
					}
				}
				sums[control] += survival*share - 1
			}
		}
	})
	if err != nil {
		return nil, err
	}
	estimates := make([]mc.Estimate, len(strikes))
	for k, strike := range strikes {
		value, stderr := means.Estimate(k, control)
		estimates[k] = mc.Estimate{Value: value, Stderr: max(stderr, strike*min(vol*math.Sqrt(expiry), 1)/float64(means.Paths))}
	}
	return estimates, nil
}

// SimulatedLegs are estimates of a swap's Legs and of its par spread.
type SimulatedLegs struct{ Protection, Premium, Accrued, Spread mc.Estimate }

// SimulateLegs estimates Legs.
func (m *Model) SimulateLegs(ctx context.Context, config sim.Config, trigger float64, swaps []Swap, discount func(t float64) float64) ([]SimulatedLegs, error) {
	const protection, premium, accrued, annuity, all, outputs = 0, 1, 2, 3, 4, 5
	c := m.newCourse(trigger, swaps)
	means, err := sim.Run(ctx, config, outputs*len(swaps), func() sim.Sampler {
		events := make([]events, len(c.dates))
		return func(random *sim.Random, n int, sums []float64) {
			clear(events)
			w := m.newWalker(random)
			for i := 0; i < n && ctx.Err() == nil; i++ {
				c.walk(w, events)
			}
			for k, s := range swaps {
				l := s.legs(discount, func(from, to float64) iter.Seq2[float64, float64] { return c.between(events, n, from, to) })
				values := []float64{
					protection: l.Protection, premium: l.Premium, accrued: l.Accrued,
					annuity: l.Premium + l.Accrued, all: l.Protection + l.Premium + l.Accrued,
				}
				floats.AddScaled(sums[outputs*k:][:outputs], float64(n), values)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	legs, path := make([]SimulatedLegs, len(swaps)), 1/float64(means.Paths)
	for k, swap := range swaps {
		estimate := func(output int, unseen float64) mc.Estimate {
			value, stderr := means.Estimate(outputs*k + output)
			return mc.Estimate{Value: value, Stderr: max(stderr, unseen)}
		}
		p, a, sum := estimate(protection, 0), estimate(annuity, 0), estimate(all, 0)
		spread, covariance := p.Value/a.Value, (sum.Stderr*sum.Stderr-p.Stderr*p.Stderr-a.Stderr*a.Stderr)/2
		stderr := math.Sqrt(max(p.Stderr*p.Stderr-2*spread*covariance+spread*spread*a.Stderr*a.Stderr, 0))
		loss := (1 - swap.Recovery) * path
		legs[k] = SimulatedLegs{
			Protection: estimate(protection, loss), Premium: estimate(premium, a.Value*path), Accrued: estimate(accrued, swap.Dates[1]*path),
			Spread: mc.Estimate{Value: spread, Stderr: max(stderr, loss) / a.Value},
		}
	}
	return legs, nil
}

// course is what the paths of a swap's simulation share. They follow the radius 1/vol, which
// moves like a Brownian motion of volatility -Beta.
type course struct {
	*Model
	dates, carry   []float64 // the ends of the intervals, and the carry in each
	start, barrier float64   // radii
	least          float64   // step, next to the barrier
}

// events holds the chances of an event in one interval, shared among its start, middle and end so
// as to keep the mean and variance of the event's time.
type events [3]float64

// add spreads a chance evenly over a part of the interval, given in fractions of it.
func (e *events) add(mass, from, length float64) {
	mean := from + length/2
	square := mean*mean + length*length/12
	e[0] += mass * (1 - 3*mean + 2*square)
	e[1] += mass * 4 * (mean - square)
	e[2] += mass * (2*square - mean)
}

func (m *Model) newCourse(trigger float64, swaps []Swap) *course {
	c := &course{Model: m, start: 1 / m.Vol(m.Spot), barrier: 1 / m.Vol(trigger)}
	for _, s := range swaps {
		c.dates = append(c.dates, s.Dates[1:]...)
	}
	horizon := slices.Max(c.dates)
	for _, p := range m.Carry[1:] {
		c.dates = append(c.dates, min(p.From, horizon))
	}
	slices.Sort(c.dates)
	c.dates = slices.Compact(c.dates)
	period := 0
	for _, t := range c.dates {
		if period+1 < len(m.Carry) && m.Carry[period+1].From < t {
			period++
		}
		c.carry = append(c.carry, m.Carry[period].Rate)
	}
	c.least = min(c.stride(c.start), c.dates[0]/16)
	if trigger > 0 {
		c.least = min(c.least, m.memory(1/c.barrier)/25)
	}
	c.least = max(c.least, 1e-9)
	return c
}

// stride is a step in which a radius is unlikely to default, or to reach the barrier or 0.
func (c *course) stride(radius float64) float64 {
	const deviations, mostHazard = 3.5, 0.05
	root := (radius - c.barrier) / (deviations * c.Beta)
	return min(root*root, mostHazard/(c.B+c.C/(radius*radius)))
}

// walk adds one path's events. Its steps are short where an event is likely, since one is spread
// evenly over its step, and a Brownian bridge gives the chance of touching the trigger.
func (c *course) walk(w *walker, events []events) {
	const faint = 0.1
	t, radius, alive := 0.0, c.start, 1.0
	for i, end := range c.dates {
		for start := t; t < end; {
			dt := min(max(c.stride(radius), c.least), end-t)
			over := c.prepend(span{}, dt, c.carry[i])
			ratio, survival := w.step(1/radius, over, w.NormFloat64())
			growth := math.Exp(w.elasticity * over.growth)
			next := radius * growth * math.Sqrt(ratio)
			if c.barrier > 0 {
				survival *= -math.Expm1(-2 * (radius - c.barrier) * max(next-c.barrier, 0) / (growth * c.Beta * c.Beta * over.clock))
			}
			kept := alive * survival
			if kept < faint { // Russian roulette ends faint paths without bias
				kept = faint * math.Floor(kept/faint+w.Float64())
			}
			events[i].add(alive-kept, (t-start)/(end-start), dt/(end-start))
			if t, radius, alive = t+dt, next, kept; alive == 0 {
				return
			}
		}
	}
}

// between yields the events of n paths between two dates.
func (c *course) between(events []events, n int, from, to float64) iter.Seq2[float64, float64] {
	return func(yield func(lag, mass float64) bool) {
		last, _ := slices.BinarySearch(c.dates, to)
		for i := last; i >= 0 && c.dates[i] > from; i-- {
			start, end := 0.0, c.dates[i]
			if i > 0 {
				start = c.dates[i-1]
			}
			for node, mass := range events[i] {
				if !yield(to-start-float64(node)*(end-start)/2, mass/float64(n)) {
					return
				}
			}
		}
	}
}
