package main

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"time"

	"github.com/calibrate/calibrate/calib"
)

// fit times the fit alone, as the result's fit.seconds.
func (b *bench) fit(name string, flags ...string) entrant {
	return entrant{name, func(ctx context.Context) (measurement, error) {
		result, m, err := b.calibrate(ctx, append([]string{"-mc-paths=0"}, flags...)...)
		if err == nil {
			m.seconds = result.Fit.Seconds
		}
		return m, err
	}}
}

// process times the command from its start to its exit.
func (b *bench) process(name string, flags ...string) entrant {
	return entrant{name, func(ctx context.Context) (measurement, error) {
		_, m, err := b.calibrate(ctx, flags...)
		return m, err
	}}
}

// calibrate runs one fit. A result that fails its validation is an error, not a time.
func (b *bench) calibrate(ctx context.Context, flags ...string) (*calib.Result, measurement, error) {
	out, m, err := timed(exec.CommandContext(ctx, b.binary, append([]string{"-out=-"}, flags...)...))
	if err != nil {
		return nil, m, err
	}
	result, err := calib.ReadResult(bytes.NewReader(out))
	if err == nil {
		m.errorBP, _ = result.Fit.Headline()
	}
	return result, m, err
}

func timed(cmd *exec.Cmd) ([]byte, measurement, error) {
	began := time.Now()
	out, err := output(cmd)
	if err != nil {
		return nil, measurement{}, err
	}
	state := cmd.ProcessState
	return out, measurement{seconds: time.Since(began).Seconds(), cpuSeconds: (state.UserTime() + state.SystemTime()).Seconds(), peakMB: peakMB(state)}, nil
}

// output runs a program, and puts its complaints into the error.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd.Path, err, &stderr)
	}
	return out, nil
}
