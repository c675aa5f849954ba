package calib

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// Run records what it takes to repeat a calibration: the release, the files, and those Options
// that bear on the result.
type Run struct {
	Version string             `json:"version"`
	Inputs  []marketdata.Input `json:"inputs"`
	Reading json.RawMessage    `json:"reading,omitempty"` // the load.Options of the files

	Fix            pricing.Params    `json:"fix,omitempty"`
	Free           []string          `json:"free,omitempty"`
	Bounds         map[string]string `json:"bounds,omitempty"` // as "lo:hi", since either may be infinite
	Start          pricing.Params    `json:"start,omitempty"`
	AnchorBP       float64           `json:"anchor_bp,omitempty"`
	Optimizer      Optimizer         `json:"optimizer"`
	Weights        Weights           `json:"weights"`
	Loss           Loss              `json:"loss"`
	Starts         int               `json:"starts,omitempty"`
	SkipValidation bool              `json:"skip_validation,omitempty"`
	Paths          int               `json:"paths,omitempty"`
	Seed           uint64            `json:"seed"`
	ToleranceBP    float64           `json:"tolerance_bp,omitempty"`
	MaxRMSEBP      float64           `json:"max_rmse_bp,omitempty"`
}

func newRun(market *marketdata.Market, o *Options) *Run {
	run := &Run{
		Version: Version(), Inputs: append([]marketdata.Input{}, market.Inputs...), Reading: slices.Clone(market.Reading),
		Fix: maps.Clone(o.Fix), Free: slices.Clone(o.Free), Bounds: map[string]string{}, Start: maps.Clone(o.Start), AnchorBP: o.AnchorBP,
		Optimizer: cmp.Or(o.Optimizer, Auto), Weights: cmp.Or(o.Weights, EqualWeights), Loss: cmp.Or(o.Loss, Squares), Starts: o.Starts,
		SkipValidation: o.SkipValidation, Paths: o.Paths, Seed: o.Seed, ToleranceBP: o.ToleranceBP, MaxRMSEBP: o.MaxRMSEBP,
	}
	for name, bounds := range o.Bounds {
		run.Bounds[name] = fmt.Sprintf("%g:%g", bounds.Lo, bounds.Hi)
	}
	return run
}

// version is set in a release build that has no tag to go by, with
// -ldflags "-X github.com/calibrate/calibrate/calib.version=v1.2.3".
var version string

// Version is this module's version in the running program, or "(devel)" if the build recorded none.
func Version() string {
	const module = "github.com/calibrate/calibrate"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return cmp.Or(version, m.Version)
			}
		}
	}
	return cmp.Or(version, "(devel)")
}
