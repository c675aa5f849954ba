package duffiekan

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/pricing/black"
)

const (
	longestStep = 1.0 / 16
	// finestShare is the length of the last step before an expiry, over the fastest time of decay.
	finestShare = 0.1
	maxSteps    = 50_000
)

// ErrTooStiff reports a simulation that would take too many steps.
var ErrTooStiff = errors.New("the mean reversion is too fast to simulate over this horizon")

// plan lays out a simulation of z = (y, the integral of the short rate, 1). It is Strang's
// splitting: the drift, which is linear and exact, alternates with each Brownian motion in turn,
// which alone is a square-root process. Both keep an admissible model in its domain.
//
// Each path has a Gaussian twin, which takes the same draws but the variances of the mean path.
// Payoffs that are linear in the twin have known prices, and serve as controls.
type plan struct {
	*bonds
	steps []step

	generator  *mat.Dense
	flows      map[float64]*mat.Dense // of the drift, by length of time
	mean       *mat.VecDense          // of the twin
	covariance *mat.Dense
	controls   []float64 // the price of each instrument's control
}

// step is the drift for a while, and then either shocks or payments.
type step struct {
	flow     *mat.Dense
	shocks   []shock
	payments []payment
}

// shock is the move of one Brownian motion.
type shock struct {
	noise int
	step  cir.Step
	sign  float64 // that of its effect on its own variance
	twin  float64 // the twin's standard deviation
}

type payment struct {
	*claim
	*payoff
	twin []float64 // the loadings on z of the twin's payoff
}

func newPlan(b *bonds, instruments int, speed float64) (*plan, error) {
	n := b.n
	p := &plan{
		bonds: b, generator: mat.NewDense(n+2, n+2, nil), flows: map[float64]*mat.Dense{},
		mean: mat.NewVecDense(n+2, nil), covariance: mat.NewDense(n+2, n+2, nil), controls: make([]float64, instruments),
	}
	for j, column := range b.aT {
		p.generator.SetCol(j, slices.Concat(column, []float64{b.g[j], 0}))
	}
	p.generator.SetCol(n+1, slices.Concat(b.drift, []float64{b.rate, 0}))
	p.mean.SetVec(n+1, 1)
	reached := 0.0
	for i := range b.claims {
		c := &b.claims[i]
		if !(speed*c.Expiry <= maxSteps) {
			return nil, ErrTooStiff
		}
		if expiry := b.terms[c.expiry]; expiry > reached || i == 0 {
			p.travel(reached, expiry, speed)
			reached = expiry
		}
		if err := p.pay(c); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// fastestDecay is the spectral radius of a, and at least one a year.
func fastestDecay(a [][]float64) float64 {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(len(a), len(a), slices.Concat(a...)), mat.EigenNone) {
		return math.Inf(1)
	}
	speed := 1.0
	for _, value := range eigen.Values(nil) {
		speed = max(speed, cmplx.Abs(value))
	}
	return speed
}

// travel adds the steps to the next expiry. They shorten towards it, since only the latest shocks
// to a fast factor are still felt there.
func (p *plan) travel(from, to, speed float64) {
	time, longest := to-from, min(longestStep, 1/speed, to/8)
	var lengths []float64
	for gone := 0.0; time-gone > 1e-12; {
		length := min(longest, finestShare*(1/speed+gone), time-gone)
		lengths, gone = append(lengths, length), gone+length
	}
	before := 0.0
	for _, length := range slices.Backward(lengths) {
		p.drift((before + length) / 2)
		p.shake(length)
		before = length
	}
	p.drift(before / 2)
}

func (p *plan) drift(time float64) {
	flow := p.flows[time]
	if flow == nil {
		var exponent mat.Dense
		exponent.Scale(time, p.generator)
		flow = new(mat.Dense)
		flow.Exp(&exponent)
		p.flows[time] = flow
	}
	p.mean.MulVec(flow, p.mean)
	p.covariance.Product(flow, mat.DenseCopyOf(p.covariance), flow.T())
	p.steps = append(p.steps, step{flow: flow})
}

// shake adds the shocks to the last step. Reversing every other step's keeps the scheme of second
// order where one Brownian motion moves the variance of another.
func (p *plan) shake(time float64) {
	var shocks []shock
	for k, e := range p.noise {
		own, variance := dot(p.beta[k], e), time*max(p.variance[k]+dot(p.beta[k], p.mean.RawVector().Data), 0)
		shocks = append(shocks, shock{k, cir.NewStep(cir.Process{Sigma: math.Abs(own)}, time), math.Copysign(1, own), math.Sqrt(variance)})
		for i, loading := range e {
			add(p.covariance.RawRowView(i), variance*loading, e)
		}
	}
	if len(p.steps)%2 == 0 {
		slices.Reverse(shocks)
	}
	p.steps[len(p.steps)-1].shocks = shocks
}

// pay adds a claim to the last step, and prices its control: the payoff made linear about the
// twin's mean under the forward measure.
func (p *plan) pay(c *claim) error {
	if _, err := p.bonds.flows(c); err != nil { // an infinite price has a finite sample mean
		return err
	}
	f, err := p.payoff(c)
	if err != nil {
		return err
	}
	n, rho := p.n, c.discounting()
	centre := slices.Clone(p.mean.RawVector().Data)
	add(centre, -rho, p.covariance.RawRowView(n))
	twin := make([]float64, n+2)
	for i, q := range f.loadings {
		value := f.amounts[i] * math.Exp(dot(q, centre))
		add(twin, value, q)
		twin[n+1] += value * (1 - dot(q, centre))
	}
	price := dot(twin, centre)
	if loadings := mat.NewVecDense(n+2, twin); c.Option {
		price = black.Option{Forward: price, Expiry: 1}.NormalPrice(math.Sqrt(max(mat.Inner(loadings, p.covariance, loadings), 0)))
	}
	p.controls[c.instrument] += c.side() * price * math.Exp(rho*(p.covariance.At(n, n)/2-p.mean.AtVec(n)))
	last := &p.steps[len(p.steps)-1]
	last.payments = append(last.payments, payment{c, f, twin})
	return nil
}
