// Package calib fits a model of the catalogue to a market, checks the fit by simulation, and
// reports how far the parameters can be trusted.
package calib

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// Calibrate fits a model to the market's quotes. It changes neither argument, and is safe for
// concurrent use.
//
// An error means that there is no result: it matches marketdata.ErrInput if the input is at fault,
// and is the context's error if that ended. A fit that fails its validation or a gate is no error,
// but a Result whose Status is Failed.
func Calibrate(ctx context.Context, market *marketdata.Market, opts Options) (*Result, error) {
	return calibrate(ctx, pricing.Lookup, market, &opts)
}

// catalog finds a model by name.
type catalog func(name string) (*pricing.Model, error)

func calibrate(ctx context.Context, lookup catalog, market *marketdata.Market, opts *Options) (*Result, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	market, err := market.Clean()
	if err != nil {
		return nil, err
	}
	model, err := chooseModel(lookup, market, opts)
	if err != nil {
		return nil, err
	}
	s := &stage{model: model, market: market, opts: opts}
	if err := s.gatherNames(); err != nil {
		return nil, err
	}
	if err := s.fitRates(ctx, lookup); err != nil {
		return nil, err
	}
	result, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	if err := result.describeMarket(market, model); err != nil {
		return nil, err
	}
	result.Run = newRun(market, opts)
	result.judge(opts.MaxRMSEBP)
	return result, nil
}

// chooseModel returns the model that the user names, or else the one that suits the quotes.
func chooseModel(lookup catalog, market *marketdata.Market, opts *Options) (*pricing.Model, error) {
	isRate := func(name string) bool { return strings.HasPrefix(name, "rate_") }
	switch rateVols := len(market.RateOptions) > 0; {
	case opts.Model != "":
		return lookup(opts.Model)
	case len(market.DefaultSwaps) > 0:
		return lookup("jdcev")
	case rateVols && len(market.Options) == 0:
		return lookup("hull-white")
	case rateVols, opts.Rates != nil,
		slices.ContainsFunc(sortedNames(market.Params), isRate), slices.ContainsFunc(sortedNames(opts.Fix), isRate):
		return lookup("heston-hw")
	}
	return lookup("heston")
}

// stage is the fit of one model to its quotes.
type stage struct {
	model  *pricing.Model
	market *marketdata.Market // clean
	opts   *Options

	given, start pricing.Params // the user's values for names that the model has
	rates        *Result        // the first stage, if any

	spec     objective.Spec
	origins  []Origin
	possible []pricing.Range // each parameter's domain, given the held ones
	warm     []float64       // the user's start, NaN where it has no value; nil without one
	weights  []float64       // spec.Weights before a robust loss changes them

	x    []float64 // the best parameters so far
	last *descent  // the run that found them; nil if all are held
	fit  Fit

	// These are set for a model with a Fit.Exact.
	measured      *measurement
	correction    correction
	approximation *Approximation

	perRate map[string]pricing.Params // on request, the fit's derivatives in each parameter of the rates stage

	warnings, notes []string
}

// run takes the stage from quotes to a result that lacks only the market's part and a verdict.
func (s *stage) run(ctx context.Context) (*Result, error) {
	began := time.Now()
	s.announce(ctx, "searching")
	if err := s.pose(); err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context) error{s.search, s.sharpen, s.scalePenalties, s.resistOutliers, s.correct} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	s.fit.Seconds = time.Since(began).Seconds()

	fitted, err := s.finalPrices(ctx)
	if err != nil {
		return nil, err
	}
	result := s.result(fitted)
	if err := s.diagnose(ctx, result); err != nil {
		return nil, err
	}
	if err := s.validate(ctx, fitted, result); err != nil {
		return nil, err
	}
	result.Warnings, result.Notes = s.warnings, s.notes
	s.addRates(result)
	return result, ctx.Err()
}

// pose states the least-squares problem.
func (s *stage) pose() error {
	market := *s.market
	market.Params = s.userValues() // they may say which quotes to fit
	quotes, err := s.model.Quotes(&market)
	if err != nil {
		return err
	}
	s.spec = objective.Spec{
		Model: s.model, Method: s.model.Fit.Search, Quotes: quotes,
		Tolerance: objective.Tolerances(quotes, objective.Accuracy),
	}
	if err := s.assignRoles(); err != nil {
		return err
	}
	if penalties := s.model.Fit.Penalties; penalties != nil {
		s.spec.Penalties, s.spec.PenaltyScale = penalties(s.spec.Params, s.spec.Held), firstPenaltyScale
	}
	s.anchor()
	return s.weigh()
}

// announce tells the command's progress bar, if there is one, what the stage does next.
func (s *stage) announce(ctx context.Context, step string) {
	progress.From(ctx).Step(s.model.Name + ": " + step)
}

func (s *stage) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

func (s *stage) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

// list joins names for a sentence, and shortens a long list.
func list(names []string) string {
	const most = 8
	switch n := len(names); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), n-most+1)
	case n > 1:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}
