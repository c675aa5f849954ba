// Package batch fits many names into a folder of results. A run can be stopped at any moment and
// resumed, can start from a previous run and flag what has drifted since, and leaves the fits
// themselves to an Executor, here or on other machines.
package batch

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sourcegraph/conc/pool"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/marketdata/load"
)

// Names under way at a time. Those beyond the cores wait for the disk, or for a queue.
const localWindowPerCore, remoteWindow = 16, 1024

// Config describes a run.
type Config struct {
	In       string   // a folder of quote files, or a manifest
	Out      string   // a folder
	Previous string   // an earlier run's Out, or this one's; may be empty
	Shared   []string // files that every name reads
	Drift    float64  // the share by which a parameter or the RMSE may move unflagged

	// Configure returns the command line's settings, overridden by each of a manifest's cells in turn.
	Configure func([]Cell) (Settings, error)
	Flags     []string // those that a Cell can set

	Cores  int
	Remote Executor // nil fits in this process
	Log    *slog.Logger
	Bar    *progress.Bar
}

// Totals count the names of a run. Skipped ones count as failed or drifted too, if they are.
type Totals struct{ Names, Skipped, Failed, Drifted int }

// run is the state of one call to Run.
type run struct {
	Config
	plan
	out     folder
	inPlace bool        // the previous results are those in out
	files   []load.File // shared
	execute Executor
	cores   chan struct{} // holds a token for each core in use
}

// Run fits every name that has no current result, then writes the summary and the index page. A name
// that fails is counted; an error means that the run is incomplete.
func Run(ctx context.Context, c Config) (Totals, error) {
	r, err := guard(ctx, 0, func(ctx context.Context) (*run, error) { return newRun(ctx, c) })
	if err != nil {
		return Totals{}, err
	}
	release, err := r.out.claim(ctx, c.Log)
	if err != nil {
		return Totals{}, err
	}
	defer release()
	c.Log.Info("batch started", "names", len(r.items), "in", c.In, "out", c.Out)
	rows, err := r.fitAll(ctx)
	if err != nil {
		return Totals{}, err
	}
	return count(rows), r.out.summarise(ctx, rows)
}

// newRun finds the faults that would fail every name, before anything is written.
func newRun(ctx context.Context, c Config) (r *run, err error) {
	r = &run{Config: c, out: folder(c.Out), inPlace: sameFile(c.Previous, c.Out), cores: make(chan struct{}, c.Cores)}
	if info, err := os.Stat(c.Previous); c.Previous != "" && (err != nil || !info.IsDir()) {
		return nil, badInput("-previous "+c.Previous, "there is no such folder", "give the -out of an earlier run")
	}
	if sameFile(c.In, c.Out) {
		return nil, badInput("-out "+c.Out, "it is the same as -in", "choose another folder")
	}
	if r.plan, err = readPlan(ctx, &c); err != nil {
		return nil, err
	}
	if err := r.protectInputs(); err != nil {
		return nil, err
	}
	if _, err := c.Configure(r.shared.cells); err != nil {
		return nil, err
	}
	r.files, err = openAll(r.shared.paths)
	return r, err
}

// protectInputs refuses a run whose summary would replace one of its inputs.
func (r *run) protectInputs() error {
	summary := r.out.path(summaryFile)
	if _, err := os.Stat(summary); err != nil {
		return nil //nolint:nilerr // there is nothing to replace
	}
	isSummary := func(input string) bool { return reads(input, summary) }
	if isSummary(r.In) || slices.ContainsFunc(r.shared.paths, isSummary) ||
		slices.ContainsFunc(r.items, func(it item) bool { return slices.ContainsFunc(it.paths, isSummary) }) {
		return badInput("-out "+r.Out, "the summary would overwrite the input "+summary, "choose another folder")
	}
	return nil
}

