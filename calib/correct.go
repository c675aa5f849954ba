package calib

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/pricing"
)

const (
	maxCorrections = 10
	// correctionStream parts the random numbers of the correction from those of the validation.
	correctionStream = 0x9e3779b97f4a7c15
)

// correction is added to the fast pricer's prices, or to its levels, to give the exact ones.
type correction struct{ price, level []float64 }

// towards returns the correction that lies a share of the way to another.
func (c correction) towards(other correction, share float64) correction {
	mix := func(from, to []float64) []float64 {
		mixed := floats.ScaleTo(make([]float64, len(from)), 1-share, from)
		floats.AddScaled(mixed, share, to)
		return mixed
	}
	return correction{mix(c.price, other.price), mix(c.level, other.level)}
}

// measurement compares the two pricers at a point.
type measurement struct {
	x              []float64
	fast, exact    *valuation
	assumed, found correction // in the fit that led to x, and at x
	surprise       []float64  // found less assumed, in units of what is negligible
	cost           float64    // of the exact model
}

// change is 1 or less when the correction has settled.
func (m *measurement) change() float64 {
	rms := floats.Norm(m.surprise, 2) / math.Sqrt(float64(len(m.surprise)))
	return max(rms, floats.Norm(m.surprise, math.Inf(1))/4)
}

// next is the correction for the next fit: the one found, moved by a secant step towards the fixed
// point (Anderson's acceleration, of depth one). before is the previous measurement, or nil.
func (m *measurement) next(before *measurement) correction {
	if before == nil {
		return m.found
	}
	step := floats.SubTo(make([]float64, len(m.surprise)), m.surprise, before.surprise)
	share := floats.Dot(m.surprise, step) / floats.Dot(step, step)
	if !finite(share) {
		return m.found
	}
	return m.found.towards(before.found, min(max(share, -2), 0.9))
}

// correct turns a fit of the fast pricer into a fit of the model itself. It adds their difference
// at the fitted point to the fast pricer and refits, until that difference stops changing.
func (s *stage) correct(ctx context.Context) error {
	recipe := &s.model.Fit
	if recipe.Exact == nil {
		return nil
	}
	book := s.book(cmp.Or(recipe.Exact.Paths, defaultPaths), s.opts.Seed^correctionStream)
	book.Tolerance = s.spec.Tolerance
	fast, err := recipe.Search.New(book)
	if err != nil {
		return err
	}
	exact, err := recipe.Exact.New(book)
	if err != nil {
		return err
	}
	measure := func(assumed correction) (*measurement, error) { return s.measure(ctx, fast, exact, assumed) }
	none := make([]float64, len(s.weights))
	m, err := measure(correction{none, none})
	if err != nil {
		return err
	}
	s.measured, s.correction = m, m.found
	s.approximation = &Approximation{
		Method: recipe.Search.Name, Params: s.named(s.x),
		Errors: s.errors(m.fast.level), Full: s.errors(m.exact.levelsOr(m.fast, s.unresolved(m.exact))),
	}
	if len(s.spec.Free) == 0 {
		return nil
	}
	return s.settle(ctx, measure)
}

// settle repeats the correction. A refit that fits the model worse, and changes the correction by
// more than the last did, has outrun the region where that holds: it is tried again with half.
// A model's tether, if it has one, tightens whenever the change shrinks slowly.
func (s *stage) settle(ctx context.Context, measure func(assumed correction) (*measurement, error)) error {
	best, tether := s.measured, s.model.Fit.Tether
	defer s.tether(nil, 0)
	for range maxCorrections {
		last := s.measured
		s.x, s.spec.Correction = last.x, s.correction.level
		s.tether(last.x, tether)
		s.approximation.Corrections++
		s.announce(ctx, fmt.Sprint("correction ", s.approximation.Corrections))
		if err := s.refit(ctx); err != nil || last.change() <= 1 {
			return err
		}
		m, err := measure(s.correction)
		if tether > 0 && err == nil && m.change() > last.change()/3 {
			tether = max(2*tether, s.gapSlope(last, m))
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case tether > 0 && err == nil && s.levelled(last, m, best):
			s.measured, s.correction, s.spec.Correction = m, m.found, m.found.level
			return nil
		case err != nil || m.cost > last.cost && m.change() > last.change():
			s.correction = s.correction.towards(last.assumed, 0.5)
			continue
		case m.cost < best.cost:
			best = m
		}
		s.measured, s.correction = m, m.next(last)
	}
	s.x, s.measured, s.correction, s.spec.Correction = best.x, best, best.found, best.found.level
	s.warn("The correction to the full model did not settle in %d rounds. The result is the best point met, "+
		"with the full model's errors there; a better fit may exist.", maxCorrections)
	return nil
}

// measure takes the difference between the two pricers at the best point.
func (s *stage) measure(ctx context.Context, fast, exact pricing.Pricer, assumed correction) (m *measurement, err error) {
	n, method := len(s.weights), s.model.Fit.Exact
	m = &measurement{x: s.x, assumed: assumed, found: correction{make([]float64, n), make([]float64, n)}, surprise: make([]float64, n)}
	if m.fast, err = s.value(ctx, fast); err != nil {
		return nil, err
	}
	if m.exact, err = s.value(ctx, exact); err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("method %s of model %s: %w", method.Name, s.model.Name, err))
	}
	// A change is negligible within its noise and a small share of what validation allows. One more
	// refit follows and leaves less again, so a simulation, which is costly, may stop sooner.
	share := 0.02
	if method.Simulated {
		share = 0.15
	}
	lost := s.unresolved(m.exact)
	for i, q := range s.spec.Quotes.Quotes {
		// Where the paths can tell neither the price nor the gap from zero, the fast price is the better.
		gap, stderr := m.exact.price[i]-m.fast.price[i], m.exact.stderr[i]
		if !lost[i] || math.Abs(gap) > resolvedErrors*stderr {
			m.found.price[i], m.found.level[i] = gap, m.exact.level[i]-m.fast.level[i]
		}
		negligible := stderr/math.Abs(m.exact.slope[i]) + share*defaultTolerance(q)
		m.surprise[i] = (m.found.level[i] - assumed.level[i]) / negligible
		miss := s.spec.Weights[i] * (m.fast.level[i] + m.found.level[i] - q.Level)
		m.cost += miss * miss
	}
	return m, nil
}
