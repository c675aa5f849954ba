// Bench builds the command and times it against QuantLib on the same work, in the same run.
//
//	go run ./bench [-runs N] [-surface FILE] [-dense FILE] [SUITE...]
//
// Run it from the repository's root. It needs QuantLib's Python bindings (Debian: quantlib-python).
// The suites are heston, dense, bates, hybrids, pde, rates, chain and batch; all run by default.
//
// Every figure is the median over fresh processes. QuantLib's time is that of its calibration or
// pricing call alone; for Heston, with the fastest of its engines whose fit is within 1% of their best.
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
)

type bench struct {
	runs           int
	python, binary string
	surface, dense string
	dir            string // for temporary files
}

func main() {
	var b bench
	flag.IntVar(&b.runs, "runs", 9, "fresh processes for each figure")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python that can import QuantLib")
	flag.StringVar(&b.binary, "binary", "", "time this build of calibrate in place of a fresh one")
	flag.StringVar(&b.surface, "surface", "fixtures/surface.xlsx", "a surface of about a hundred quotes")
	flag.StringVar(&b.dense, "dense", "", "a surface of thousands of quotes (default a synthetic one)")
	flag.Parse()
	if err := b.run(context.Background(), flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, names []string) (err error) {
	if b.runs < 1 {
		return fmt.Errorf("-runs %d: give 1 or more", b.runs)
	}
	suites := b.suites()
	for _, name := range names {
		if !slices.ContainsFunc(suites, func(s suite) bool { return s.name == name }) {
			return fmt.Errorf(`unknown suite %q: "go doc ./bench" lists them`, name)
		}
	}
	if b.dir, err = os.MkdirTemp("", "calibrate-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if b.binary == "" {
		b.binary = filepath.Join(b.dir, "calibrate.exe") // Windows needs the extension; others do not mind
		build := exec.CommandContext(ctx, "go", "build", "-o", b.binary, "./cmd/calibrate")
		build.Env = append(os.Environ(), "CGO_ENABLED=0") // as in a release
		if _, err := output(build); err != nil {
			return err
		}
	}
	for _, s := range suites {
		if len(names) > 0 && !slices.Contains(names, s.name) {
			continue
		}
		if err := s.run(ctx); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Println()
	}
	return nil
}

// generate writes a temporary file of the given size, and returns its path.
func (b *bench) generate(ctx context.Context, name string, size int, write func(context.Context, io.Writer, int) error) (string, error) {
	path := filepath.Join(b.dir, fmt.Sprintf("%s%d.csv", name, size))
	return path, atomicfile.Write(ctx, path, func(w io.Writer) error { return write(ctx, w, size) })
}
