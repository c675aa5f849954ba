package bscir

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/pricing/black"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// Simulate prices calls in the model itself, each less max(1-strike, 0). Only the rate is simulated,
// since the share is lognormal given its noise. The control replaces the rate's integral by a
// Gaussian twin on the same noise, under which Black's formula is exact.
func (r Rate) Simulate(ctx context.Context, s Share, period Period, strikes []float64, config sim.Config) ([]mc.Estimate, error) {
	p, n := newPlan(s, r, period, strikes), len(strikes)
	// The outputs are the strikes' values, the same under the twin, and the integral less its mean.
	means, err := sim.Run(ctx, config, 2*n+1, func() sim.Sampler { return (&paths{plan: p}).sample })
	if err != nil {
		return nil, err
	}
	deviation := math.Sqrt(max(p.controlVariance, 0))
	unseen := min(math.Sqrt(p.twinVariance), 1) / float64(means.Paths) // what one path in a far wing would add
	estimates := make([]mc.Estimate, n)
	for i, strike := range strikes {
		means.Centre(n+i, black.Option{Forward: 1, Strike: strike, Expiry: 1, Put: strike < 1}.Price(deviation))
		value, stderr := means.Estimate(i, n+i, 2*n)
		if period.Start == 0 || strike >= 1 {
			value = max(value, 0)
		}
		estimates[i] = mc.Estimate{Value: min(value, strike, 1), Stderr: math.Hypot(stderr, unseen*min(strike, 1))}
	}
	return estimates, nil
}

// plan is what all paths share.
type plan struct {
	Period
	share   Share
	rate    Rate
	strikes []float64
	steps   []step
	before  int // the number of steps up to Start

	twinVariance    float64
	twinDrift       float64 // its mean with the share at Start as numeraire
	controlVariance float64 // of the log of the share's growth over the period, under the twin
}

type step struct {
	cir.Step
	share, twin float64 // the loadings on the step's normal draw
}

func newPlan(s Share, r Rate, period Period, strikes []float64) *plan {
	p := &plan{Period: period, share: s, rate: r, strikes: strikes}
	if p.Start > 0 {
		p.twinDrift = p.addSteps(0, p.Start)
	}
	p.before = len(p.steps)
	covariance := p.addSteps(p.Start, p.Expiry)
	p.controlVariance = s.Sigma*s.Sigma*(p.Expiry-p.Start) + 2*covariance + p.twinVariance
	return p
}

// addSteps lays equal steps, and returns the covariance of the twin and the share over them.
func (p *plan) addSteps(from, to float64) (covariance float64) {
	const leastSteps, mostSteps, stepsPerYear, stepsPerReversion = 48, 4000, 24, 8
	r := p.rate.process()
	n := min(max(math.Ceil((to-from)*max(stepsPerYear, stepsPerReversion*r.Kappa)), leastSteps), mostSteps)
	dt := (to - from) / n
	next := step{Step: cir.NewStep(r, dt), share: p.share.Sigma * p.share.Rho * math.Sqrt(dt)}
	for i := range int(n) {
		t := from + (float64(i)+0.5)*dt
		impact := cir.Decay(r.Kappa, p.Expiry-t) - cir.Decay(r.Kappa, max(p.Start-t, 0))
		next.twin = r.Sigma * impact * math.Sqrt(r.Mean(t)*dt)
		p.steps = append(p.steps, next)
		p.twinVariance += next.twin * next.twin
		covariance += next.share * next.twin
	}
	return covariance
}

// paths is one worker's chunk of paths.
type paths struct {
	*plan
	memory [14 * sim.Chunk]float64
}

// sample is a sim.Sampler.
func (p *paths) sample(random *sim.Random, n int, sums []float64) {
	clear(p.memory[:])
	arena := vec.Arena(p.memory[:])
	normal, exponential, rate := arena.Take(n), arena.Take(n), arena.Take(n)
	early, late := arena.Take(n), arena.Take(n) // the share's noise before and after Start
	integral, twin := arena.Take(n), arena.Take(n)
	increments := cir.Increments{Integral: arena.Take(n), Martingale: arena.Take(n), Unexplained: arena.Take(n)}
	floats.AddConst(p.rate.Start, rate)
	for i := range p.steps {
		step := &p.steps[i]
		random.Draw(normal, exponential)
		step.Advance(rate, normal, exponential, &increments)
		floats.AddScaled(twin, step.twin, normal)
		if i < p.before {
			floats.AddScaled(early, step.share, normal)
		} else {
			floats.AddScaled(late, step.share, normal)
			floats.Add(integral, increments.Integral)
		}
	}
	r, s, strikes := p.rate.process(), p.share, len(p.strikes)
	sums[2*strikes] += floats.Sum(integral) - float64(n)*(r.MeanIntegral(p.Expiry)-r.MeanIntegral(p.Start))

	// The strike is paid in units of the share at Start, so both legs carry its early noise.
	life, explained := p.Expiry-p.Start, s.Sigma*s.Sigma*s.Rho*s.Rho
	floats.AddConst(-explained*p.Start/2, early)
	floats.AddConst(-explained*life/2, late)
	law := sim.Exchange{Share: arena.Take(n), Discount: arena.Take(n), LogRatio: arena.Take(n), Deviation: arena.Take(n)}
	floats.AddConst(max(s.Sigma*math.Sqrt((1-s.Rho*s.Rho)*life), 1e-10), law.Deviation)
	for i := range n {
		law.Share[i] = math.Exp(early[i] + late[i])
	}
	addValues := func(sums, integral []float64, shift float64) (discounts float64) {
		for i := range n {
			law.Discount[i], law.LogRatio[i] = math.Exp(early[i]+shift-integral[i]), late[i]-shift+integral[i]
		}
		for i, strike := range p.strikes {
			sums[i] += law.TimeValues(strike)
		}
		return floats.Sum(law.Discount)
	}
	discounts := addValues(sums, integral, p.rate.logGrowth(p.Period))
	twinDiscounts := addValues(sums[strikes:], twin, p.twinDrift-p.twinVariance/2)
	// Low strikes were priced as puts. After a later start, parity needs the mean discount, which
	// is known only for the twin.
	for i, strike := range p.strikes {
		if p.Start > 0 && strike < 1 {
			sums[i] += strike * (twinDiscounts - discounts)
		}
	}
}
