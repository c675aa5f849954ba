package calib

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// result lays out the parameters and the fitted quotes.
func (s *stage) result(fitted *valuation) *Result {
	quotes := s.spec.Quotes
	r := &Result{
		Format: Format, Model: s.model.Name, Method: cmp.Or(s.model.Fit.Exact, &s.model.Fit.Search).Name,
		Params: s.named(s.x), Stderr: pricing.Params{},
		Fit: s.fit, Approximation: s.approximation,
		Market: quotes.Market, Quotes: make([]Quote, len(quotes.Quotes)),
	}
	r.Fit.Quotes, r.Fit.Errors = len(quotes.Quotes), s.errors(fitted.level)
	r.Fit.InsideBidAsk, r.ByExpiry = insideBidAsk(quotes.Quotes, fitted.level), byExpiry(quotes, fitted.level)
	for i, p := range s.spec.Params {
		r.Parameters = append(r.Parameters, Parameter{Name: p.Name, Origin: s.origins[i]})
	}
	for i := range r.Quotes {
		r.Quotes[i] = newQuote(&quotes.Quotes[i], &quotes.Instruments[i], fitted.level[i])
	}
	return r
}

func (s *stage) named(x []float64) pricing.Params {
	values := make(pricing.Params, len(x))
	for i, p := range s.spec.Params {
		values[p.Name] = x[i]
	}
	return values
}

func newQuote(q *pricing.Quote, in *pricing.Instrument, model float64) Quote {
	quote := Quote{
		Kind: q.Kind, Instrument: in.Kind, Source: q.Source,
		Expiry: cmp.Or(in.Expiry, in.Delivery), Tenor: in.Tenor, Maturity: in.Maturity, Frequency: in.Frequency,
		Strike: in.Strike, Forward: in.Forward, Discount: in.Discount, Trigger: in.Trigger, Recovery: in.Recovery,
	}
	switch q.Unit {
	case pricing.Spread:
		quote.MarketSpreadBP, quote.ModelSpreadBP = new(q.Level/basisPoint), new(model/basisPoint)
	case pricing.Rate:
		quote.MarketRate, quote.ModelRate = new(q.Level), new(model)
	default:
		quote.MarketVol, quote.ModelVol, quote.BidVol, quote.AskVol = new(q.Level), new(model), q.Bid, q.Ask
	}
	return quote
}

func (q *Quote) setSimulated(unit pricing.Unit, level, stderr float64) {
	q.MCStderrBP = new(stderr / basisPoint)
	switch unit {
	case pricing.Spread:
		q.MCSpreadBP = new(level / basisPoint)
	case pricing.Rate:
		q.MCRate = new(level)
	default:
		q.MCVol = new(level)
	}
}

// describeMarket adds what is needed to price again, what the readers said, and the quotes left out.
func (r *Result) describeMarket(market *marketdata.Market, model *pricing.Model) (err error) {
	r.Name = market.Name
	if !market.AsOf.IsZero() {
		r.AsOf = market.AsOf.Format(time.DateOnly)
	}
	r.Notes = slices.Concat(market.Assumptions, r.Notes)
	r.Warnings = append(append([]string{}, market.Warnings...), r.Warnings...)
	r.Dropped = append(append([]marketdata.Dropped{}, market.Dropped...), r.unused(market, model)...)
	if r.Market.Forwards == nil {
		r.Market.Forwards, err = market.Forwards()
	}
	return err
}

// unused lists the market's quotes that neither stage fitted.
func (r *Result) unused(market *marketdata.Market, model *pricing.Model) (dropped []marketdata.Dropped) {
	used := make(map[string]int, len(r.Quotes))
	for _, class := range model.Fit.Classes {
		for _, source := range class.Sources(market) {
			used[source]++
		}
	}
	for i := range r.Quotes {
		if q := &r.Quotes[i]; q.Stage == ratesStage {
			used[q.Source]++
		}
	}
	check := func(source, kind string) {
		if used[source]--; used[source] < 0 {
			dropped = append(dropped, marketdata.Dropped{
				Source: source, Reason: "not used by the model", Detail: "this fit of " + model.Name + " takes no " + kind,
			})
		}
	}
	for _, q := range market.Options {
		check(q.Source, "options")
	}
	for _, q := range market.RateOptions {
		check(q.Source, "swaptions or caps")
	}
	for _, q := range market.Futures {
		check(q.Source, "futures")
	}
	for _, q := range market.DefaultSwaps {
		check(q.Source, "default swaps")
	}
	return dropped
}

// judge applies the gate and gives the verdict.
func (r *Result) judge(maxRMSEBP float64) {
	gate := func(what string, errors ...*float64) {
		for _, rmse := range errors {
			if maxRMSEBP > 0 && rmse != nil && *rmse > maxRMSEBP {
				r.Failures = append(r.Failures, fmt.Sprintf("The error of %s, %.5g bp, is above the limit of %g bp (-max-rmse).", what, *rmse, maxRMSEBP))
			}
		}
	}
	gate("the fit", r.Fit.RMSEVolBP, r.Fit.RMSESpreadBP, r.Fit.RMSERateBP)
	if first := r.RatesFit; first != nil {
		gate("the rates stage", first.RMSEVolBP, first.RMSERateBP)
	}
	switch {
	case len(r.Failures) > 0:
		r.Status = Failed
	case len(r.Warnings) > 0:
		r.Status = Warning
	default:
		r.Status = OK
	}
}
