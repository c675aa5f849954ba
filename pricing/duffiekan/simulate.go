package duffiekan

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
)

// Simulation sizes a simulation. Zeros are defaults, and prices do not depend on Workers.
type Simulation struct {
	Paths   int
	Seed    uint64
	Workers int
}

// Simulator prices instruments by Monte Carlo. It simulates the state and the discounting up to each
// expiry; the bonds and futures there come from the Riccati equations. The first model that it
// prices sets its time steps, so that nearby models take the same random numbers.
type Simulator struct {
	bonds bonds
	size  Simulation
	speed float64 // the fastest rate of decay
}

// NewSimulator prepares to price instruments, each a sum of claims.
func NewSimulator(instruments [][]Claim, curve Curve, size Simulation) *Simulator {
	return &Simulator{bonds: bonds{book: newBook(instruments, curve), exact: true, solver: ode.Solver{Tolerance: fullAccuracy}}, size: size}
}

// Price fills in the instruments' prices and their standard errors.
func (s *Simulator) Price(ctx context.Context, m *Model, prices, stderrs []float64) error {
	if err := m.CheckState(); err != nil {
		return err
	}
	if err := s.bonds.solve(newDynamics(m)); err != nil {
		return err
	}
	if s.speed == 0 {
		s.speed = fastestDecay(m.A)
	}
	p, err := newPlan(&s.bonds, len(prices), s.speed)
	if err != nil {
		return err
	}
	means, err := sim.Run(ctx, sim.Config(s.size), 2*len(prices), func() sim.Sampler { return newPaths(p).sample })
	if err != nil {
		return err
	}
	for i, control := range p.controls {
		means.Centre(2*i+1, control)
		prices[i], stderrs[i] = means.Estimate(2*i, 2*i+1)
	}
	return nil
}

// paths is one worker's workspace. Each row of z holds the paths and then their twins.
type paths struct {
	*plan
	memory []float64

	count                          int
	z, next                        [][]float64
	moves, payment, term, discount []float64
	normal, exponential, level     []float64
	increments                     cir.Increments
}

func newPaths(p *plan) *paths {
	return &paths{plan: p, memory: make([]float64, (4*p.n+21)*sim.Chunk)}
}

func (p *paths) sample(random *sim.Random, count int, sums []float64) {
	arena := vec.Arena(p.memory)
	clear(arena)
	p.count, p.z, p.next = count, arena.Rows(p.n+2, 2*count), arena.Rows(p.n+2, 2*count)
	p.moves, p.payment, p.term, p.discount = arena.Take(2*count), arena.Take(2*count), arena.Take(2*count), arena.Take(2*count)
	p.normal, p.exponential, p.level = arena.Take(count), arena.Take(count), arena.Take(count)
	p.increments = cir.Increments{Martingale: p.moves[:count], Integral: arena.Take(count), Unexplained: arena.Take(count)}
	fill(p.z[p.n+1], 1)
	fill(p.next[p.n+1], 1)
	for _, s := range p.steps {
		for i, row := range p.next[:p.n+1] {
			p.combine(row, 0, s.flow.RawRowView(i))
		}
		p.z, p.next = p.next, p.z
		for i := range s.shocks {
			p.apply(&s.shocks[i], random)
		}
		for _, pay := range s.payments {
			p.collect(pay, sums[2*pay.instrument:])
		}
	}
}

// combine sets dst to constant + loadings.z, for as many paths as dst holds.
func (p *paths) combine(dst []float64, constant float64, loadings []float64) {
	fill(dst, constant)
	for j, loading := range loadings {
		addRow(dst, loading, p.z[j][:len(dst)])
	}
}

func (p *paths) apply(s *shock, random *sim.Random) {
	random.Draw(p.normal, p.exponential)
	p.combine(p.level, p.variance[s.noise], p.beta[s.noise])
	clip := positivePart{p.level}
	clip.run(p.count)
	s.step.Advance(p.level, p.normal, p.exponential, &p.increments)
	twins := p.moves[p.count:]
	clear(twins)
	addRow(twins, s.twin, p.normal)
	for j, loading := range p.noise[s.noise] {
		addRow(p.z[j], s.sign*loading, p.moves)
	}
}

// collect adds a payment to sums[0], and its twin to sums[1].
func (p *paths) collect(pay payment, sums []float64) {
	n := p.count
	clear(p.payment)
	for i, q := range pay.loadings {
		p.combine(p.term[:n], 0, q)
		exponentiate(p.term[:n])
		addRow(p.payment, pay.amounts[i], p.term[:n])
	}
	for j, loading := range pay.twin {
		addRow(p.payment[n:], loading, p.z[j][n:])
	}
	clear(p.discount)
	addRow(p.discount, -pay.discounting(), p.z[p.n])
	exponentiate(p.discount)
	for half := range 2 {
		k := payout{payment: p.payment[half*n:], discount: p.discount[half*n:], floor: math.Inf(-1)}
		if pay.Option {
			k.floor = 0
		}
		k.run(n)
		sums[half] += pay.side() * k.sum
	}
}
