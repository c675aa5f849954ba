package main

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/calibrate/calibrate/internal/report"
)

// entrant is one row of a table: a program that is run afresh for each measurement.
type entrant struct {
	name    string
	measure func(context.Context) (measurement, error)
}

// measurement is what one fresh process did.
type measurement struct {
	seconds, cpuSeconds float64
	errorBP, peakMB     float64
}

// contest prints the table of some entrants against the first. They take turns, so that a change in
// the machine's load falls on all of them alike.
func (b *bench) contest(ctx context.Context, title string, entrants ...entrant) error {
	medians, err := takeTurns(ctx, b.runs, entrants)
	if err != nil {
		return err
	}
	rows := [][]string{{"", "ms", "times faster", "error bp", "peak MB"}}
	for i, m := range medians {
		rows = append(rows, []string{
			entrants[i].name, fmt.Sprintf("%.2f", 1e3*m.seconds), fmt.Sprintf("%.1f", medians[0].seconds/m.seconds),
			fmt.Sprintf("%.3f", m.errorBP), fmt.Sprintf("%.0f", m.peakMB),
		})
	}
	fmt.Printf("%s: median of %d\n", title, b.runs)
	report.Table(os.Stdout, "lrrrr", rows)
	return nil
}

// takeTurns returns each entrant's median measurement.
func takeTurns(ctx context.Context, turns int, entrants []entrant) ([]measurement, error) {
	runs := make([][]measurement, len(entrants))
	for range turns {
		for i, e := range entrants {
			shrink()
			m, err := e.measure(ctx)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.name, err)
			}
			runs[i] = append(runs[i], m)
		}
	}
	medians := make([]measurement, len(entrants))
	for i, ms := range runs {
		medians[i] = measurement{
			seconds:    median(ms, func(m measurement) float64 { return m.seconds }),
			cpuSeconds: median(ms, func(m measurement) float64 { return m.cpuSeconds }),
			errorBP:    median(ms, func(m measurement) float64 { return m.errorBP }),
			peakMB:     median(ms, func(m measurement) float64 { return m.peakMB }),
		}
	}
	return medians, nil
}

func median(runs []measurement, of func(measurement) float64) float64 {
	xs := make([]float64, len(runs))
	for i, m := range runs {
		xs[i] = of(m)
	}
	slices.Sort(xs)
	return (xs[(len(xs)-1)/2] + xs[len(xs)/2]) / 2
}
