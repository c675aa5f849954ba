package calib

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// Candidate is one model's part in a comparison.
type Candidate struct {
	Model  string         `json:"model"`
	Status Status         `json:"status"`
	Fitted int            `json:"fitted"` // parameters, over both stages
	Params pricing.Params `json:"params"`

	Fit        Fit         `json:"fit"`
	Validation *Validation `json:"validation,omitempty"`
	Failures   []string    `json:"failures,omitempty"`
	Warnings   []string    `json:"warnings,omitempty"`
}

// Compare fits each model to the same quotes, one after another so that their times compare. It
// returns the result with the least error among those that did not fail, with all of them in its
// Comparison. opts.Model is ignored, and a parameter named in opts concerns the models that have it.
// Errors are as for Calibrate.
func Compare(ctx context.Context, market *marketdata.Market, models []string, opts Options) (*Result, error) {
	each, err := shareOptions(models, opts)
	if err != nil {
		return nil, err
	}
	var best *Result
	var candidates []Candidate
	for _, opts := range each {
		r, err := Calibrate(ctx, market, opts)
		if err != nil {
			return nil, fmt.Errorf("fitting %s: %w", opts.Model, err)
		}
		if best != nil && !slices.Equal(r.judgedOn(), best.judgedOn()) {
			return nil, badInput("-model", fmt.Sprintf("%s and %s do not fit the same quotes", best.Model, r.Model), "fit them apart")
		}
		if best == nil || r.beats(best) {
			best = r
		}
		candidates = append(candidates, r.candidate())
	}
	for _, c := range candidates {
		if c.Status == Failed && c.Model != best.Model {
			best.Notes = append(best.Notes, fmt.Sprintf("Model %s is ruled out. %s", c.Model, strings.Join(c.Failures, " ")))
		}
	}
	best.Comparison = candidates
	return best, nil
}

// shareOptions gives each model the options that concern it. A name that no model has stays in
// them all, to be refused by the first fit.
func shareOptions(names []string, opts Options) ([]Options, error) {
	if len(names) == 0 {
		return nil, badInput("-model", "no models to compare", "name some, as heston,bates")
	}
	models := make([]*pricing.Model, len(names))
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return nil, badInput("-model", name+" is given twice", "name each model once")
		}
		var err error
		if models[i], err = pricing.Lookup(name); err != nil {
			return nil, err
		}
	}
	each := make([]Options, len(models))
	for i, model := range models {
		foreign := func(param string) bool {
			return !model.Has(param) && slices.ContainsFunc(models, func(m *pricing.Model) bool { return m.Has(param) })
		}
		o := opts
		o.Model, o.Free = model.Name, slices.DeleteFunc(slices.Clone(o.Free), foreign)
		o.Fix, o.Start, o.Bounds = without(o.Fix, foreign), without(o.Start, foreign), without(o.Bounds, foreign)
		each[i] = o
	}
	return each, nil
}

// judgedOn lists the sources of the quotes that the headline error covers.
func (r *Result) judgedOn() (sources []string) {
	for i := range r.Quotes {
		if q := &r.Quotes[i]; q.Stage == "" && (q.MarketRate == nil || r.Fit.RMSEVolBP == nil) {
			sources = append(sources, q.Source)
		}
	}
	return sources
}

func (r *Result) beats(other *Result) bool {
	if failed := r.Status == Failed; failed != (other.Status == Failed) {
		return !failed
	}
	rmse, _ := r.Fit.Headline()
	otherRMSE, _ := other.Fit.Headline()
	return rmse < otherRMSE
}

func (r *Result) candidate() Candidate {
	c := Candidate{
		Model: r.Model, Status: r.Status, Params: r.Params,
		Fit: r.Fit, Validation: r.Validation, Failures: r.Failures, Warnings: r.Warnings,
	}
	for _, p := range r.Parameters {
		if p.Origin == Fitted || p.Origin == FromRates {
			c.Fitted++
		}
	}
	return c
}
