// Bench builds the command and times it against QuantLib on the same quotes, in the same run.
//
//	go run ./bench [-runs N] [FILE...]
//
// Run it from the repository's root. Without files it uses the sample workbook and a dense
// synthetic surface. It needs QuantLib's Python bindings (Debian: quantlib-python).
//
// Every figure is the median over fresh processes. QuantLib's time is that of its calibration
// call alone, with the fastest of its engines whose fit is within 1% of their best.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/calibrate/calibrate/internal/atomicfile"
	"github.com/calibrate/calibrate/internal/report"
	"github.com/calibrate/calibrate/internal/sample"
)

// benchCase is one way to run the command, and the clock that times it.
type benchCase struct {
	name  string
	flags []string
	clock func(measurement) float64
}

func cases() []benchCase {
	fit := func(m measurement) float64 { return m.fitSeconds }
	process := func(m measurement) float64 { return m.processSeconds }
	return []benchCase{
		{"fit, one start", []string{"-model=heston", "-mc-paths=0", "-starts=1"}, fit},
		{"fit, default starts", []string{"-model=heston", "-mc-paths=0"}, fit},
		{"process, no validation", []string{"-model=heston", "-mc-paths=0"}, process},
		{"process, with validation", []string{"-model=heston"}, process},
	}
}

type bench struct {
	runs           int
	python, binary string
	dir            string // for temporary files
}

func main() {
	var b bench
	flag.IntVar(&b.runs, "runs", 9, "fresh processes for each figure")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python that can import QuantLib")
	flag.StringVar(&b.binary, "binary", "", "time this build of calibrate in place of a fresh one")
	flag.Parse()
	if err := b.run(context.Background(), flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, files []string) (err error) {
	if b.runs < 1 {
		return fmt.Errorf("-runs %d: give 1 or more", b.runs)
	}
	if b.dir, err = os.MkdirTemp("", "calibrate-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if b.binary == "" {
		b.binary = filepath.Join(b.dir, "calibrate.exe") // Windows needs the extension; others do not mind
		if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", b.binary, "./cmd/calibrate")); err != nil {
			return err
		}
	}
	if len(files) == 0 {
		files = []string{"fixtures/surface.xlsx", filepath.Join(b.dir, "dense.csv")}
		if err := atomicfile.Write(ctx, files[1], func(w io.Writer) error { return sample.WriteDense(ctx, w) }); err != nil {
			return err
		}
	}
	for _, file := range files {
		if err := b.compare(ctx, file); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	return b.batches(ctx, files[0])
}

// compare prints the table of one file. The programs take turns, so that a change in the machine's
// load falls on all of them alike.
func (b *bench) compare(ctx context.Context, file string) error {
	peer, err := b.newPeer(ctx, file)
	if err != nil {
		return err
	}
	var theirs []measurement
	ours := make([][]measurement, len(cases()))
	for range b.runs {
		m, err := peer.fit(ctx)
		if err != nil {
			return err
		}
		theirs = append(theirs, m)
		for i, c := range cases() {
			if m, err = b.fit(ctx, file, c.flags); err != nil {
				return err
			}
			ours[i] = append(ours[i], m)
		}
	}

	baseline := median(theirs, func(m measurement) float64 { return m.fitSeconds })
	row := func(name string, seconds float64, runs []measurement) []string {
		return []string{
			name, fmt.Sprintf("%.2f", 1e3*seconds), fmt.Sprintf("%.1f", baseline/seconds), fmt.Sprintf("%.3f", runs[0].rmseBP),
			fmt.Sprintf("%.0f", median(runs, func(m measurement) float64 { return m.peakMB })),
		}
	}
	rows := [][]string{{"", "ms", "times faster", "RMSE bp", "peak MB"}, row(peer.name(), baseline, theirs)}
	for i, c := range cases() {
		rows = append(rows, row(c.name, median(ours[i], c.clock), ours[i]))
	}
	fmt.Printf("%s: %d quotes, median of %d\n", filepath.Base(file), peer.quotes, b.runs)
	report.Table(os.Stdout, "lrrrr", rows)
	return nil
}

func median(runs []measurement, of func(measurement) float64) float64 {
	xs := make([]float64, len(runs))
	for i, m := range runs {
		xs[i] = of(m)
	}
	slices.Sort(xs)
	return (xs[(len(xs)-1)/2] + xs[len(xs)/2]) / 2
}
