package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/report"
)

const (
	fewNames, manyNames = 1_000, 10_000
	peerNames           = 25
	batchRuns           = 3 // at most: each takes seconds
)

// batchCase is the size of a batch.
type batchCase struct{ names, cores int }

// batches measures a batch's scaling, its speed against QuantLib and its memory, on names that are
// variations of one file.
func (b *bench) batches(ctx context.Context, file string) error {
	first, err := b.fit(ctx, file, cases()[0].flags)
	if err != nil {
		return err
	}
	for _, n := range []int{fewNames, manyNames} {
		if err := writeNames(b.namesDir(n), n, first.result.Quotes); err != nil {
			return err
		}
	}
	theirs, err := b.peerBatch(ctx, file)
	if err != nil {
		return err
	}
	all := []batchCase{{fewNames, 1}, {fewNames, 2}, {manyNames, 2}}
	runs := make([][]measurement, len(all))
	for range min(b.runs, batchRuns) {
		for i, c := range all {
			m, err := b.batch(ctx, c)
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], m)
		}
	}

	seconds := func(i int) float64 { return median(runs[i], func(m measurement) float64 { return m.processSeconds }) }
	peak := func(i int) float64 { return median(runs[i], func(m measurement) float64 { return m.peakMB }) }
	rows := [][]string{{"", "names", "seconds", "CPU ms a name", "peak MB"}, {"QuantLib, fits alone", fmt.Sprint(peerNames), fmt.Sprintf("%.2f", theirs)}}
	for i, c := range all {
		cpu := median(runs[i], func(m measurement) float64 { return m.cpuSeconds })
		rows = append(rows, []string{
			report.Count(c.cores, "core"), fmt.Sprint(c.names), fmt.Sprintf("%.2f", seconds(i)), fmt.Sprintf("%.2f", 1e3*cpu/float64(c.names)), fmt.Sprintf("%.0f", peak(i)),
		})
	}
	fmt.Printf("Batches of variations of %s, without validation: median of %d\n", filepath.Base(file), len(runs[0]))
	report.Table(os.Stdout, "lrrrr", rows)
	fmt.Printf("  Throughput on two cores over one: %.2f (target 1.8 or more)\n", seconds(0)/seconds(1))
	fmt.Printf("  Time for %d names over QuantLib's for %d: %.2f (target under 1)\n", fewNames, peerNames, seconds(1)/theirs)
	fmt.Printf("  Peak memory at %d names over that at %d: %.2f (target 2 or less)\n", manyNames, fewNames, peak(2)/peak(1))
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

// peerBatch is the time of QuantLib's calibration calls on the first names, with its best engine for the file.
func (b *bench) peerBatch(ctx context.Context, file string) (seconds float64, err error) {
	peer, err := b.newPeer(ctx, file)
	if err != nil {
		return 0, err
	}
	for i := range peerNames {
		m, err := b.fit(ctx, namePath(b.namesDir(fewNames), i), cases()[0].flags)
		if err != nil {
			return 0, err
		}
		if peer.input, err = json.Marshal(m.result.Quotes); err != nil {
			return 0, err
		}
		if m, err = peer.fit(ctx); err != nil {
			return 0, err
		}
		seconds += m.fitSeconds
	}
	return seconds, nil
}

// batch runs the command into a new folder. A name that fails is an error, not a time.
func (b *bench) batch(ctx context.Context, c batchCase) (measurement, error) {
	out, err := os.MkdirTemp(b.dir, "out") // kept to the end, since deleting it would slow the next run's disk
	if err != nil {
		return measurement{}, err
	}
	cmd := exec.CommandContext(ctx, b.binary, "batch", "-in", b.namesDir(c.names), "-out", out, "-mc-paths=0", "-log-level=warn", fmt.Sprint("-workers=", c.cores))
	began := time.Now()
	if _, err := output(cmd); err != nil {
		return measurement{}, err
	}
	state := cmd.ProcessState
	return measurement{processSeconds: time.Since(began).Seconds(), cpuSeconds: (state.UserTime() + state.SystemTime()).Seconds(), peakMB: peakMB(state)}, nil
}
