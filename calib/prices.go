package calib

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

const (
	basisPoint = 1e-4
	// resolution times a quote's market vega is the least price that tells a level.
	resolution = 1e-9
	// A simulated price tells a level when it is this many standard errors above no time value.
	resolvedErrors = 3
	defaultPaths   = 1 << 15
)

// valuation is the quotes under one method at one point. stderr is zero unless it is simulated.
type valuation struct {
	price, stderr []float64
	level, slope  []float64
	breakdowns    []breakdown
}

// breakdown is a pricer's warning about one quote.
type breakdown struct {
	quote int
	text  string
}

// book asks for the quotes' prices to a method's full accuracy.
func (s *stage) book(paths int, seed uint64) *pricing.Book {
	quotes := s.spec.Quotes
	return &pricing.Book{
		Params: s.spec.Params, Market: quotes.Market, Instruments: quotes.Instruments,
		Simulation: pricing.Simulation{Paths: paths, Seed: seed, Workers: s.opts.Workers},
	}
}

// value prices the quotes at the best point.
func (s *stage) value(ctx context.Context, pricer pricing.Pricer) (*valuation, error) {
	quotes := s.spec.Quotes.Quotes
	v := &valuation{price: make([]float64, len(quotes)), stderr: make([]float64, len(quotes))}
	warn := func(quote int, text string) { v.breakdowns = append(v.breakdowns, breakdown{quote, text}) }
	err := pricer.Price(ctx, s.x, &pricing.Values{Price: v.price, Stderr: v.stderr, Warn: warn})
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	for i, q := range quotes {
		if !finite(v.price[i] + v.stderr[i]) {
			return nil, fmt.Errorf("%s: %w", q.Source, objective.ErrNotFinite)
		}
	}
	v.level, v.slope = s.levels(v.price, nil)
	return v, nil
}

// levels turns prices into levels and slopes. Below the resolution, or within a few stderr of no
// value if that is given, a level runs on as a straight line.
func (s *stage) levels(price, stderr []float64) (level, slope []float64) {
	quotes := s.spec.Quotes
	floor := objective.Tolerances(quotes, resolution)
	if stderr != nil {
		floats.AddScaled(floor, resolvedErrors, stderr)
	}
	level, slope = make([]float64, len(price)), make([]float64, len(price))
	for i := range level {
		level[i] = quotes.Quotes[i].Level
	}
	quotes.NewScale().Levels(price, floor, level, slope)
	return level, slope
}

// unresolved marks the simulated prices that are lost in their noise. The Scale knows which part of
// a price is time value: they are those whose level changes when the noise is taken for a floor.
func (s *stage) unresolved(v *valuation) []bool {
	floored, _ := s.levels(v.price, v.stderr)
	lost := make([]bool, len(floored))
	for i := range lost {
		lost[i] = !floats.EqualApprox(floored[i:i+1], v.level[i:i+1], objective.Accuracy/10)
	}
	return lost
}

// levelsOr takes the lost levels from another valuation. To leave those quotes out would flatter
// the errors, since they are often the worst.
func (v *valuation) levelsOr(other *valuation, lost []bool) []float64 {
	levels := slices.Clone(v.level)
	for i := range levels {
		if lost[i] {
			levels[i] = other.level[i]
		}
	}
	return levels
}

// finalPrices values the fitted model as accurately as can be done without a new simulation.
func (s *stage) finalPrices(ctx context.Context) (*valuation, error) {
	method := &s.model.Fit.Search
	if exact := s.model.Fit.Exact; exact != nil && !exact.Simulated {
		method = exact
	}
	pricer, err := method.New(s.book(0, 0))
	if err != nil {
		return nil, err
	}
	v, err := s.value(ctx, pricer)
	if err != nil {
		return nil, err
	}
	if m := s.measured; m != nil && method != s.model.Fit.Exact {
		// Where the fast pricer breaks down is of no account once it is corrected.
		floats.Add(v.price, s.correction.price)
		v.stderr, v.breakdowns = m.exact.stderr, m.exact.breakdowns
		v.level, v.slope = s.levels(v.price, nil)
	}
	s.warnOfBreakdowns(v.breakdowns)
	return v, nil
}

// warnOfBreakdowns gives one warning for each kind of breakdown, with the quotes that it touches.
// Texts that differ only in their figures are of one kind.
func (s *stage) warnOfBreakdowns(breakdowns []breakdown) {
	quotes := s.spec.Quotes.Quotes
	for len(breakdowns) > 0 {
		first := breakdowns[0]
		var touched []int
		breakdowns = slices.DeleteFunc(slices.Clone(breakdowns), func(b breakdown) bool {
			alike := words(b.text) == words(first.text)
			if alike && b.quote >= 0 && b.quote < len(quotes) {
				touched = append(touched, b.quote)
			}
			return alike
		})
		where := "Pricing"
		if len(touched) > 0 {
			where = quotes[touched[0]].Source
		}
		slices.Sort(touched)
		if others := len(slices.Compact(touched)) - 1; others > 0 {
			s.warn("%s (and likewise %d more): %s", where, others, first.text)
		} else {
			s.warn("%s: %s", where, first.text)
		}
	}
}

// words keeps the letters of a text, but for the e of an exponent.
func words(text string) string {
	return string(slices.DeleteFunc([]byte(text), func(c byte) bool { return c < 'a' || c > 'z' || c == 'e' }))
}
