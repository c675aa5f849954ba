package main

import (
	"context"
	"flag"
	"fmt"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/internal/report"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

// maxRowMessages limits the errors and warnings about single rows on standard error.
const maxRowMessages = 20

func priceCommand() command {
	return command{
		name:    "price",
		usage:   "price -instruments FILE [-params FILE] [-model NAME] [-method NAME] [-set a=1,b=2]",
		summary: "Price a table of instruments",
		details: `It prints the table as CSV, with model_price, model_vol, model_stderr and error added.
Each row needs an instrument and its terms: see "calibrate models NAME". The market is forward
and discount, or spot, rate and div, or else that of the result in -params. A column named model,
method or like a parameter overrides the flags for its row. A bad row makes the exit status 2.

Examples:
  calibrate price -params result.json -instruments trades.csv -greeks
  calibrate price -params result.json -instruments trades.csv -method mc -mc-paths 100000
  calibrate price -model heston -set v0=0.04,kappa=1.5,theta=0.05,sigma=0.6,rho=-0.7 \
      -spot 100 -rate 0.03 -instruments trades.csv`,
		define: func(fs *flag.FlagSet) action {
			var p price
			p.register(fs)
			return func(ctx context.Context, c console, _ []string) error {
				return p.timeout.limit(ctx, func(ctx context.Context) error { return p.run(ctx, c) })
			}
		},
	}
}

type price struct {
	instruments, paramsFile string
	defaults                rowDefaults
	simulation              pricing.Simulation
	greeks                  bool
	timeout                 timeout
}

func (p *price) register(fs *flag.FlagSet) {
	d := &p.defaults
	fs.StringVar(&p.instruments, "instruments", "", "xlsx or delimited text `file`, one instrument a row; - is standard input")
	fs.StringVar(&p.paramsFile, "params", "", "a result `file`, or JSON with just model and params")
	fs.StringVar(&d.model, "model", "", "`name` of the model (default that of -params)")
	fs.StringVar(&d.method, "method", "", "`name` of the pricing method (default that of -params, or the model's first)")
	fs.Func("set", "parameter `values`, as v0=0.04,kappa=2; they override -params", values(&d.set))
	fs.Func("spot", "share or index `price`, for rows without one", optionalNumber(&d.market.spot))
	fs.Func("rate", "flat continuously compounded `rate`, for rows without one", optionalNumber(&d.market.rate))
	fs.Func("div", "dividend `yield`, for rows without one", optionalNumber(&d.market.div))
	fs.Func("mc-paths", "simulate `n` paths, where the method simulates", wholeNumber(&p.simulation.Paths, 1))
	fs.Uint64Var(&p.simulation.Seed, "seed", 0, "seed simulations with `n` (default fixed)")
	fs.Func("workers", "use `n` threads (default all cores); prices are the same", wholeNumber(&p.simulation.Workers, 0))
	fs.BoolVar(&p.greeks, "greeks", false, "add model_delta, model_gamma, model_vega and model_d_NAME for each parameter")
	p.timeout.register(fs)
}

func (p *price) run(ctx context.Context, c console) (err error) {
	if p.instruments == "" {
		return badInput("", "no instruments", "give -instruments FILE")
	}
	file := new(calib.Result)
	if p.paramsFile != "" {
		if file, err = readResult(p.paramsFile); err != nil {
			return err
		}
		if file.Status == calib.Failed {
			c.warn(p.paramsFile + " holds a fit that failed its checks")
		}
	}
	table, err := interruptible(ctx, func() (*load.Rows, error) { return load.Table(ctx, p.instruments) })
	if err != nil {
		return err
	}
	reader, err := newRequestReader(table, p.instruments, file, p.defaults)
	if err != nil {
		return err
	}
	bar := progress.Start(c.stderr)
	bar.Step("pricing")
	valuations, err := p.value(progress.NewContext(ctx, bar), reader)
	bar.Stop()
	if err != nil {
		return err
	}
	if err := writePrices(c.stdout, table, p.columns(valuations), valuations); err != nil {
		return err
	}
	return reportRows(c, reader, valuations)
}

// value prices every row that can be read, and gives each of the others its error.
func (p *price) value(ctx context.Context, reader *requestReader) ([]pricing.Valuation, error) {
	valuations := make([]pricing.Valuation, len(reader.table.Cells))
	var requests []pricing.Request
	var rows []int
	for row := range valuations {
		request, err := reader.request(row)
		if valuations[row].Err = err; err == nil {
			requests, rows = append(requests, request), append(rows, row)
		}
	}
	value := pricing.Value
	if p.greeks {
		value = pricing.ValueWithGreeks
	}
	priced, err := value(ctx, requests, p.simulation)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		valuations[row] = priced[i]
	}
	return valuations, nil
}

// reportRows tells standard error of the first errors and warnings.
func reportRows(c console, reader *requestReader, valuations []pricing.Valuation) error {
	bad, warned := 0, 0
	for row, v := range valuations {
		switch {
		case v.Err != nil:
			if bad++; bad <= maxRowMessages {
				c.fail(reader.locate(row, v.Err))
			}
		case v.Warning != "":
			if warned++; warned <= maxRowMessages {
				c.warn(reader.source(row) + ": " + v.Warning)
			}
		}
	}
	if warned > maxRowMessages {
		c.warn(fmt.Sprintf("%d rows in all have warnings", warned))
	}
	if bad > 0 {
		cause := fmt.Sprintf("%d of %s could not be priced", bad, report.Count(len(valuations), "row"))
		return badInput(reader.path, cause, "see the error column")
	}
	return nil
}
