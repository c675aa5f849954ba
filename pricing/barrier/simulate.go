package barrier

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/mc"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Simulation gives the number of Paths, the Seed and the number of Workers; each may be 0.
type Simulation = sim.Config

// Estimate is a simulated price and its standard error.
type Estimate = mc.Estimate

// Both simulations run under the risk-neutral measure and discount along each path, so they share
// neither the forward measure nor the share's variance with the formulas.

// SimulateSmile returns the time values of European options on a unit forward. It simulates the
// rate alone, given which the share is lognormal.
func (m Model) SimulateSmile(ctx context.Context, config Simulation, expiry float64, strikes []float64) ([]Estimate, error) {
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
				sums[shareOutput] += shares[i] - 1
				sums[discountOutput] += discounts[i] - 1
			}
			law := sim.Exchange{Share: shares[:n], Discount: discounts[:n], LogRatio: logRatios[:n], Deviation: deviations[:n]}
			for k, strike := range strikes {
				sums[k] += law.TimeValues(strike)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	estimates := make([]Estimate, len(strikes))
	for k := range estimates {
		estimates[k].Value, estimates[k].Stderr = means.Estimate(k, shareOutput, discountOutput)
	}
	return estimates, nil
}

// Simulate returns the model's true price, to within noise. Each path is weighted by the chance
// that a Brownian bridge between its steps stays clear of the barrier. The same option without a
// barrier is the control variate.
func (m Model) Simulate(ctx context.Context, config Simulation, o Option) (Estimate, error) {
	const option, vanilla = 0, 1
	steps := min(max(int(16*o.Expiry), 64), 1024)
	dt := o.Expiry / float64(steps)
	trend := make([]float64, steps+1) // of ln(S/barrier)
	for j := range trend {
		t := dt * float64(j)
		trend[j] = math.Log(o.Spot/o.Barrier) + o.Growth(t) - m.Vol*m.Vol*t/2 + m.over(t).convexity
	}
	convexity := m.over(o.Expiry).convexity
	means, err := sim.Run(ctx, config, 2, func() sim.Sampler {
		var rate ratePaths
		var normal, own, gap, alive [sim.Chunk]float64
		return func(random *sim.Random, n int, sums []float64) {
			step := rate.start(m, dt, n)
			share := shareStep{
				normal: normal[:n], own: own[:n], gap: gap[:n], alive: alive[:n], rateNoise: step.noise, rateIntegral: step.integral,
				ownVol: m.Vol * math.Sqrt((1-m.Rho*m.Rho)*dt), exposure: m.Rho * m.Vol,
				side: o.side(), sharpness: 2 / max(m.Variance(dt), 1e-100),
			}
			for i := range n {
				own[i], gap[i], alive[i] = 0, -share.side*trend[0], 1
			}
			for _, share.trend = range trend[1:] {
				random.Normals(step.normal)
				random.Normals(share.normal)
				step.run(n)
				share.run(n)
			}
			for i := range n {
				payoff := o.Barrier*math.Exp(-share.side*gap[i]) - o.Strike
				if o.Put {
					payoff = -payoff
				}
				payoff = max(payoff, 0) * math.Exp(-rate.integral[i]-convexity)
				if sums[vanilla] += payoff; o.In {
					sums[option] += payoff * (1 - alive[i])
				} else {
					sums[option] += payoff * alive[i]
				}
			}
		}
	})
	if err != nil {
		return Estimate{}, err
	}
	means.Centre(vanilla, m.vanilla(&o))
	value, stderr := means.Estimate(option, vanilla)
	return Estimate{Value: max(value, 0), Stderr: stderr}, nil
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
	k.noise[i] = k.noise[i] + k.root*z
}

// shareStep moves the gap to the barrier, in logarithms, and the chance that it has never closed.
type shareStep struct {
	normal, own, gap, alive, rateNoise, rateIntegral []float64
	ownVol, exposure, trend, side, sharpness         float64
}

func (k *shareStep) lane(i int) {
	own := k.own[i] + k.ownVol*k.normal[i]
	gap := -k.side * (k.trend + own + k.exposure*k.rateNoise[i] + k.rateIntegral[i])
	k.alive[i] = k.alive[i] * (1 - math.Exp(-k.sharpness*max(k.gap[i], 0)*max(gap, 0)))
	k.own[i], k.gap[i] = own, gap
}
