package jdcev

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/mc"
)

// Simulation gives the number of Paths, the Seed and the number of Workers; each may be 0.
type Simulation = sim.Config

// Estimate is a simulated value and its standard error. The error is at least the worth of one
// path, since a simulation cannot see what is rarer.
type Estimate = mc.Estimate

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
func (m *Model) SimulateTimeValues(ctx context.Context, config Simulation, expiry float64, strikes []float64) ([]Estimate, error) {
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
	estimates := make([]Estimate, len(strikes))
	for k, strike := range strikes {
		value, stderr := means.Estimate(k, control)
		estimates[k] = Estimate{Value: value, Stderr: max(stderr, strike*min(vol*math.Sqrt(expiry), 1)/float64(means.Paths))}
	}
	return estimates, nil
}

// SimulateSpreads estimates the par spreads of swaps that share a trigger.
func (m *Model) SimulateSpreads(ctx context.Context, config Simulation, trigger float64, swaps []Swap, discount func(t float64) float64) ([]Estimate, error) {
	const protection, annuity, both, outputs = 0, 1, 2, 3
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
				p, a := float64(n)*l.Protection, float64(n)*(l.Premium+l.Accrued)
				sums[outputs*k+protection] += p
				sums[outputs*k+annuity] += a
				sums[outputs*k+both] += p + a
			}
		}
	})
	if err != nil {
		return nil, err
	}
	estimates := make([]Estimate, len(swaps))
	for k, swap := range swaps {
		p, errP := means.Estimate(outputs*k + protection)
		a, errA := means.Estimate(outputs*k + annuity)
		_, errBoth := means.Estimate(outputs*k + both)
		s, covariance := p/a, (errBoth*errBoth-errP*errP-errA*errA)/2
		stderr := math.Sqrt(max(errP*errP-2*s*covariance+s*s*errA*errA, 0))
		estimates[k] = Estimate{Value: s, Stderr: max(stderr, (1-swap.Recovery)/float64(means.Paths)) / a}
	}
	return estimates, nil
}

// course is what the paths of a swap's simulation share. They follow the radius 1/vol, which
// moves like a Brownian motion of volatility -Beta.
type course struct {
	*Model
	dates, carry   []float64 // the ends of the intervals, and the carry in each
	start, barrier float64   // radii
	least          float64   // step, next to the barrier
}

// events totals the chances of an event in one interval, and those chances times its time.
type events struct{ mass, moment float64 }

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
	const deviations, mostHazard = 2.5, 0.05
	root := (radius - c.barrier) / (deviations * c.Beta)
	return min(root*root, mostHazard/(c.B+c.C/(radius*radius)))
}

// walk adds one path's events. Its steps are short where an event is likely, since one is dated to
// the middle of its step, and a Brownian bridge gives the chance of touching the trigger.
func (c *course) walk(w *walker, events []events) {
	const faint = 0.1
	t, radius, alive := 0.0, c.start, 1.0
	for i, end := range c.dates {
		for t < end {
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
			events[i].mass += alive - kept
			events[i].moment += (alive - kept) * (t + dt/2)
			if t, radius, alive = t+dt, next, kept; alive == 0 {
				return
			}
		}
	}
}

// between yields the events of n paths between two dates. Each interval's are shared between its
// ends so as to keep their mean time.
func (c *course) between(events []events, n int, from, to float64) iter.Seq2[float64, float64] {
	return func(yield func(lag, mass float64) bool) {
		last, _ := slices.BinarySearch(c.dates, to)
		for i := last; i >= 0 && c.dates[i] > from; i-- {
			start, end := 0.0, c.dates[i]
			if i > 0 {
				start = c.dates[i-1]
			}
			late := (events[i].moment - start*events[i].mass) / (end - start)
			if !yield(to-end, late/float64(n)) || !yield(to-start, (events[i].mass-late)/float64(n)) {
				return
			}
		}
	}
}
