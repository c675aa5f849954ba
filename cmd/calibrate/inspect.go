package main

import (
	"context"
	"flag"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/internal/atomicfile"
	"github.com/calibrate/calibrate/internal/report"
	"github.com/calibrate/calibrate/internal/tidy"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
)

func inspectCommand() command {
	return command{
		name:    "inspect",
		usage:   "inspect -quotes FILE [flags]",
		summary: "Show how quote files are understood, and write them cleaned",
		details: `Examples:
  calibrate inspect -quotes chain.csv
  calibrate inspect -quotes chain.csv -min-moneyness 0.8 -out clean.csv

A .csv file holds the first table of quotes. An .xlsx file holds every table, and each
dropped quote with its reason; it can be fitted without flags.`,
		define: func(fs *flag.FlagSet) action {
			var in inspection
			in.reading.Register(fs)
			fs.Func("quotes", "xlsx or delimited text `file`; FILE#Sheet picks a sheet; repeatable", appendTo(&in.quotes))
			fs.Func("out", "write the cleaned quotes to a `file` (.csv, .xlsx); - prints CSV in place of the summary; repeatable", appendTo(&in.outputs))
			return func(ctx context.Context, c console, _ []string) error { return in.run(ctx, c) }
		},
	}
}

type inspection struct {
	reading         load.Options
	quotes, outputs []string
}

func (in *inspection) run(ctx context.Context, c console) error {
	files := slices.DeleteFunc(slices.Clone(in.outputs), isStdout)
	for _, path := range files {
		if !isWorkbook(path) && !strings.EqualFold(filepath.Ext(path), ".csv") {
			return badInput("-out "+path, "unknown kind of file", "end its name with .csv or .xlsx")
		}
		if err := checkOutput(path, in.quotes); err != nil {
			return err
		}
	}
	market, err := interruptible(ctx, func() (*marketdata.Market, error) { return load.Files(ctx, in.quotes, in.reading) })
	if err != nil {
		return err
	}
	for _, warning := range market.Warnings {
		c.warn(warning)
	}
	tables := tidy.Tables(market)
	for _, path := range files {
		write := func(w io.Writer) error { return tidy.WriteWorkbook(w, tables) }
		if !isWorkbook(path) {
			write = firstTable(c, tables)
		}
		if err := atomicfile.Write(ctx, path, write); err != nil {
			return err
		}
	}
	if len(files) < len(in.outputs) {
		return firstTable(c, tables)(c.stdout)
	}
	return report.Market(c.stdout, market)
}

// firstTable writes CSV, and tells of the tables that it cannot hold.
func firstTable(c console, tables []tidy.Table) func(io.Writer) error {
	for _, t := range tables[1:] {
		// Options carry their own forwards and discounts.
		if t.Name != "Dropped" && t.Name != "Market" && (t.Name != "Curve" || tables[0].Name != "Options") {
			c.warn("CSV holds one table, so the " + t.Name + " table is left out; write .xlsx for all.")
		}
	}
	return tables[0].WriteCSV
}
