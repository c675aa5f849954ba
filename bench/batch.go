package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/report"
)

const (
	fewNames, manyNames = 1_000, 10_000
	validatedNames      = 200
	peerNames           = 25
	batchRuns           = 5 // at most: each takes seconds
)

// batches measures a batch's scaling, its speed against QuantLib and its memory, on names that are
// variations of one surface.
func (b *bench) batches(ctx context.Context) error {
	_, fit, err := b.hestonPeer(ctx, b.surface)
	if err != nil {
		return err
	}
	for _, n := range []int{validatedNames, fewNames, manyNames} {
		if err := writeNames(b.namesDir(n), n, fit.Quotes); err != nil {
			return err
		}
	}
	theirs, err := b.peerBatch(ctx, fit)
	if err != nil {
		return err
	}
	unchecked := []string{"-mc-paths=0"}
	cases := []struct {
		names, cores int
		flags        []string
	}{{fewNames, 1, unchecked}, {fewNames, 2, unchecked}, {manyNames, 2, unchecked}, {validatedNames, 1, nil}, {validatedNames, 2, nil}}
	var entrants []entrant
	for _, c := range cases {
		entrants = append(entrants, b.batch(c.names, c.cores, c.flags))
	}
	turns := min(b.runs, batchRuns)
	ours, err := takeTurns(ctx, turns, entrants)
	if err != nil {
		return err
	}

	rows := [][]string{{"", "names", "seconds", "CPU ms a name", "peak MB"}, {"QuantLib, fits alone", fmt.Sprint(peerNames), fmt.Sprintf("%.2f", theirs)}}
	for i, m := range ours {
		names := cases[i].names
		rows = append(rows, []string{
			entrants[i].name, fmt.Sprint(names), fmt.Sprintf("%.2f", m.seconds), fmt.Sprintf("%.2f", 1e3*m.cpuSeconds/float64(names)), fmt.Sprintf("%.0f", m.peakMB),
		})
	}
	fmt.Printf("Batches of variations of %s: median of %d\n", filepath.Base(b.surface), turns)
	report.Table(os.Stdout, "lrrrr", rows)
	fmt.Printf("  Throughput on two cores over one: %.2f, and %.2f without validation\n", ours[3].seconds/ours[4].seconds, ours[0].seconds/ours[1].seconds)
	fmt.Printf("  Time for %d names over QuantLib's for %d: %.2f\n", fewNames, peerNames, ours[1].seconds/theirs)
	fmt.Printf("  Peak memory at %d names over that at %d: %.2f\n", manyNames, fewNames, ours[2].peakMB/ours[1].peakMB)
	return nil
}

func (b *bench) namesDir(n int) string { return filepath.Join(b.dir, fmt.Sprint("names", n)) }

func namePath(dir string, i int) string { return filepath.Join(dir, fmt.Sprintf("n%05d.csv", i)) }

// writeNames scales the vols by up to a fifth for each name, and adds 10 bp of noise.
func writeNames(dir string, n int, quotes []calib.Quote) error {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		table, scale := bytes.NewBufferString("expiry,strike,vol,forward,discount\n"), 0.8+0.4*random.Float64()
		for _, q := range quotes {
			vol := *q.MarketVol*scale + 1e-3*random.NormFloat64()
			fmt.Fprintf(table, "%.12g,%.12g,%.6f,%.12g,%.12g\n", q.Expiry, q.Strike, vol, q.Forward, q.Discount)
		}
		if err := os.WriteFile(namePath(dir, i), table.Bytes(), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// peerBatch is the time of QuantLib's calibration calls on the first names.
func (b *bench) peerBatch(ctx context.Context, fit task) (seconds float64, err error) {
	for i := range peerNames {
		if fit.Quotes, err = b.quotes(ctx, namePath(b.namesDir(fewNames), i)); err != nil {
			return 0, err
		}
		a, _, err := b.ask(ctx, fit)
		if err != nil {
			return 0, err
		}
		seconds += a.Seconds
	}
	return seconds, nil
}

// batch runs the command into a new folder. A name that fails is an error, not a time.
func (b *bench) batch(names, cores int, flags []string) entrant {
	return entrant{strings.Join(append([]string{report.Count(cores, "core")}, flags...), ", "), func(ctx context.Context) (measurement, error) {
		out, err := os.MkdirTemp(b.dir, "out") // kept to the end, since deleting it would slow the next run's disk
		if err != nil {
			return measurement{}, err
		}
		args := []string{"batch", "-in", b.namesDir(names), "-out", out, "-log-level=warn", fmt.Sprint("-workers=", cores)}
		_, m, err := timed(exec.CommandContext(ctx, b.binary, append(args, flags...)...))
		return m, err
	}}
}
