package gaussian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/pricing/black"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Simulation sizes a Monte Carlo run. Its result does not depend on Workers; 0 uses all cores.
type Simulation struct {
	Paths   int
	Seed    uint64
	Workers int
}

// The outputs of the simulation for each instrument. The last two are controls: the option on the
// payments' value to first order in the factors, which is normal, and the payments themselves.
const (
	payoffOutput = iota
	linearOutput
	forwardOutput
	outputs
)

// Simulate fills in the price and standard error of each instrument, a sum of options on payments.
// It draws the factors at each expiry from their exact law under that date's forward measure, so
// it has no time step and no bias.
func (m *Model) Simulate(ctx context.Context, config Simulation, instruments [][]Payments, price, stderr []float64) error {
	var rule cir.Rule
	exposures := make([][]exposure, len(instruments))
	for i, options := range instruments {
		for _, payments := range options {
			exposures[i] = append(exposures[i], m.expose(payments, &rule))
		}
	}
	means, err := sim.Run(ctx, sim.Config(config), outputs*len(instruments), func() sim.Sampler {
		return newSampler(exposures, len(m.Kappa))
	})
	if err != nil {
		return err
	}
	for i, options := range exposures {
		var linear, forward, deviation float64
		for _, e := range options {
			norm := floats.Norm(e.total, 2)
			linear += black.Option{Forward: e.forward, Expiry: 1}.NormalPrice(norm)
			forward, deviation = forward+e.forward, deviation+norm
		}
		at := outputs * i
		means.Centre(at+linearOutput, linear)
		means.Centre(at+forwardOutput, forward)
		mean, noise := means.Estimate(at+payoffOutput, at+linearOutput, at+forwardOutput)
		// Where no path is exercised there is no scatter, yet the price is known only to one path's worth.
		price[i], stderr[i] = max(mean, 0), math.Hypot(noise, deviation/float64(means.Paths))
	}
	return nil
}

// exposure ties payments to independent standard normals z: at expiry the i-th is worth
// values[i] exp(each[i].z - |each[i]|^2/2), and their sum is forward + total.z to first order.
type exposure struct {
	values, total []float64
	each          [][]float64
	forward       float64
}

func (m *Model) expose(payments Payments, rule *cir.Rule) exposure {
	n, expiry := len(m.Kappa), payments.Dates[0]
	lower := factorise(nil, m.integrateCovariance(expiry, rule))
	e := exposure{values: payments.Values, forward: floats.Sum(payments.Values), total: make([]float64, n)}
	arena := make(vec.Arena, n*len(payments.Dates))
	e.each = arena.Rows(len(payments.Dates), n)
	for i, date := range payments.Dates {
		for j, kappa := range m.Kappa {
			floats.AddScaled(e.each[i][:j+1], -cir.Decay(kappa, date-expiry), lower[j][:j+1])
		}
		floats.AddScaled(e.total, e.values[i], e.each[i])
	}
	return e
}

// integrateCovariance finds the lower triangle of the factors' covariance by quadrature, so that
// the simulation checks the closed form.
func (m *Model) integrateCovariance(expiry float64, rule *cir.Rule) [][]float64 {
	n := len(m.Kappa)
	arena := make(vec.Arena, n*n)
	covariance, left := arena.Rows(n, n), expiry
	for period, length := range m.until(expiry) {
		left -= length
		rule.Span(length)
		for j, row := range covariance {
			for k := range j + 1 {
				for node, lag := range rule.Times {
					row[k] += rule.Weights[node] * period.Covariance[j][k] * math.Exp(-(m.Kappa[j]+m.Kappa[k])*(left+lag))
				}
			}
		}
	}
	return covariance
}

func newSampler(exposures [][]exposure, factors int) sim.Sampler {
	arena := make(vec.Arena, (factors+2)*sim.Chunk)
	z, shock, worth := arena.Rows(factors, sim.Chunk), arena.Take(sim.Chunk), arena.Take(sim.Chunk)
	return func(random *sim.Random, n int, sums []float64) {
		for _, normals := range z {
			random.Normals(normals[:n])
		}
		combine := func(weights []float64) []float64 {
			floats.ScaleTo(shock[:n], weights[0], z[0][:n])
			for k := 1; k < factors; k++ {
				floats.AddScaled(shock[:n], weights[k], z[k][:n])
			}
			return shock
		}
		for i, options := range exposures {
			var total tally
			for _, e := range options {
				clear(worth[:n])
				for j := 1; j < len(e.each); j++ {
					k := addPayment{worth: worth, shock: combine(e.each[j]), value: e.values[j], drift: -floats.Dot(e.each[j], e.each[j]) / 2}
					k.run(n)
				}
				total.worth, total.shock, total.atExpiry, total.mean = worth, combine(e.total), e.values[0], e.forward
				total.run(n)
			}
			floats.Add(sums[outputs*i:][:outputs], []float64{payoffOutput: total.payoff, linearOutput: total.linear, forwardOutput: total.forward})
		}
	}
}

type addPayment struct {
	worth, shock []float64
	value, drift float64
}

func (k *addPayment) lane(i int) { k.worth[i] += k.value * math.Exp(k.drift+k.shock[i]) }

type tally struct {
	worth, shock            []float64
	atExpiry, mean          float64
	payoff, linear, forward float64
}

func (k *tally) lane(i int) {
	worth := k.atExpiry + k.worth[i]
	k.payoff += max(worth, 0)
	k.linear += max(k.mean+k.shock[i], 0)
	k.forward += worth
}
