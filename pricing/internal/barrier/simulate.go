package barrier

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// SimulateSmile returns the time values of European options on a unit forward. It simulates the
// rate alone, given which the share is lognormal, and discounts along each path: so it shares
// neither the forward measure nor the share's variance with the formula.
func (m Model) SimulateSmile(ctx context.Context, config sim.Config, expiry float64, strikes []float64) ([]mc.Estimate, error) {
	const steps = 64
	shareOutput, discountOutput := len(strikes), len(strikes)+1
	exposure, convexity := m.Rho*m.Vol, m.over(expiry).convexity
	deviation := max(m.Vol*math.Sqrt((1-m.Rho*m.Rho)*expiry), 1e-12)
	means, err := sim.Run(ctx, config, len(strikes)+2, func() sim.Sampler {
		var rate ratePaths
		var shares, discounts, logRatios, deviations [sim.Chunk]float64
		return func(random *sim.Random, n int, sums []float64) {
			step := rate.start(m, expiry/steps, n)
			for range steps {
				random.Normals(step.normal)
				step.run(n)
			}
			for i := range n {
				logShare, logDiscount := exposure*(rate.noise[i]-exposure*expiry/2), -rate.integral[i]-convexity
				shares[i], discounts[i] = math.Exp(logShare), math.Exp(logDiscount)
				logRatios[i], deviations[i] = logShare-logDiscount, deviation
				sums[discountOutput] += discounts[i] - 1
			}
			law := sim.Exchange{Share: shares[:n], Discount: discounts[:n], LogRatio: logRatios[:n], Deviation: deviations[:n]}
			if law.HeavyTailed = exposure*exposure*expiry > sim.HeavyLogVariance; !law.HeavyTailed {
				sums[shareOutput] += floats.Sum(law.Share) - float64(n)
			}
			for k, strike := range strikes {
				sums[k] += law.TimeValues(strike)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	estimates := make([]mc.Estimate, len(strikes))
	for k := range estimates {
		estimates[k].Value, estimates[k].Stderr = means.Estimate(k, shareOutput, discountOutput)
	}
	return estimates, nil
}

// Simulate returns the model's true price, to within noise. Each path is weighted by the chance
// that a Brownian bridge between its steps stays clear of the barrier. The controls are the same
// option without a barrier and, if the rate is random, the same option with a certain rate, for
// which Price is exact.
func (m Model) Simulate(ctx context.Context, config sim.Config, o Option) (mc.Estimate, error) {
	const option, vanilla, twin, twinVanilla, outputs = 0, 1, 2, 3, 4
	if o.Crossed() {
		price, err := m.Price(o)
		return mc.Estimate{Value: price}, err
	}
	steps := min(max(int(16*o.Expiry), 64), 1024)
	certain := Model{Vol: math.Sqrt(m.Variance(o.Expiry) / o.Expiry), Rho: m.Rho}
	course, twinCourse := m.newCourse(&o, steps), certain.newCourse(&o, steps)
	means, err := sim.Run(ctx, config, outputs, func() sim.Sampler {
		var rate ratePaths
		var shares, twins sharePaths
		var normal, noRate [sim.Chunk]float64
		return func(random *sim.Random, n int, sums []float64) {
			step := rate.start(m, course.dt, n)
			share := shares.start(course, normal[:n], step.noise, step.integral)
			twinShare := twins.start(twinCourse, normal[:n], step.noise, noRate[:n])
			for j := range steps {
				random.Normals(step.normal)
				random.Normals(share.normal)
				step.run(n)
				share.trend, twinShare.trend = course.trend[j], twinCourse.trend[j]
				share.run(n)
				twinShare.run(n)
			}
			course.pay(&share, &sums[option], &sums[vanilla])
			twinCourse.pay(&twinShare, &sums[twin], &sums[twinVanilla])
		}
	})
	if err != nil {
		return mc.Estimate{}, err
	}
	plain, controls := m.vanilla(&o), []int{vanilla}
	means.Centre(vanilla, plain)
	if price, err := certain.Price(o); err == nil && m.RateSigma > 0 {
		means.Centre(twin, price)
		means.Centre(twinVanilla, plain)
		controls = []int{twin, vanilla, twinVanilla}
	}
	value, stderr := means.Estimate(option, controls...)
	unseen := plain / float64(means.Paths) // the worth of one path
	return mc.Estimate{Value: min(max(value, 0), plain), Stderr: max(stderr, unseen)}, nil
}

// course is what the paths of a barrier option share. A put is discounted along each path. A call
// takes the share as numeraire, which bounds its payoff however wide the share's law.
type course struct {
	Model
	*Option
	dt    float64
	trend []float64 // of ln(S/barrier), at the end of each step
}

func (m Model) newCourse(o *Option, steps int) *course {
	c := &course{m, o, o.Expiry / float64(steps), make([]float64, steps)}
	for j := range c.trend {
		t := c.dt * float64(j+1)
		noise := m.over(t)
		c.trend[j] = math.Log(o.Spot/o.Barrier) + o.Growth(t) - m.Vol*m.Vol*t/2 + noise.convexity
		if !o.Put {
			c.trend[j] += m.Vol * (m.Vol*t + m.Rho*m.RateSigma*noise.loadingIntegral)
		}
	}
	return c
}

// pay adds up the payoffs of finished paths, with the barrier and without.
func (c *course) pay(paths *shareStep, option, vanilla *float64) {
	forward, convexity := c.forward(), c.over(c.Expiry).convexity
	for i, alive := range paths.alive {
		share := c.Barrier * math.Exp(-paths.side*paths.gap[i])
		payoff := forward * max(1-c.Strike/share, 0)
		if c.Put {
			payoff = max(c.Strike-share, 0) * math.Exp(-paths.rateIntegral[i]-convexity)
		}
		if c.In {
			alive = 1 - alive
		}
		*option += payoff * alive
		*vanilla += payoff
	}
}

// sharePaths holds the state of a shareStep.
type sharePaths struct{ own, gap, alive [sim.Chunk]float64 }

// start returns the step that advances new paths, given their draws and their rate.
func (s *sharePaths) start(c *course, normal, rateNoise, rateIntegral []float64) shareStep {
	n, gap := len(normal), c.side()*math.Log(c.Barrier/c.Spot)
	for i := range n {
		s.own[i], s.gap[i], s.alive[i] = 0, gap, 1
	}
	return shareStep{
		normal: normal, own: s.own[:n], gap: s.gap[:n], alive: s.alive[:n], rateNoise: rateNoise, rateIntegral: rateIntegral,
		ownVol: c.Vol * math.Sqrt((1-c.Rho*c.Rho)*c.dt), exposure: c.Rho * c.Vol,
		side: c.side(), sharpness: 2 / max(c.Variance(c.dt), 1e-100),
	}
}

// ratePaths holds, path by path, y, its integral and the Brownian motion that drives it.
type ratePaths struct{ normal, y, integral, noise [sim.Chunk]float64 }

// start returns the step that advances n new paths.
func (r *ratePaths) start(m Model, dt float64, n int) rateStep {
	*r = ratePaths{}
	s, root := m.over(dt), math.Sqrt(dt)
	return rateStep{
		normal: r.normal[:n], y: r.y[:n], integral: r.integral[:n], noise: r.noise[:n],
		root: root, kept: 1 - m.RateKappa*s.loading, loading: s.loading,
		onRate: m.RateSigma * s.loading / root, onIntegral: m.RateSigma * s.loadingIntegral / root,
	}
}

// rateStep moves y and its integral by their means given the step of the Brownian motion.
type rateStep struct {
	normal, y, integral, noise              []float64
	root, kept, loading, onRate, onIntegral float64
}

func (k *rateStep) lane(i int) {
	y, z := k.y[i], k.normal[i]
	k.y[i] = k.kept*y + k.onRate*z
	k.integral[i] = k.integral[i] + k.loading*y + k.onIntegral*z
	k.noise[i] += k.root * z
}

// shareStep moves the gap to the barrier, in logarithms, and the chance that it has never closed.
type shareStep struct {
	normal, own, gap, alive, rateNoise, rateIntegral []float64
	ownVol, exposure, trend, side, sharpness         float64
}

func (k *shareStep) lane(i int) {
	own := k.own[i] + k.ownVol*k.normal[i]
	gap := -k.side * (k.trend + own + k.exposure*k.rateNoise[i] + k.rateIntegral[i])
	k.alive[i] *= 1 - math.Exp(-k.sharpness*max(k.gap[i], 0)*max(gap, 0))
	k.own[i], k.gap[i] = own, gap
}
