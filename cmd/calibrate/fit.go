package main

import (
	"context"
	"flag"
	"fmt"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
)

func fitCommand() command {
	return command{
		name:    "fit",
		usage:   "-quotes FILE [flags]",
		summary: "Fit a model to market quotes and validate it by Monte Carlo",
		details: `Examples:
  calibrate sample                       # writes surface.xlsx, a synthetic market
  calibrate -quotes surface.xlsx -out result.json -out report.html
  calibrate -quotes surface.xlsx -model heston,bates   # compares them, and keeps the best
  calibrate -quotes vols.csv -spot 100 -rate 0.03 -model heston -fix kappa=1.5
  calibrate -quotes today.xlsx -start yesterday.json -max-rmse 50 -out today.json

Exit status: 0 a usable result; 1 another failure; 2 bad usage or input;
3 a result was written but failed a gate or its validation.`,
		define: func(fs *flag.FlagSet) action {
			var f fit
			f.register(fs)
			fs.Lookup("model").Usage += "; a,b,c compares several"
			fs.Func("quotes", "xlsx or delimited text `file`; FILE#Sheet picks a sheet; repeatable", appendTo(&f.quotes))
			fs.Func("out", "write a `file` ("+extensions()+"); - prints JSON in place of the summary; repeatable", appendTo((*[]string)(&f.outputs)))
			return func(ctx context.Context, c console, _ []string) error {
				return f.timeout.limit(ctx, func(ctx context.Context) error { return f.run(ctx, c) })
			}
		},
	}
}

type fit struct {
	fitFlags
	quotes  []string
	outputs outputs
}

func (f *fit) run(ctx context.Context, c console) error {
	if len(f.quotes) == 0 {
		return badInput("", "no quotes", `give -quotes FILE; "calibrate sample" writes one to try`)
	}
	if err := f.outputs.check(f.quotes); err != nil {
		return err
	}
	options, err := f.options()
	if err != nil {
		return err
	}
	bar := progress.Start(c.stderr)
	defer bar.Stop()
	ctx = progress.NewContext(ctx, bar)
	bar.Step("reading the quotes")
	market, err := interruptible(ctx, func() (*marketdata.Market, error) { return load.Files(ctx, f.quotes, f.reading) })
	if err != nil {
		return err
	}
	result, err := calibrateOrCompare(ctx, market, options)
	if err != nil {
		return err
	}
	if err := f.outputs.write(ctx, c, result); err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		c.warn(warning)
	}
	if result.Status == calib.Failed {
		return fmt.Errorf("%w: %s", errRejected, strings.Join(result.Failures, "; "))
	}
	return nil
}

func calibrateOrCompare(ctx context.Context, market *marketdata.Market, options calib.Options) (*calib.Result, error) {
	if strings.Contains(options.Model, ",") {
		return calib.Compare(ctx, market, splitList(options.Model), options)
	}
	return calib.Calibrate(ctx, market, options)
}
