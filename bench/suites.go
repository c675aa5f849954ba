package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/calibrate/calibrate/internal/sample"
	"github.com/calibrate/calibrate/pricing/black"
)

const (
	hybridFile    = "fixtures/heston_hw_synthetic.csv"
	curveFile     = "fixtures/hull_white_synthetic_curve.csv"
	swaptionsFile = "fixtures/hull_white_synthetic_swaptions.csv"
)

type suite struct {
	name string
	run  func(context.Context) error
}

func (b *bench) suites() []suite {
	return []suite{
		{"heston", b.heston}, {"dense", b.denseHeston}, {"bates", b.bates}, {"hybrids", b.hybrids},
		{"pde", b.pde}, {"rates", b.rates}, {"chain", b.chain}, {"batch", b.batches},
	}
}

// againstHeston holds a contest with QuantLib's Heston fit of a file.
func (b *bench) againstHeston(ctx context.Context, file string, ours ...entrant) error {
	peer, _, err := b.hestonPeer(ctx, file)
	if err != nil {
		return err
	}
	return b.contest(ctx, filepath.Base(file), append([]entrant{peer}, ours...)...)
}

func (b *bench) hestonFits(file string) []entrant {
	quotes := "-quotes=" + file
	return []entrant{
		b.fit("fit, one start", quotes, "-model=heston", "-starts=1"),
		b.fit("fit, default starts", quotes, "-model=heston"),
		b.process("process, no validation", quotes, "-model=heston", "-mc-paths=0"),
		b.process("process, with validation", quotes, "-model=heston"),
	}
}

func (b *bench) heston(ctx context.Context) error {
	return b.againstHeston(ctx, b.surface, b.hestonFits(b.surface)...)
}

func (b *bench) denseHeston(ctx context.Context) error {
	const quotes = 2400
	dense, err := b.generate(ctx, "dense", quotes, sample.WriteDense)
	if err != nil {
		return err
	}
	tenfold, err := b.generate(ctx, "dense", 10*quotes, sample.WriteDense)
	if err != nil {
		return err
	}
	file := cmp.Or(b.dense, dense)
	if err := b.againstHeston(ctx, file, b.hestonFits(file)...); err != nil {
		return err
	}
	return b.contest(ctx, "Ten times the quotes", slices.Concat(
		rename("2,400: ", b.hestonFits(dense)), rename("24,000: ", b.hestonFits(tenfold)))...)
}

func rename(prefix string, entrants []entrant) []entrant {
	for i := range entrants {
		entrants[i].name = prefix + entrants[i].name
	}
	return entrants
}

func (b *bench) bates(ctx context.Context) error {
	quotes, err := b.quotes(ctx, b.surface)
	if err != nil {
		return err
	}
	return b.contest(ctx, filepath.Base(b.surface),
		b.peer("QuantLib, Bates fit, Gauss-Laguerre 64", task{Name: "bates", Quotes: quotes}),
		b.fit("bates", "-quotes="+b.surface, "-model=bates"),
		b.fit("heston-piecewise", "-quotes="+b.surface, "-model=heston-piecewise"))
}

func (b *bench) hybrids(ctx context.Context) error {
	const hullWhite, cir = "rate_kappa=0.04,rate_sigma=0.009,rho_sr=0.5", "rate_kappa=0.04,rate_sigma=0.05,r0=0.03,rate_theta=0.04,rho_sr=0.5"
	var ours []entrant
	for _, c := range [][2]string{{"h1-hw", hullWhite}, {"h2-hw", hullWhite}, {"heston-hw", hullWhite}, {"h2-cir", cir}, {"heston-cir", cir}} {
		ours = append(ours, b.fit(c[0], "-quotes="+hybridFile, "-model="+c[0], "-fix="+c[1]))
	}
	return b.againstHeston(ctx, hybridFile, ours...)
}

// pde prices the ten-year call of Grzelak and Oosterlee's Table 1. Our error is the standard error.
func (b *bench) pde(ctx context.Context) error {
	const row = "model,instrument,expiry,strike,spot,rate,v0,kappa,theta,sigma,rho,rate_kappa,rate_sigma,rho_sr\n" +
		"heston-hw,call,10,100,100,0.02,0.05,0.3,0.05,0.6,-0.3,0.01,0.01,0.6\n"
	discount := math.Exp(-0.02 * 10)
	price := func(name string, flags ...string) entrant {
		return entrant{name, func(ctx context.Context) (measurement, error) {
			cmd := exec.CommandContext(ctx, b.binary, append([]string{"price", "-instruments=-"}, flags...)...)
			cmd.Stdin = strings.NewReader(row)
			out, m, err := timed(cmd)
			if err != nil {
				return m, err
			}
			table, err := csv.NewReader(strings.NewReader(string(out))).ReadAll()
			if err != nil {
				return m, err
			}
			vol, errVol := strconv.ParseFloat(table[1][slices.Index(table[0], "model_vol")], 64)
			stderr, errStderr := strconv.ParseFloat(table[1][slices.Index(table[0], "model_stderr")], 64)
			m.errorBP = 1e4 * stderr / (discount * black.Option{Forward: 100 / discount, Strike: 100, Expiry: 10}.Vega(vol))
			return m, cmp.Or(errVol, errStderr)
		}}
	}
	return b.contest(ctx, "A ten-year Heston-Hull-White call",
		b.peer("QuantLib, three-dimensional PDE", task{Name: "pde"}),
		price("process, default paths"), price("process, a million paths", "-mc-paths=1000000"))
}

func (b *bench) rates(ctx context.Context) error {
	for _, models := range [][]string{{"hull-white"}, {"g2", "cir3"}} {
		entrants := []entrant{b.peer("QuantLib, "+models[0], task{Name: models[0], Files: []string{curveFile, swaptionsFile}})}
		for _, model := range models {
			entrants = append(entrants, b.fit(model, "-quotes="+curveFile, "-quotes="+swaptionsFile, "-model="+model))
		}
		if err := b.contest(ctx, filepath.Base(swaptionsFile), entrants...); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) chain(ctx context.Context) error {
	var ours []entrant
	for _, rows := range []int{10_000, 100_000} {
		file, err := b.generate(ctx, "chain", rows, sample.WriteChain)
		if err != nil {
			return err
		}
		ours = append(ours, b.process(fmt.Sprintf("process, a raw chain of %d rows", rows), "-quotes="+file, "-mc-paths=0"))
	}
	return b.againstHeston(ctx, b.surface, ours...)
}
