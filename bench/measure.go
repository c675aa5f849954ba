package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os/exec"
	"time"

	"github.com/calibrate/calibrate/calib"
)

//go:embed quantlib.py
var driver string

// measurement is what one fresh process did.
type measurement struct {
	fitSeconds, processSeconds float64
	rmseBP, peakMB             float64
	result                     *calib.Result // nil for QuantLib
	cpuSeconds                 float64       // of a batch
}

// fit runs the command once. A result that fails its validation is an error, not a time.
func (b *bench) fit(ctx context.Context, file string, flags []string) (measurement, error) {
	cmd := exec.CommandContext(ctx, b.binary, append([]string{"-quotes", file, "-out", "-"}, flags...)...)
	began := time.Now()
	out, err := output(cmd)
	elapsed := time.Since(began)
	if err != nil {
		return measurement{}, err
	}
	result, err := calib.ReadResult(bytes.NewReader(out))
	if err != nil {
		return measurement{}, err
	}
	rmse, _ := result.Fit.Headline()
	return measurement{fitSeconds: result.Fit.Seconds, processSeconds: elapsed.Seconds(), rmseBP: rmse, peakMB: peakMB(cmd.ProcessState), result: result}, nil
}

// peer is QuantLib, set up for one file.
type peer struct {
	python  string
	input   []byte // the quotes as the command cleaned them
	quotes  int
	Engine  string `json:"engine"`
	Version string `json:"version"`
}

// newPeer lets QuantLib try all its engines on the quotes, and keeps the best.
func (b *bench) newPeer(ctx context.Context, file string) (*peer, error) {
	m, err := b.fit(ctx, file, cases()[0].flags)
	if err != nil {
		return nil, err
	}
	p := &peer{python: b.python, quotes: len(m.result.Quotes)}
	if p.input, err = json.Marshal(m.result.Quotes); err != nil {
		return nil, err
	}
	out, err := output(p.command(ctx))
	if err != nil {
		return nil, err
	}
	return p, json.Unmarshal(out, p)
}

func (p *peer) name() string { return fmt.Sprintf("QuantLib %s fit, %s", p.Version, p.Engine) }

func (p *peer) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, p.python, append([]string{"-c", driver}, args...)...)
	cmd.Stdin = bytes.NewReader(p.input)
	return cmd
}

func (p *peer) fit(ctx context.Context) (measurement, error) {
	cmd := p.command(ctx, p.Engine)
	out, err := output(cmd)
	if err != nil {
		return measurement{}, err
	}
	var fit struct {
		Seconds float64 `json:"seconds"`
		RMSEBP  float64 `json:"rmse_bp"`
	}
	err = json.Unmarshal(out, &fit)
	return measurement{fitSeconds: fit.Seconds, rmseBP: fit.RMSEBP, peakMB: peakMB(cmd.ProcessState)}, err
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
