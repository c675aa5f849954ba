package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/internal/atomicfile"
	"github.com/calibrate/calibrate/internal/sample"
)

//go:generate go run . sample -out ../../fixtures/surface.xlsx

const sampleName = "surface.xlsx"

func sampleCommand() command {
	return command{
		name:    "sample",
		usage:   "sample [-out FILE]",
		summary: "Write a synthetic workbook to try a fit on",
		details: "Example:\n  calibrate sample && calibrate -quotes " + sampleName,
		define: func(fs *flag.FlagSet) action {
			out := fs.String("out", "", "the xlsx `file` to write or replace (default "+sampleName+", if it does not exist)")
			return func(ctx context.Context, c console, _ []string) error { return writeSample(ctx, c, *out) }
		},
	}
}

func writeSample(ctx context.Context, c console, path string) error {
	if path == "" {
		path = sampleName
		if _, err := os.Lstat(path); err == nil {
			return badInput(path, "it already exists", "name a file with -out")
		}
	}
	if !strings.EqualFold(filepath.Ext(path), ".xlsx") {
		return badInput("-out "+path, "the sample is a workbook", "end its name with .xlsx")
	}
	if err := checkOutput(path, nil); err != nil {
		return err
	}
	if err := atomicfile.Write(ctx, path, func(w io.Writer) error { return sample.Write(ctx, w) }); err != nil {
		return err
	}
	fmt.Fprintf(c.stdout, "Wrote %s, a synthetic market. Fit it with: calibrate -quotes %[1]s\n", path)
	return nil
}
