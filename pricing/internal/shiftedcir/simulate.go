package shiftedcir

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// steps is the least number of time steps in a year, and also before any expiry.
const steps = 12

// exercise is one option of an instrument, with the steps that lead to it from the one before.
type exercise struct {
	gaussian.Payments
	instrument int
	step       cir.Step
	steps      int
	// Payment i, discounted along a path, is Values[i] exp(offsets[i] - loadings[i] r - integral of r).
	offsets, loadings []float64
}

// Simulate fills in the price and standard error of each instrument, a sum of options on payments.
// It follows the rate under the risk-neutral measure, with the payments' value as a control.
func (m Model) Simulate(ctx context.Context, config gaussian.Simulation, instruments [][]gaussian.Payments, price, stderr []float64) error {
	exercises := m.plan(instruments)
	means, err := sim.Run(ctx, sim.Config(config), 2*len(instruments), func() sim.Sampler { return m.newSampler(exercises) })
	if err != nil {
		return err
	}
	deviations := make([]float64, len(instruments))
	for _, e := range exercises {
		means.Centre(2*e.instrument+1, floats.Sum(e.Values))
		rateDeviation := m.Sigma * math.Sqrt(cir.Process(m).MeanIntegral(e.Dates[0]))
		deviations[e.instrument] += rateDeviation * math.Abs(floats.Dot(e.Values, e.loadings))
	}
	for i, deviation := range deviations {
		mean, noise := means.Estimate(2*i, 2*i+1)
		// Where no path is exercised there is no scatter, yet the price is known only to one path's worth.
		price[i], stderr[i] = max(mean, 0), math.Hypot(noise, deviation/float64(means.Paths))
	}
	return nil
}

// plan puts the options in order of expiry.
func (m Model) plan(instruments [][]gaussian.Payments) []exercise {
	var exercises []exercise
	for i, options := range instruments {
		for _, payments := range options {
			exercises = append(exercises, exercise{Payments: payments, instrument: i})
		}
	}
	slices.SortStableFunc(exercises, func(a, b exercise) int { return cmp.Compare(a.Dates[0], b.Dates[0]) })
	rate, now := cir.Process(m), 0.0
	for i := range exercises {
		e := &exercises[i]
		if gap := e.Dates[0] - now; gap > 0 {
			e.steps = int(math.Ceil(gap * steps / min(e.Dates[0], 1)))
			e.step, now = cir.NewStep(rate, gap/float64(e.steps)), e.Dates[0]
		}
		for _, date := range e.Dates {
			a, b := rate.LogBond(date - now)
			aToday, bToday := rate.LogBond(date)
			e.offsets, e.loadings = append(e.offsets, a-aToday+bToday*m.Start), append(e.loadings, b)
		}
	}
	return exercises
}

func (m Model) newSampler(exercises []exercise) sim.Sampler {
	memory := make([]float64, 8*sim.Chunk)
	return func(random *sim.Random, n int, sums []float64) {
		clear(memory)
		arena := vec.Arena(memory)
		rate, integral, worth, normal, exponential := arena.Take(n), arena.Take(n), arena.Take(n), arena.Take(n), arena.Take(n)
		increments := cir.Increments{Integral: arena.Take(n), Martingale: arena.Take(n), Unexplained: arena.Take(n)}
		floats.AddConst(m.Start, rate)
		for i := range exercises {
			e := &exercises[i]
			for range e.steps {
				random.Draw(normal, exponential)
				e.step.Advance(rate, normal, exponential, &increments)
				floats.Add(integral, increments.Integral)
			}
			clear(worth)
			for j, value := range e.Values {
				k := addPayment{worth: worth, rate: rate, integral: integral, value: value, offset: e.offsets[j], loading: e.loadings[j]}
				k.run(n)
			}
			total := floats.Sum(worth)
			sums[2*e.instrument] += (total + floats.Norm(worth, 1)) / 2 // of the positive parts
			sums[2*e.instrument+1] += total
		}
	}
}

type addPayment struct {
	worth, rate, integral  []float64
	value, offset, loading float64
}

func (k *addPayment) lane(i int) {
	k.worth[i] += k.value * math.Exp(k.offset-k.loading*k.rate[i]-k.integral[i])
}
