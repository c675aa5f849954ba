package load

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata"
)

// Moneyness says what a relative strike is a share of.
type Moneyness string

// The kinds of moneyness.
const (
	OfSpot    Moneyness = "spot"
	OfForward Moneyness = "forward"
)

// Exercise is the exercise style of quoted option prices.
type Exercise string

// The exercise styles.
const (
	European Exercise = "european"
	American Exercise = "american"
)

// Options supply the facts that the files lack, override those that they hold, and settle what they
// leave open. The zero value takes everything from the files.
type Options struct {
	AsOf time.Time `json:"asof,omitzero"` // also picks the day in a file of many days
	Spot *float64  `json:"spot,omitempty"`
	Rate *float64  `json:"rate,omitempty"` // flat, continuously compounded
	Div  *float64  `json:"div,omitempty"`

	VolType   marketdata.VolType `json:"vol_type,omitempty"`
	Moneyness Moneyness          `json:"moneyness,omitempty"`
	Exercise  Exercise           `json:"exercise,omitempty"`
	Name      string             `json:"name,omitempty"` // picks one name in a file of many
}

// Register defines a flag for each option.
func (o *Options) Register(fs *flag.FlagSet) {
	fs.Func("asof", "valuation `date`, as 2026-03-13; picks the day in a file of many days", func(text string) (err error) {
		if o.AsOf, err = time.Parse(time.DateOnly, text); err != nil {
			return errors.New("write the date as YYYY-MM-DD")
		}
		return nil
	})
	fs.Func("spot", "share or index `price`; overrides the file", number(&o.Spot))
	fs.Func("rate", "flat continuously compounded `rate`, as 0.04; overrides the file", number(&o.Rate))
	fs.Func("div", "dividend `yield`, as 0.015; overrides the file", number(&o.Div))
	fs.Func("vol-type", "`convention` of unlabelled rate vols: normal or black", choice(&o.VolType, marketdata.Normal, marketdata.Black))
	fs.Func("moneyness", "`base` of relative strikes: spot or forward", choice(&o.Moneyness, OfSpot, OfForward))
	fs.Func("exercise", "`style` of quoted option prices: european (default) or american", choice(&o.Exercise, European, American))
	fs.StringVar(&o.Name, "name", o.Name, "the `name` to read from a file of many names")
}

func number(into **float64) func(string) error {
	return func(text string) error {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return errors.New("give a finite number")
		}
		*into = &value
		return nil
	}
}

func choice[T ~string](into *T, choices ...T) func(string) error {
	return func(text string) error {
		value := T(strings.ToLower(text))
		if !slices.Contains(choices, value) {
			return fmt.Errorf("give one of %v", choices)
		}
		*into = value
		return nil
	}
}
