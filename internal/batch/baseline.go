package batch

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/pricing"
)

const (
	// A warm start stands if its RMSE is within this share, and this many bp, of the previous one.
	warmSlack, warmSlackBP = 0.1, 0.01
	// driftFloorBP keeps the noise in a nearly exact fit from counting as drift.
	driftFloorBP = 1
	// correlationSize is what a correlation's move is measured against, since it may pass through zero.
	correlationSize = 0.5
)

// Baseline is what a batch uses of a name's previous result.
type Baseline struct {
	Model  string         `json:"model"`
	Status calib.Status   `json:"status"`
	RMSEBP float64        `json:"rmse_bp"`
	Params pricing.Params `json:"params"`
}

func newBaseline(r *calib.Result) *Baseline {
	rmse, _ := r.Fit.Headline()
	return &Baseline{Model: r.Model, Status: r.Status, RMSEBP: rmse, Params: r.Params}
}

// start adds to the user's start the previous values of the parameters that today's fit moves. The
// others stay behind: a start would hold them, and so keep a setting alive that has been withdrawn.
func (b *Baseline) start(opts calib.Options) (pricing.Params, error) {
	model, err := pricing.Lookup(b.Model)
	if err != nil {
		return nil, err
	}
	start := pricing.Params{}
	maps.Copy(start, opts.Start)
	for name, value := range b.Params {
		p, ok := describe(model, name)
		if ok && (p.Role == pricing.Fitted || slices.Contains(opts.Free, p.Name) || slices.Contains(opts.Free, name)) {
			start[name] = value
		}
	}
	return start, nil
}

// vouchesFor reports whether a fit from this start alone is good enough to spare the full search.
// One that ends on a bound never is, for that is where false minima lie.
func (b *Baseline) vouchesFor(r *calib.Result) bool {
	rmse, _ := r.Fit.Headline()
	return b.Model == r.Model && b.Status != calib.Failed && r.Status != calib.Failed && r.Fit.Converged &&
		rmse <= b.RMSEBP*(1+warmSlack)+warmSlackBP &&
		!slices.ContainsFunc(r.Parameters, func(p calib.Parameter) bool { return p.OnBound })
}

// drift lists what has moved by more than a share of its previous size. A better fit is no drift.
func (b *Baseline) drift(r *calib.Result, share float64) (moves []string) {
	if b.Model != r.Model {
		moves = append(moves, fmt.Sprintf("model %s to %s", b.Model, r.Model))
	}
	if rmse, _ := r.Fit.Headline(); rmse > b.RMSEBP*(1+share)+driftFloorBP {
		moves = append(moves, fmt.Sprintf("rmse %.1f to %.1f bp", b.RMSEBP, rmse))
	}
	model, err := pricing.Lookup(r.Model)
	if err != nil {
		model = &pricing.Model{} // of a newer release
	}
	for _, parameter := range r.Parameters {
		name := parameter.Name
		old, known := b.Params[name]
		size := math.Abs(old)
		if p, _ := describe(model, name); p.Domain == (pricing.Range{Lo: -1, Hi: 1}) {
			size = correlationSize
		}
		if known && math.Abs(r.Params[name]-old) > share*size {
			moves = append(moves, fmt.Sprintf("%s %.4g to %.4g", name, old, r.Params[name]))
		}
	}
	return moves
}

// describe finds a parameter, or the vector or matrix that it is an entry of.
func describe(model *pricing.Model, entry string) (pricing.Param, bool) {
	name, _, _ := strings.Cut(entry, "[")
	if i := pricing.Index(model.Params, name); i >= 0 {
		return model.Params[i], true
	}
	return pricing.Param{}, false
}
