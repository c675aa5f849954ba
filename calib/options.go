package calib

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// Optimizer names a search method.
type Optimizer string

// The optimisers. Auto is Levenberg-Marquardt, with another method to fall back on.
const (
	Auto       Optimizer = "auto"
	LM         Optimizer = "lm"
	BFGS       Optimizer = "bfgs"
	NelderMead Optimizer = "nelder-mead"
)

// Weights names a way to weigh the quotes' errors, on top of each quote's own weight.
type Weights string

// The weightings.
const (
	EqualWeights  Weights = "equal"  // least squares on implied vol
	VegaWeights   Weights = "vega"   // errors times vega: close to least squares on price
	SpreadWeights Weights = "spread" // errors over the bid-ask spread
)

// Loss names the way in which the quotes' weighted errors add up.
type Loss string

// The losses. The robust ones take their scale from the median error, and limit a bad quote's pull.
const (
	Squares Loss = "squares"
	Huber   Loss = "huber"   // squares up to the scale, and absolute values beyond
	SoftL1  Loss = "soft-l1" // the same, with a smooth change between them
)

// Options control a calibration. The zero value gives the command's defaults.
type Options struct {
	// Model is a name from the catalogue; empty chooses it from the quotes.
	Model string `json:"model,omitempty"`

	Fix    pricing.Params           `json:"fix,omitempty"`    // parameters to hold, over those of the market
	Free   []string                 `json:"free,omitempty"`   // parameters to fit that are otherwise held
	Bounds map[string]pricing.Range `json:"bounds,omitempty"` // limits in place of the model's own
	Start  pricing.Params           `json:"start,omitempty"`  // values to start from, such as a previous result's

	// AnchorBP, if positive, penalises moving from Start: a factor of e in a positive parameter, or
	// 1 in a correlation, costs as much as this root-mean-square error in basis points.
	AnchorBP float64 `json:"anchor_bp,omitempty"`
	// Rates, if set, stands for the first stage of a two-stage fit, so that many fits can share
	// one. It is the result of the model's Fit.RatesModel.
	Rates *Result `json:"rates,omitempty"`

	Optimizer Optimizer `json:"optimizer,omitempty"` // empty is Auto
	Weights   Weights   `json:"weights,omitempty"`   // empty is EqualWeights
	Loss      Loss      `json:"loss,omitempty"`      // empty is Squares
	Starts    int       `json:"starts,omitempty"`    // starting points; 0 is several, and more if those disagree
	Workers   int       `json:"workers,omitempty"`   // goroutines; 0 uses all cores. The result does not depend on it.

	SkipValidation bool    `json:"skip_validation,omitempty"`
	Paths          int     `json:"paths,omitempty"`        // Monte Carlo paths of the validation; 0 is the default
	Seed           uint64  `json:"seed,omitempty"`         // of every simulation
	ToleranceBP    float64 `json:"tolerance_bp,omitempty"` // gap that validation allows beyond noise; 0 is the default of the quotes' unit

	// Sensitivities asks for Quote.Sensitivity.
	Sensitivities bool `json:"sensitivities,omitempty"`

	// MaxRMSEBP, if positive, fails a fit with a larger error.
	MaxRMSEBP float64 `json:"max_rmse_bp,omitempty"`
}

// The largest options that are accepted.
const (
	maxStarts = 10_000
	maxPaths  = 1 << 30
)

// Check returns an InputError for options that are wrong whatever the market and the model.
func (o *Options) Check() error {
	return cmp.Or(
		checkChoice("-optimizer", o.Optimizer, Auto, LM, BFGS, NelderMead),
		checkChoice("-weights", o.Weights, EqualWeights, VegaWeights, SpreadWeights),
		checkChoice("-loss", o.Loss, Squares, Huber, SoftL1),
		checkRange("-starts", float64(o.Starts), maxStarts),
		checkRange("-workers", float64(o.Workers), math.Inf(1)),
		checkRange("-mc-paths", float64(o.Paths), maxPaths),
		checkRange("-max-rmse", o.MaxRMSEBP, math.Inf(1)),
		checkRange("validation tolerance", o.ToleranceBP, 1e6),
		checkRange("penalty on moving", o.AnchorBP, 1e6),
		checkFinite("-fix", o.Fix),
		checkFinite("-start", o.Start),
	)
}

func checkChoice[T ~string](source string, choice T, choices ...T) error {
	if choice == "" || slices.Contains(choices, choice) {
		return nil
	}
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	return badInput(source, fmt.Sprintf("unknown choice %q", choice), "choose from "+strings.Join(names, ", "))
}

func checkRange(source string, value, most float64) error {
	if allowed := (pricing.Range{Hi: most}); !allowed.Contains(value) {
		return badInput(source, fmt.Sprintf("%g is out of range", value), "give "+allowed.String())
	}
	return nil
}

func checkFinite(source string, values pricing.Params) error {
	for _, name := range sortedNames(values) {
		if !finite(values[name]) {
			return badInput(source, fmt.Sprintf("%s is %g", name, values[name]), "give a finite number")
		}
	}
	return nil
}

func badInput(source, cause, remedy string) error {
	return &marketdata.InputError{Source: source, Cause: cause, Remedy: remedy}
}

// sortedNames puts a map in order, so that results and messages are the same in every run.
func sortedNames[V any](byName map[string]V) []string {
	if len(byName) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(byName))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
