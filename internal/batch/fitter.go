package batch

import (
	"cmp"
	"context"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
)

// Search says how a name's parameters were found.
type Search string

// The searches.
const (
	Cold Search = "cold" // as a single fit does, with no regard to a previous result
	Warm Search = "warm" // from the previous result alone
	Full Search = "full" // from the previous result and the usual starts
)

// Fitter runs jobs, for a local batch and for a queue's worker alike. The zero value is ready, and
// safe for concurrent use.
type Fitter struct {
	Threads int // for each job; 0 is 1
	rates   ratesCache
}

// Run fits one name. Bad input, a panic and a time-out are all outcomes; it fails only if ctx ends.
func (f *Fitter) Run(ctx context.Context, job *Job) (Outcome, error) {
	outcome, err := guard(ctx, job.Timeout, func(ctx context.Context) (Outcome, error) { return f.fit(ctx, job) })
	if err != nil {
		outcome = Outcome{Error: err.Error()}
	}
	return outcome, ctx.Err()
}

// Execute is the Executor of a local batch.
func (f *Fitter) Execute(ctx context.Context, job *Job) (func() (Outcome, error), error) {
	outcome, err := f.Run(ctx, job)
	return ready(outcome), err
}

func ready(outcome Outcome) func() (Outcome, error) {
	return func() (Outcome, error) { return outcome, nil }
}

func (f *Fitter) fit(ctx context.Context, job *Job) (Outcome, error) {
	market, err := load.Read(ctx, job.Files, job.Reading)
	if err != nil {
		return Outcome{}, err
	}
	opts := job.Fitting
	opts.Workers = cmp.Or(f.Threads, 1)
	opts.Rates = f.rates.fit(ctx, market, opts)
	if job.Previous != nil {
		// A previous result that cannot serve as a start must not cost today's.
		if outcome, err := refit(ctx, market, opts, job.Previous); err == nil {
			return outcome, nil
		}
	}
	result, err := calib.Calibrate(ctx, market, opts)
	return Outcome{Result: result, Search: Cold}, err
}

// refit descends from the previous result, and searches in full unless that fits about as well as
// it did. A request for several starts is a request for the full search.
func refit(ctx context.Context, market *marketdata.Market, opts calib.Options, previous *Baseline) (Outcome, error) {
	var err error
	if opts.Start, err = previous.start(opts); err != nil {
		return Outcome{}, err
	}
	if opts.Starts <= 1 {
		warm := opts
		warm.Starts = 1
		if result, err := calib.Calibrate(ctx, market, warm); err == nil && previous.vouchesFor(result) {
			return Outcome{Result: result, Search: Warm}, nil
		}
		opts.Starts = 0
	}
	result, err := calib.Calibrate(ctx, market, opts)
	return Outcome{Result: result, Search: Full}, err
}
