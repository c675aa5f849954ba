package mc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
)

// paths is one worker's chunk of paths.
type paths struct {
	*plan
	memory []float64
	n      int

	normal, exponential, root []float64
	increments                cir.Increments

	variance, lastRoot []float64
	// Given the variance, the log of the discounted share is normal with mean martingale -
	// (explained + rest)/2 and variance rest.
	martingale, explained, rest []float64
	cross, rateNoise            weighted // of sqrt(v) dt, and of the simulated noise that drives the rate

	rate, rateIntegral []float64 // of CIR
	shareNoise, total  []float64 // the integrals of sqrt(v) against that rate's noise, and of v

	jumpLog, jumpVariance []float64
	leg                   sim.Exchange
}

func newPaths(p *plan) *paths { return &paths{plan: p} }

// reset starts n paths.
func (p *paths) reset(n int) {
	rows := [...]*[]float64{
		&p.normal, &p.exponential, &p.root, &p.increments.Integral, &p.increments.Martingale, &p.increments.Unexplained,
		&p.variance, &p.lastRoot, &p.martingale, &p.explained, &p.rest, &p.cross.sum, &p.cross.recent, &p.rateNoise.sum, &p.rateNoise.recent,
		&p.rate, &p.rateIntegral, &p.shareNoise, &p.total, &p.jumpLog, &p.jumpVariance,
		&p.leg.Share, &p.leg.Discount, &p.leg.LogRatio, &p.leg.Deviation,
	}
	if p.memory == nil {
		p.memory = make([]float64, len(rows)*sim.Chunk)
	}
	clear(p.memory)
	arena := vec.Arena(p.memory)
	for _, row := range rows {
		*row = arena.Take(n)
	}
	p.n = n
	floats.AddConst(p.V0, p.variance)
	floats.AddConst(math.Sqrt(p.V0), p.lastRoot)
	floats.AddConst(p.Rates.R0, p.rate)
}

// sample is a sim.Sampler.
func (p *paths) sample(random *sim.Random, n int, sums []float64) {
	p.reset(n)
	done := 0
	for i := range p.stops {
		stop := &p.stops[i]
		for ; done < stop.step; done++ {
			p.advance(random, &p.steps[done])
		}
		p.drawJumps(random, stop.Expiry)
		p.price(stop, sums[stop.output:])
	}
}

func (p *paths) advance(random *sim.Random, s *step) {
	random.Draw(p.normal, p.exponential)
	s.variance.Advance(p.variance, p.normal, p.exponential, &p.increments)
	share := shareStep{
		integral: p.increments.Integral, noise: p.increments.Martingale, unexplained: p.increments.Unexplained,
		martingale: p.martingale, explained: p.explained, rest: p.rest, rho: s.rho,
	}
	share.run(p.n)
	if !p.Rates.random() {
		return
	}
	(&trapezoid{x: p.variance, lastRoot: p.lastRoot, mean: p.root}).run(p.n)
	p.cross.add(s.bondVol, p.root, s.dt)
	if p.Rates.CIR {
		(&squareRoot{x: p.increments.Integral, root: p.root}).run(p.n)
		floats.Add(p.total, p.increments.Integral)
		random.Draw(p.normal, p.exponential)
		s.rate.Advance(p.rate, p.normal, p.exponential, &p.increments)
		k := rateStep{root: p.root, normal: p.normal, integral: p.increments.Integral, shareNoise: p.shareNoise, rateIntegral: p.rateIntegral}
		k.run(p.n)
	}
	if p.Rates.CIR || p.Rates.RhoVR != 0 {
		p.rateNoise.add(s.bondVol, p.normal, math.Sqrt(s.dt))
	}
}

// drawJumps gives the paths their numbers of jumps by one stratified sample of Poisson's law, so
// that even a small chunk holds its due share of rare jumps. Expiries are priced one by one, so
// their draws need not agree.
func (p *paths) drawJumps(random *sim.Random, expiry float64) {
	mean := p.Jumps.Rate * expiry
	if mean == 0 {
		return
	}
	variance := p.Jumps.Sigma * p.Jumps.Sigma
	growth := p.Jumps.Mean + variance/2
	compensator := mean * math.Expm1(growth)
	count := math.Floor(max(mean-9*math.Sqrt(mean), 0))
	logFactorial, _ := math.Lgamma(count + 1)
	probability := math.Exp(count*math.Log(mean) - mean - logFactorial)
	cumulative, offset := probability, random.Uniform()
	for i := range p.n {
		for u := (float64(i) + offset) / float64(p.n); cumulative < u && (probability > 1e-18 || count < mean); cumulative += probability {
			count++
			probability *= mean / count
		}
		p.jumpLog[i], p.jumpVariance[i] = count*growth-compensator, count*variance
	}
}

type shareStep struct {
	integral, noise, unexplained, martingale, explained, rest []float64
	rho                                                       float64
}

func (k *shareStep) lane(i int) {
	explained := k.rho * k.rho * (k.integral[i] - k.unexplained[i])
	k.martingale[i] += k.rho * k.noise[i]
	k.explained[i] += explained
	k.rest[i] += k.integral[i] - explained
}

// trapezoid averages sqrt(x) over a step. The root of the average would be too high where x is near 0.
type trapezoid struct{ x, lastRoot, mean []float64 }

func (k *trapezoid) lane(i int) {
	root := math.Sqrt(k.x[i])
	k.mean[i] = 0.5 * (k.lastRoot[i] + root)
	k.lastRoot[i] = root
}

type squareRoot struct{ x, root []float64 }

func (k *squareRoot) lane(i int) { k.root[i] = math.Sqrt(k.x[i]) }

type rateStep struct{ root, normal, integral, shareNoise, rateIntegral []float64 }

func (k *rateStep) lane(i int) {
	k.shareNoise[i] += k.root[i] * k.normal[i]
	k.rateIntegral[i] += k.integral[i]
}

// weighted sums increments, each times the volatility, at its step's midpoint, of the bond that
// matures now. Carrying the exponentially faded sum as well makes it serve every expiry.
type weighted struct{ sum, recent []float64 }

// loading holds one step's coefficients of that recursion.
type loading struct{ carry, fade, newSum, newRecent float64 }

func newLoading(kappa, vol, dt float64) loading {
	return loading{cir.Decay(kappa, dt), math.Exp(-kappa * dt), vol * cir.Decay(kappa, dt/2), vol * math.Exp(-kappa*dt/2)}
}

func (w *weighted) add(l loading, increment []float64, scale float64) {
	k := weightedStep{
		increment: increment, sum: w.sum, recent: w.recent,
		carry: l.carry, fade: l.fade, newSum: scale * l.newSum, newRecent: scale * l.newRecent,
	}
	k.run(len(increment))
}

type weightedStep struct {
	increment, sum, recent         []float64
	carry, fade, newSum, newRecent float64
}

func (k *weightedStep) lane(i int) {
	k.sum[i] += k.carry*k.recent[i] + k.newSum*k.increment[i]
	k.recent[i] = k.fade*k.recent[i] + k.newRecent*k.increment[i]
}
