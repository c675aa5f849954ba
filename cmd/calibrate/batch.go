package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log/slog"
	"runtime"
	"time"

	"github.com/calibrate/calibrate/internal/batch"
	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/internal/queue"
	"github.com/calibrate/calibrate/internal/report"
)

func batchCommand() command {
	return command{
		name:    "batch",
		usage:   "batch -in DIR|MANIFEST -out DIR [-previous DIR] [-queue postgres://...] [flags]",
		summary: "Fit many names, resuming where an earlier run stopped",
		details: `It writes NAME.json for each name, summary.csv and index.html. A rerun skips the names whose
files and settings are unchanged. The fit's flags, -timeout too, apply to each name.

A manifest is a table with the columns name and quotes, and any of the fit's flags. The row
named * holds the files and settings that all names share.

Examples:
  calibrate batch -in quotes -out today -previous yesterday -timeout 5m
  calibrate batch -in quotes -quotes curve.csv -quotes swaptions.csv -out today
  calibrate batch -in names.csv -out today -queue postgres://calibrate@localhost/calibrate

Exit status: 0 every name has a usable result; 1 the run is incomplete; 2 bad usage or
manifest; 3 the run is complete, but a name failed.`,
		define: func(fs *flag.FlagSet) action {
			b := nightly{config: batch.Config{Drift: 0.25}}
			b.fit.register(fs)
			b.logs.register(fs)
			fs.StringVar(&b.config.In, "in", "", "`folder` of quote files, or a manifest")
			fs.StringVar(&b.config.Out, "out", "", "`folder` for the results")
			fs.StringVar(&b.config.Previous, "previous", "", "start from the results in this `folder`, and flag drift from them")
			fs.Func("quotes", "`file` that every name reads besides its own, such as a curve; repeatable", appendTo(&b.config.Shared))
			fs.Func("drift", "flag a parameter or RMSE that moves by more than this `share` (default 0.25)", positiveNumber(&b.config.Drift))
			fs.StringVar(&b.queue, "queue", "", "leave the fits to the workers of the PostgreSQL database at this `url`")
			return func(ctx context.Context, c console, _ []string) error {
				bar := progress.Start(c.stderr)
				defer bar.Stop()
				b.config.Bar, b.config.Log = bar, b.logs.open(c.stderr, bar)
				return b.logs.close(ctx, b.config.Log, b.run(ctx, c))
			}
		},
	}
}

type nightly struct {
	config batch.Config
	fit    fitFlags
	logs   logFlags
	queue  string
}

func (b *nightly) run(ctx context.Context, c console) (err error) {
	config, began := b.config, time.Now()
	if config.In == "" || config.Out == "" {
		return badInput("", "a batch needs -in and -out", "give -in a folder of quote files or a manifest, and -out a folder")
	}
	// The -start file is read once, as the results may replace it.
	if b.fit.fitting, err = b.fit.options(); err != nil {
		return err
	}
	b.fit.startFile = ""
	config.Flags = fitFlagNames()
	config.Configure, config.Cores = b.fit.configure, useCores(b.fit.fitting.Workers)
	defer runtime.KeepAlive(heapFloor(config.Cores))
	if b.queue != "" {
		q, err := queue.Open(ctx, b.queue, config.Log)
		if err != nil {
			return err
		}
		defer q.Close()
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		if config.Remote, err = q.Executor(ctx); err != nil {
			return err
		}
	}
	t, err := batch.Run(ctx, config)
	if err != nil {
		return err
	}
	config.Bar.Stop()
	config.Log.Info("batch finished", "names", t.Names, "skipped", t.Skipped, "failed", t.Failed, "drifted", t.Drifted,
		slog.Float64("seconds", time.Since(began).Round(time.Millisecond).Seconds()))
	fmt.Fprintf(c.stdout, "%s: %d usable, %d failed, %d drifted, %d skipped as unchanged\n",
		report.Count(t.Names, "name"), t.Names-t.Failed, t.Failed, t.Drifted, t.Skipped)
	if t.Failed > 0 {
		return namesFailedError(t)
	}
	return nil
}

// namesFailedError is the error of a complete run in which some names failed.
type namesFailedError batch.Totals

func (e namesFailedError) Error() string {
	return fmt.Sprintf("%d of %s failed; summary.csv says why", e.Failed, report.Count(e.Names, "name"))
}

func (namesFailedError) Is(target error) bool { return target == errRejected }

// useCores holds the whole process to -workers, its garbage collector too, and returns the number.
func useCores(workers int) int {
	cores := min(cmp.Or(workers, runtime.GOMAXPROCS(0)), runtime.NumCPU())
	runtime.GOMAXPROCS(cores)
	return cores
}

// heapFloor is never touched, so it takes no memory, but it lets as much garbage gather between
// collections. Without it a heap this small is collected every few names.
func heapFloor(cores int) []byte { return make([]byte, min(cores, 32)*(16<<20)) }
