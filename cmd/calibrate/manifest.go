package main

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/calibrate/calibrate/internal/batch"
	"github.com/calibrate/calibrate/pricing"
)

// This file reads the cells of a batch's manifest, which are the fit's flags.

func fitFlagNames() (names []string) {
	fs := flag.NewFlagSet("", flag.ContinueOnError)
	new(fitFlags).register(fs)
	fs.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	return names
}

// configure reads a manifest's cells as flags over those in f.
func (f *fitFlags) configure(cells []batch.Cell) (batch.Settings, error) {
	current := *f
	for _, cell := range cells {
		var err error
		if current, err = current.with(cell); err != nil {
			return batch.Settings{}, err
		}
	}
	options, err := current.options()
	if err == nil && options.Model != "" {
		_, err = pricing.Lookup(options.Model)
	}
	return batch.Settings{Reading: current.reading, Fitting: options, Timeout: time.Duration(current.timeout)}, err
}

// with returns a copy with one more flag set. Lists of parameters merge, and the new values prevail.
func (f *fitFlags) with(cell batch.Cell) (next fitFlags, err error) {
	fs := flag.NewFlagSet("", flag.ContinueOnError)
	next.register(fs)
	next = *f // after register, which sets defaults
	old, o := &f.fitting, &next.fitting
	o.Fix, o.Bounds, o.Start, o.Free, next.startFile = nil, nil, nil, slices.Clone(old.Free), ""
	if err := fs.Set(cell.Flag, cell.Value); err != nil {
		return next, badInput("manifest column "+cell.Flag, fmt.Sprintf("cannot use %q", cell.Value), err.Error())
	}
	o.Fix, o.Bounds = merge(old.Fix, o.Fix), merge(old.Bounds, o.Bounds)
	if next.startFile == "" {
		o.Start, next.startFile = merge(old.Start, o.Start), f.startFile
	}
	return next, nil
}

func merge[M ~map[string]V, V any](under, over M) M {
	both := M{}
	maps.Copy(both, under)
	maps.Copy(both, over)
	return both
}
