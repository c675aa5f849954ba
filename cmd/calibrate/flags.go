package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/calibrate/calibrate/pricing"
)

// This file holds the syntax of flag values. Each function makes a parser for flag.Func.

func appendTo(list *[]string) func(string) error {
	return func(text string) error {
		*list = append(*list, text)
		return nil
	}
}

func oneOf[T ~string](into *T, choices ...T) func(string) error {
	return func(text string) error {
		if *into = T(strings.ToLower(text)); !slices.Contains(choices, *into) {
			return fmt.Errorf("give one of %v", choices)
		}
		return nil
	}
}

func wholeNumber(into *int, least int) func(string) error {
	return func(text string) error {
		x, err := parseNumber(text) // so that 1e6 will do
		if err != nil || x != math.Trunc(x) || x < float64(least) || x > math.MaxInt32 {
			return fmt.Errorf("give a whole number from %d to %d", least, math.MaxInt32)
		}
		*into = int(x)
		return nil
	}
}

func positiveNumber(into *float64) func(string) error {
	return func(text string) (err error) {
		if *into, err = parseNumber(text); err != nil || *into <= 0 {
			return errors.New("give a positive number")
		}
		return nil
	}
}

func optionalNumber(into **float64) func(string) error {
	return func(text string) error {
		x, err := parseNumber(text)
		*into = &x
		return err
	}
}

// nameList reads a,b.
func nameList(into *[]string) func(string) error {
	return func(text string) error {
		*into = append(*into, splitList(text)...)
		return nil
	}
}

// values reads a=1,b=2.
func values(into *pricing.Params) func(string) error {
	return assignments(into, "name=value, as kappa=1.5,rho=-0.7", parseNumber)
}

// ranges reads a=lo:hi,b=lo:hi.
func ranges(into *map[string]pricing.Range) func(string) error {
	return assignments(into, "name=low:high, as kappa=0.1:5", parseRange)
}

func assignments[M ~map[string]V, V any](into *M, form string, parse func(string) (V, error)) func(string) error {
	return func(text string) error {
		if *into == nil {
			*into = M{}
		}
		for _, item := range splitList(text) {
			name, operand, found := strings.Cut(item, "=")
			if name = strings.TrimSpace(name); !found || name == "" {
				return fmt.Errorf("write %q as %s", item, form)
			}
			if _, repeated := (*into)[name]; repeated {
				return fmt.Errorf("%s is given twice", name)
			}
			value, err := parse(operand)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			(*into)[name] = value
		}
		return nil
	}
}

func splitList(text string) (items []string) {
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return x, nil
}

func parseRange(text string) (pricing.Range, error) {
	low, high, _ := strings.Cut(text, ":")
	lo, errLo := parseNumber(low)
	hi, errHi := parseNumber(high)
	if errLo != nil || errHi != nil || lo > hi {
		return pricing.Range{}, errors.New("give two numbers as low:high, the lower first")
	}
	return pricing.Range{Lo: lo, Hi: hi}, nil
}

// timeout is the -timeout flag; zero is no limit.
type timeout time.Duration

func (t *timeout) register(fs *flag.FlagSet) {
	fs.Func("timeout", "give up after this `duration`, as 30s or 5m", func(text string) error {
		d, err := time.ParseDuration(text)
		if err != nil || d < 0 {
			return errors.New("give a duration with its unit, as 30s or 5m")
		}
		*t = timeout(d)
		return nil
	})
}

// limit runs work under the time limit.
func (t timeout) limit(ctx context.Context, work func(context.Context) error) error {
	if t == 0 {
		return work(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(t))
	defer cancel()
	err := work(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("timed out after %v; raise -timeout", time.Duration(t))
	}
	return err
}
