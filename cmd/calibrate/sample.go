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
	"github.com/calibrate/calibrate/internal/tidy"
)

//go:generate go run . sample -out ../../fixtures/surface.xlsx

func sampleCommand() command {
	return workbook{"surface.xlsx", "a synthetic market. Fit it", sample.Write}.
		command("sample", "Write a synthetic workbook to try a fit on")
}

func templateCommand() command {
	write := func(_ context.Context, w io.Writer) error { return tidy.WriteWorkbook(w, tidy.Template()) }
	return workbook{"template.xlsx", "an empty workbook. Fill it in, then fit it", write}.
		command("template", "Write an empty workbook to fill in with quotes")
}

// workbook is a file of quotes to start from.
type workbook struct {
	path, description string
	write             func(context.Context, io.Writer) error
}

func (b workbook) command(name, summary string) command {
	return command{
		name:    name,
		usage:   name + " [-out FILE]",
		summary: summary,
		details: fmt.Sprintf("Example:\n  calibrate %s\n  calibrate -quotes %s", name, b.path),
		define: func(fs *flag.FlagSet) action {
			out := fs.String("out", "", "the xlsx `file` to write or replace (default "+b.path+", if it does not exist)")
			return func(ctx context.Context, c console, _ []string) error { return b.save(ctx, c, *out) }
		},
	}
}

func (b workbook) save(ctx context.Context, c console, path string) error {
	if path == "" {
		path = b.path
		if _, err := os.Lstat(path); err == nil {
			return badInput(path, "it already exists", "name a file with -out")
		}
	}
	if !isWorkbook(path) {
		return badInput("-out "+path, "this command writes a workbook", "end its name with .xlsx")
	}
	if err := checkOutput(path, nil); err != nil {
		return err
	}
	if err := atomicfile.Write(ctx, path, func(w io.Writer) error { return b.write(ctx, w) }); err != nil {
		return err
	}
	fmt.Fprintf(c.stdout, "Wrote %s, %s with: calibrate -quotes %[1]s\n", path, b.description)
	return nil
}

func isWorkbook(path string) bool { return strings.EqualFold(filepath.Ext(path), ".xlsx") }