func openAll(paths []string) (files []load.File, err error) {
	files = make([]load.File, len(paths))
	for i, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, badInput(path, "it is not a regular file", "give a file on a disk, not a folder or a pipe")
		}
		if files[i], err = load.Open(path); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (r *run) fitAll(ctx context.Context) ([]row, error) {
	window := remoteWindow
	if r.execute = r.Remote; r.Remote == nil {
		fitter := &Fitter{Threads: r.Cores / len(r.items)}
		r.execute, window = fitter.Execute, localWindowPerCore*r.Cores
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	rows := make([]row, len(r.items))
	var done atomic.Int64
	names := pool.New().WithMaxGoroutines(window)
	r.Bar.Step("fitting")
	for i := 0; i < len(rows) && ctx.Err() == nil; i++ {
		names.Go(func() {
			began := time.Now()
			var err error
			if rows[i], err = r.fitOne(ctx, &r.items[i]); err != nil {
				abort(err)
				return
			}
			rows[i].log(ctx, r.Log, time.Since(began))
			r.Bar.Count(int(done.Add(1)), len(rows))
		})
	}
	names.Wait()
	return rows, context.Cause(ctx)
}

// fitOne brings a name's result up to date.
func (r *run) fitOne(ctx context.Context, it *item) (row, error) {
	if it.err != nil {
		return failedRow(it.name, it.err.Error()), nil //nolint:nilerr // it fails this name, and not the run
	}
	t, err := r.begin(ctx, it)
	if err != nil {
		return row{}, err
	}
	if t.current != nil {
		line := newRow(it.name, t.current, r.Drift)
		line.skipped = true
		return line, nil
	}
	outcome, err := t.wait()
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return row{}, err
	}
	if outcome.Result == nil {
		return failedRow(it.name, outcome.Error), r.out.withdraw(it.name)
	}
	t.stamp.Search = outcome.Search
	fresh := &record{Result: *outcome.Result, Batch: t.stamp}
	return newRow(it.name, fresh, r.Drift), r.out.write(ctx, it.name, fresh)
}

// task is a name under way. It does not keep the name's files, which may be large.
type task struct {
	current *record // the result that needs no refit, if there is one
	stamp   stamp
	wait    func() (Outcome, error)
}

// begin does the part of a name's work that needs a core.
func (r *run) begin(ctx context.Context, it *item) (t task, err error) {
	r.cores <- struct{}{}
	defer func() { <-r.cores }()
	job, err := r.newJob(ctx, it)
	if err == nil {
		t.stamp.Fingerprint, err = job.fingerprint()
	}
	if err != nil {
		return task{wait: ready(Outcome{Error: err.Error()})}, nil
	}
	t.stamp.Format, t.stamp.Previous = Format, job.Previous
	// A damaged result is as good as none. One made in place has replaced what it started from.
	if old, _ := r.out.read(it.name); old != nil && old.Batch.Fingerprint == t.stamp.Fingerprint &&
		(r.inPlace || reflect.DeepEqual(old.Batch.Previous, job.Previous)) {
		return task{current: old}, nil
	}
	t.wait, err = r.execute(ctx, job)
	return t, err
}

func (r *run) newJob(ctx context.Context, it *item) (*Job, error) {
	if it.fault != nil {
		return nil, it.fault
	}
	if len(it.paths) == 0 {
		return nil, badInput(r.In, "the name has no quote file", `fill in its cell under "quotes"`)
	}
	settings, err := r.Configure(slices.Concat(r.shared.cells, it.cells))
	if err != nil {
		return nil, err
	}
	return guard(ctx, settings.Timeout, func(context.Context) (*Job, error) {
		files, err := openAll(it.paths)
		return &Job{Name: it.name, Files: append(files, r.files...), Settings: settings, Previous: r.baseline(it.name)}, err
	})
}

// baseline returns nil if the name has no previous result to use.
func (r *run) baseline(name string) *Baseline {
	if r.Previous == "" {
		return nil
	}
	previous, err := folder(r.Previous).read(name)
	if err != nil {
		r.Log.Warn("cannot use the previous result", "name", name, "error", err.Error())
	}
	if previous == nil {
		return nil
	}
	return newBaseline(&previous.Result)
}

func count(rows []row) Totals {
	t := Totals{Names: len(rows)}
	for _, r := range rows {
		if r.skipped {
			t.Skipped++
		}
		if r.status == calib.Failed {
			t.Failed++
		}
		if r.drift != "" {
			t.Drifted++
		}
	}
	return t
}
