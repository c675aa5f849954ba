package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os/exec"

	"github.com/calibrate/calibrate/calib"
)

//go:embed quantlib.py
var driver string

// task is a job for QuantLib, as quantlib.py reads it.
type task struct {
	Name   string        `json:"task"`
	Engine string        `json:"engine,omitempty"`
	Quotes []calib.Quote `json:"quotes,omitempty"` // as the command cleaned them
	Files  []string      `json:"files,omitempty"`
}

// answer is what quantlib.py prints.
type answer struct {
	Engine  string  `json:"engine"`
	Version string  `json:"version"`
	Seconds float64 `json:"seconds"`
	ErrorBP float64 `json:"error_bp"`
}

func (b *bench) ask(ctx context.Context, t task) (a answer, m measurement, err error) {
	input, err := json.Marshal(t)
	if err != nil {
		return a, m, err
	}
	cmd := exec.CommandContext(ctx, b.python, "-c", driver)
	cmd.Stdin = bytes.NewReader(input)
	out, m, err := timed(cmd)
	if err == nil {
		err = json.Unmarshal(out, &a)
	}
	m.seconds, m.errorBP = a.Seconds, a.ErrorBP
	return a, m, err
}

func (b *bench) peer(name string, t task) entrant {
	return entrant{name, func(ctx context.Context) (measurement, error) {
		_, m, err := b.ask(ctx, t)
		return m, err
	}}
}

// quotes reads a file as the command does.
func (b *bench) quotes(ctx context.Context, file string) ([]calib.Quote, error) {
	result, _, err := b.calibrate(ctx, "-quotes="+file, "-model=heston", "-mc-paths=0", "-starts=1")
	if err != nil {
		return nil, err
	}
	return result.Quotes, nil
}

// hestonPeer lets QuantLib try all its engines on a file, and keeps the best.
func (b *bench) hestonPeer(ctx context.Context, file string) (entrant, task, error) {
	quotes, err := b.quotes(ctx, file)
	if err != nil {
		return entrant{}, task{}, err
	}
	t := task{Name: "heston", Quotes: quotes}
	best, _, err := b.ask(ctx, t)
	t.Engine = best.Engine
	return b.peer(fmt.Sprintf("QuantLib %s, Heston fit of %d quotes, %s", best.Version, len(quotes), best.Engine), t), t, err
}
