package calib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// falseAlarm bounds the chance that noise alone fails a right pricer.
const falseAlarm = 1e-4

// blurring is the allowance for noise, in tolerances, past which a user has asked for too few paths.
const blurring = 15

// defaultTolerance is the gap in a quote's level that validation allows beyond noise.
func defaultTolerance(q pricing.Quote) float64 {
	switch q.Unit {
	case pricing.BlackVol:
		return 5 * basisPoint
	case pricing.Spread:
		return 0.5*basisPoint + 0.002*math.Abs(q.Level)
	}
	return 0.5 * basisPoint
}

// validate simulates the full model on fresh random numbers, and compares it with the fit.
func (s *stage) validate(ctx context.Context, fitted *valuation, result *Result) error {
	method := &s.model.Fit.Validate
	if s.opts.SkipValidation {
		return nil
	}
	if method.New == nil {
		s.warn("The fit is not validated: model %s has no simulation.", s.model.Name)
		return nil
	}
	s.announce(ctx, "validating")
	began := time.Now()
	v := &Validation{Paths: cmp.Or(s.opts.Paths, method.Paths, defaultPaths)}
	var simulated *valuation
	pricer, err := method.New(s.book(v.Paths, s.opts.Seed))
	if errors.Is(err, marketdata.ErrInput) {
		return err
	}
	if err == nil {
		simulated, err = s.value(ctx, pricer)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		result.Failures = append(result.Failures, fmt.Sprintf("Validation could not simulate the fitted model: %v.", err))
	default:
		s.compare(v, fitted, simulated, result)
		s.warnOfBreakdowns(simulated.breakdowns)
	}
	v.Seconds = time.Since(began).Seconds()
	result.Validation = v
	return nil
}

// compare judges each gap in price, where a simulation's noise is normal even for a quote that is
// worth too little to have a level.
func (s *stage) compare(v *Validation, fitted, simulated *valuation, result *Result) {
	quotes := s.spec.Quotes
	deviations := math.Sqrt2 * math.Erfcinv(falseAlarm/float64(len(quotes.Quotes))) // Bonferroni
	lost := s.unresolved(simulated)
	fewPaths := v.Paths < cmp.Or(s.model.Fit.Validate.Paths, defaultPaths)
	worst, worstRatio, blurred := 0, 0.0, 0
	for i, q := range quotes.Quotes {
		tolerance := cmp.Or(s.opts.ToleranceBP*basisPoint, defaultTolerance(q))
		v.ToleranceBP = max(v.ToleranceBP, cmp.Or(s.opts.ToleranceBP, tolerance/basisPoint))
		noise := deviations * math.Hypot(simulated.stderr[i], fitted.stderr[i])
		if lost[i] || fewPaths && noise > blurring*max(tolerance, defaultTolerance(q))*math.Abs(fitted.slope[i]) {
			blurred++
		}
		allowed := noise + max(tolerance*math.Abs(fitted.slope[i]), objective.Accuracy*math.Abs(quotes.Slope[i]))
		ratio := math.Abs(simulated.price[i]-fitted.price[i]) / allowed
		if ratio > 1 {
			v.Outside++
		}
		if ratio > worstRatio {
			worst, worstRatio = i, ratio
		}
		if lost[i] {
			v.Unresolved++
			continue
		}
		v.MaxGapBP = max(v.MaxGapBP, math.Abs(simulated.level[i]-fitted.level[i])/basisPoint)
		result.Quotes[i].setSimulated(q.Unit, simulated.level[i], simulated.stderr[i]/math.Abs(simulated.slope[i]))
	}
	v.Errors = s.errors(simulated.levelsOr(fitted, lost))
	v.Passed = v.Outside == 0

	if blurred > len(lost)/2 {
		s.warn("Validation says little: at %d of %d quotes the simulation's noise hides the price, or is many times the tolerance; raise -mc-paths.", blurred, len(lost))
	}
	if v.Passed {
		return
	}
	gap := math.Abs(simulated.level[worst]-fitted.level[worst]) / basisPoint
	failure := fmt.Sprintf("Validation failed: the simulated model differs from the fit by more than noise and tolerance at %d of %d quotes. "+
		"The worst is %s, with a gap of %.1f bp, %.1f times what is allowed.", v.Outside, len(lost), s.describe(worst), gap, worstRatio)
	if full := s.model.Fit.FullModel; full != "" {
		failure += fmt.Sprintf(" Model %s only approximates the simulated one: fit that with -model %s.", s.model.Name, full)
	}
	result.Failures = append(result.Failures, failure)
}

// describe names a quote by its source and its terms.
func (s *stage) describe(i int) string {
	q, in := s.spec.Quotes.Quotes[i], s.spec.Quotes.Instruments[i]
	text := q.Source + " (" + q.Kind
	for _, term := range []struct {
		name  string
		value float64
	}{{"expiry", in.Expiry}, {"tenor", in.Tenor}, {"maturity", in.Maturity}, {"strike", in.Strike}} {
		if term.value != 0 {
			text += fmt.Sprintf(", %s %.6g", term.name, term.value)
		}
	}
	return text + ")"
}
