package calib

import "github.com/calibrate/calibrate/pricing"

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

// Options control a calibration. The zero value gives the command's defaults.
type Options struct {
	// Model is a name from the catalogue; empty chooses it from the quotes.
	Model string

	Fix    pricing.Params           // parameters to hold, over those of the market
	Free   []string                 // parameters to fit that are otherwise held
	Bounds map[string]pricing.Range // limits in place of the model's own
	Start  pricing.Params           // values to start from, such as a previous result's

	Optimizer Optimizer // empty is Auto
	Weights   Weights   // empty is EqualWeights
	Starts    int       // starting points; 0 is several
	Workers   int       // goroutines; 0 uses all cores. The result does not depend on it.

	SkipValidation bool
	Paths          int     // Monte Carlo paths of the validation; 0 is the default
	Seed           uint64  // of every simulation
	ToleranceBP    float64 // gap that validation allows beyond noise; 0 is the default of the quotes' unit

	// MaxRMSEBP, if positive, fails a fit with a larger error.
	MaxRMSEBP float64
}
