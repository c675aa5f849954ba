package main

import (
	"context"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/atomicfile"
	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/internal/report"
)

// format writes a result as one kind of file.
type format func(*calib.Result, io.Writer) error

// formats are the kinds of -out file, by extension.
func formats() map[string]format {
	return map[string]format{
		".json": (*calib.Result).WriteJSON,
		".html": report.HTML,
		".xlsx": report.Workbook,
		".csv":  report.CSV,
	}
}

func extensions() string { return strings.Join(slices.Sorted(maps.Keys(formats())), ", ") }

// formatOf returns nil for a path of no known format. A device has no extension and gets JSON.
func formatOf(path string) format {
	extension := strings.ToLower(filepath.Ext(path))
	if extension == "" && atomicfile.IsStream(path) {
		extension = ".json"
	}
	return formats()[extension]
}

// outputs are the paths given to -out.
type outputs []string

func isStdout(path string) bool { return path == "-" || path == "/dev/stdout" }

// check finds before a fit what would stop its results being written.
func (o outputs) check(inputs []string) error {
	for _, path := range o {
		if isStdout(path) {
			continue
		}
		if formatOf(path) == nil {
			return badInput("-out "+path, "unknown kind of file", "end its name with "+extensions())
		}
		if err := checkOutput(path, inputs); err != nil {
			return err
		}
	}
	return nil
}

// write saves the files, then prints the summary or the JSON.
func (o outputs) write(ctx context.Context, c console, result *calib.Result) error {
	for _, path := range o {
		if isStdout(path) {
			continue
		}
		progress.From(ctx).Step("writing " + report.Line(path))
		write := formatOf(path)
		if err := atomicfile.Write(ctx, path, func(w io.Writer) error { return write(result, w) }); err != nil {
			return err
		}
	}
	progress.From(ctx).Stop()
	if slices.ContainsFunc(o, isStdout) {
		return result.WriteJSON(c.stdout)
	}
	return report.Summary(c.stdout, result)
}

// checkOutput refuses a path that cannot be written, or is one of the inputs under any name.
func checkOutput(path string, inputs []string) error {
	for _, input := range inputs {
		// An input may be FILE#Sheet, and either part may hold a # of its own.
		for end := range len(input) + 1 {
			if (end == len(input) || input[end] == '#') && sameFile(path, input[:end]) {
				return badInput("-out "+path, "it would overwrite the input "+input, "choose another name")
			}
		}
	}
	if err := atomicfile.Check(path); err != nil {
		return badInput("-out", err.Error(), "choose a file in a folder that exists and is writable")
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}
