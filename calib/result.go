package calib

import (
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// Format is the version of the result file that this release writes.
const Format = 1

// Status is the verdict on a result.
type Status string

// The verdicts.
const (
	OK      Status = "ok"
	Warning Status = "warning" // usable, but read the warnings
	Failed  Status = "failed"  // it failed its validation or a gate: see Failures
)

// Result is a fitted model, with all that is needed to judge it and to price from it.
type Result struct {
	Format int    `json:"format"`
	Model  string `json:"model"`
	// Method is the pricing method whose prices were fitted, and so the one that reprices the quotes.
	Method string `json:"method,omitempty"`
	Status Status `json:"status"`
	Name   string `json:"name,omitempty"`
	AsOf   string `json:"asof,omitempty"` // 2006-01-02

	Params pricing.Params `json:"params"` // fitted and held
	Stderr pricing.Params `json:"stderr"` // of the fitted parameters that the quotes determine
	// Parameters lists the names in the model's order, with where each value came from.
	Parameters []Parameter `json:"parameters"`
	// Correlation is that of the errors in the parameters of Stderr.
	Correlation *Correlation `json:"correlation,omitempty"`

	Fit           Fit            `json:"fit"`
	Approximation *Approximation `json:"approximation,omitempty"`
	RatesFit      *RatesFit      `json:"rates_fit,omitempty"`
	Validation    *Validation    `json:"validation,omitempty"`
	// ByExpiry splits the errors of Fit by expiry, or by maturity for quotes that have none.
	ByExpiry []ExpiryErrors `json:"by_expiry,omitempty"`

	// Comparison lists the models that Compare fitted, this one included.
	Comparison []Candidate `json:"comparison,omitempty"`

	Market  pricing.Market       `json:"market"`
	Quotes  []Quote              `json:"quotes"`
	Dropped []marketdata.Dropped `json:"dropped"`

	// Run is nil in a result that holds only a model and its parameters.
	Run *Run `json:"run,omitempty"`

	Failures []string `json:"failures,omitempty"` // why the status is failed
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes,omitempty"` // assumptions and plain facts, such as Feller's condition
}

// Requests asks for the instruments' prices under the fitted model, by the method and in the market
// of the fit. Pass them to pricing.Value or pricing.ValueWithGreeks. They share
// the result's Params.
func (r *Result) Requests(instruments ...pricing.Instrument) []pricing.Request {
	requests := make([]pricing.Request, len(instruments))
	for i, in := range instruments {
		requests[i] = pricing.Request{Model: r.Model, Method: r.Method, Params: r.Params, Market: r.Market, Instrument: in}
	}
	return requests
}

// Origin says how a parameter got its value.
type Origin string

// The origins.
const (
	Fitted    Origin = "fitted"
	Given     Origin = "given"   // by the user or the market
	ByDefault Origin = "default" // held at the model's default
	FromRates Origin = "rates"   // by the rates stage
)

// Parameter describes one entry of Result.Params.
type Parameter struct {
	Name         string `json:"name"`
	Origin       Origin `json:"origin"`
	OnBound      bool   `json:"on_bound,omitempty"`
	Unidentified bool   `json:"unidentified,omitempty"`
}

// Correlation is a symmetric matrix with a row and a column for each name.
type Correlation struct {
	Names  []string    `json:"names"`
	Matrix [][]float64 `json:"matrix"`
}

// Errors are unweighted differences from the market. Vols are normal vols for rate options. A
// field is nil when the fit has no quote of its unit.
type Errors struct {
	RMSEVolBP    *float64 `json:"rmse_vol_bp,omitempty"`
	MaxVolBP     *float64 `json:"max_vol_bp,omitempty"`
	RMSESpreadBP *float64 `json:"rmse_spread_bp,omitempty"`
	MaxSpreadBP  *float64 `json:"max_spread_bp,omitempty"`
	RMSERateBP   *float64 `json:"rmse_rate_bp,omitempty"`
	MaxRateBP    *float64 `json:"max_rate_bp,omitempty"`
}

// Headline is the RMSE and the largest error, in basis points, of the vols if there are any, else
// of the spreads, else of the rates.
func (e Errors) Headline() (rmse, worst float64) {
	for _, pair := range [][2]*float64{{e.RMSEVolBP, e.MaxVolBP}, {e.RMSESpreadBP, e.MaxSpreadBP}, {e.RMSERateBP, e.MaxRateBP}} {
		if pair[0] != nil && pair[1] != nil {
			return *pair[0], *pair[1]
		}
	}
	return 0, 0
}

// ExpiryErrors are the errors of the quotes of one expiry.
type ExpiryErrors struct {
	Expiry float64 `json:"expiry"`
	Quotes int     `json:"quotes"`
	Errors
}

// Fit describes the search and its outcome.
type Fit struct {
	Quotes int `json:"quotes"`
	Errors
	// InsideBidAsk is the share of the quotes with a bid and an ask whose model level lies between.
	InsideBidAsk *float64 `json:"inside_bid_ask,omitempty"`

	Optimizer    Optimizer `json:"optimizer"`
	Starts       int       `json:"starts"`
	StartsAgreed int       `json:"starts_agreed"` // how many reached the best fit
	Evaluations  int       `json:"evaluations"`
	Converged    bool      `json:"converged"`
	Stop         string    `json:"stop"` // why the optimiser stopped
	// Seconds is the wall time from cleaned quotes to final parameters.
	Seconds float64 `json:"seconds"`
}

// Approximation is the fit of the fast pricer alone, before it was corrected to the full model.
type Approximation struct {
	Method string         `json:"method"`
	Params pricing.Params `json:"params"`
	// Errors are those of the fast pricer at these parameters, and Full those of the full model.
	Errors
	Full        Errors `json:"full_model"`
	Corrections int    `json:"corrections"`
}

// RatesFit is the first stage of a two-stage fit.
type RatesFit struct {
	Model  string         `json:"model"`
	Params pricing.Params `json:"params"`
	Stderr pricing.Params `json:"stderr"`
	Fit
	Validation *Validation `json:"validation,omitempty"`
}

// Validation compares a simulation of the full model with the fit.
type Validation struct {
	Paths int `json:"paths"`
	// Errors are those of the simulated model against the market.
	Errors
	MaxGapBP    float64 `json:"max_gap_bp"`   // simulation against the fitting pricer
	ToleranceBP float64 `json:"tolerance_bp"` // allowed in each gap, beyond simulation noise
	Outside     int     `json:"outside"`      // quotes whose gap is larger than that
	// Unresolved counts quotes worth too little for these paths to give a level. They are checked
	// in price and left out of MaxGapBP. In Errors their fitted levels stand in.
	Unresolved int     `json:"unresolved"`
	Passed     bool    `json:"passed"`
	Seconds    float64 `json:"seconds"`
}

// Quote is one fitted quote. Options fill the _vol fields, default swaps the _spread_bp fields,
// and futures and curve points the _rate fields.
type Quote struct {
	Kind       string       `json:"kind"`
	Instrument pricing.Kind `json:"instrument,omitempty"` // the contract that was priced, such as put
	Source     string       `json:"source"`
	Stage      string       `json:"stage,omitempty"` // "rates" for a quote of the first stage
	Expiry     float64      `json:"expiry,omitempty"`
	Tenor      float64      `json:"tenor,omitempty"`
	Maturity   float64      `json:"maturity,omitempty"`
	Frequency  float64      `json:"frequency,omitempty"`
	Strike     float64      `json:"strike,omitempty"`
	Forward    float64      `json:"forward,omitempty"`
	Discount   float64      `json:"discount,omitempty"`
	Trigger    float64      `json:"trigger,omitempty"`
	Recovery   float64      `json:"recovery,omitempty"`

	MarketVol *float64 `json:"market_vol,omitempty"`
	ModelVol  *float64 `json:"model_vol,omitempty"`
	MCVol     *float64 `json:"mc_vol,omitempty"`
	BidVol    float64  `json:"bid_vol,omitempty"`
	AskVol    float64  `json:"ask_vol,omitempty"`

	MarketSpreadBP *float64 `json:"market_spread_bp,omitempty"`
	ModelSpreadBP  *float64 `json:"model_spread_bp,omitempty"`
	MCSpreadBP     *float64 `json:"mc_spread_bp,omitempty"`

	MarketRate *float64 `json:"market_rate,omitempty"`
	ModelRate  *float64 `json:"model_rate,omitempty"`
	MCRate     *float64 `json:"mc_rate,omitempty"`

	MCStderrBP *float64 `json:"mc_stderr_bp,omitempty"`

	// Sensitivity, on request, is the change in each identified parameter when the quote rises by a
	// basis point and the model is refitted.
	Sensitivity pricing.Params `json:"sensitivity,omitempty"`
}
