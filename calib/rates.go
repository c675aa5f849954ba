package calib

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/calibrate/calibrate/pricing"
)

// ratesStage marks the quotes of the first stage.
const ratesStage = "rates"

// fitRates runs the first stage, if the model lacks a value that the market's rate quotes can give.
func (s *stage) fitRates(ctx context.Context, lookup catalog) error {
	name := s.model.Fit.RatesModel
	lacking := func(p pricing.Param) bool {
		_, given := s.given[p.Name]
		return p.Role == pricing.External && !given
	}
	if name == "" || !slices.ContainsFunc(s.model.Params, lacking) {
		return nil
	}
	if s.rates = s.opts.Rates; s.rates != nil {
		if s.rates.Model != name {
			return badInput("rates stage", fmt.Sprintf("it is a fit of model %s", s.rates.Model),
				fmt.Sprintf("model %s takes its rates from model %s", s.model.Name, name))
		}
		return checkFinite("rates stage", s.rates.Params)
	}
	model, unknown := lookup(name)
	if unknown != nil || !slices.ContainsFunc(model.Fit.Classes, func(c pricing.Class) bool { return c.Count(s.market) > 0 }) {
		return nil //nolint:nilerr // with no first stage, the missing values are reported by name
	}

	// The choices that concern the equity quotes alone stay with them.
	opts := *s.opts
	opts.Free, opts.Weights = nil, EqualWeights
	opts.Fix, opts.Bounds = only(model, opts.Fix), only(model, opts.Bounds)
	first := &stage{model: model, market: s.market, opts: &opts, given: only(model, s.given), start: only(model, s.start)}
	var err error
	if s.rates, err = first.run(ctx); err != nil {
		return fmt.Errorf("rates stage: %w", err)
	}
	return nil
}

// addRates puts the first stage into the result of the second.
func (s *stage) addRates(result *Result) {
	rates := s.rates
	if rates == nil {
		return
	}
	result.RatesFit = &RatesFit{Model: rates.Model, Params: maps.Clone(rates.Params), Stderr: pricing.Params{}, Fit: rates.Fit}
	maps.Copy(result.RatesFit.Stderr, rates.Stderr)
	if rates.Validation != nil {
		result.RatesFit.Validation = new(*rates.Validation)
	}
	if rates != s.opts.Rates {
		result.Fit.Seconds += rates.Fit.Seconds
	}
	for _, q := range rates.Quotes {
		q.Stage, q.Sensitivity = ratesStage, s.throughRates(q.Sensitivity)
		result.Quotes = append(result.Quotes, q)
	}
	relay := func(to *[]string, texts, saidByMarket []string) {
		for _, text := range texts {
			if !slices.Contains(saidByMarket, text) {
				*to = append(*to, "Rates stage: "+text)
			}
		}
	}
	relay(&result.Failures, rates.Failures, nil)
	relay(&result.Warnings, rates.Warnings, s.market.Warnings)
	relay(&result.Notes, rates.Notes, s.market.Assumptions)
}
