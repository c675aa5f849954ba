package load

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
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

// CurveType is the meaning of a curve's rates.
type CurveType string

// The kinds of rates.
const (
	ZeroRates CurveType = "zero"
	ParRates  CurveType = "par"
)

// DateOrder is the order of the parts of a date such as 01/02/26.
type DateOrder string

// The orders of dates.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// DecimalMark is the character that starts a number's decimals.
type DecimalMark string

// The decimal marks.
const (
	Point DecimalMark = "point"
	Comma DecimalMark = "comma"
)

func (d DecimalMark) mark() cell.Mark {
	if d == Comma {
		return cell.Comma
	}
	return cell.Point
}

// Arbitrage says what becomes of quotes that open a butterfly or calendar arbitrage. By default they
// are dropped from a raw chain, and kept with a warning elsewhere.
type Arbitrage string

// The treatments of arbitrage.
const (
	DropArbitrage Arbitrage = "drop"
	KeepArbitrage Arbitrage = "keep"
)

// Options supply the facts that the files lack, override those that they hold, and settle what they
// leave open. The zero value takes everything from the files.
type Options struct {
	AsOf time.Time `json:"asof,omitzero"` // also picks the day in a file of many days
	Spot *float64  `json:"spot,omitempty"`
	Rate *float64  `json:"rate,omitempty"` // flat, continuously compounded
	Div  *float64  `json:"div,omitempty"`

	Expiry time.Time `json:"expiry,omitzero"` // of the options in a file that states none

	VolType   marketdata.VolType `json:"vol_type,omitempty"`
	Moneyness Moneyness          `json:"moneyness,omitempty"`
	Exercise  Exercise           `json:"exercise,omitempty"`
	Name      string             `json:"name,omitempty"` // picks one name in a file of many

	DateOrder    DateOrder   `json:"date_order,omitempty"`
	Decimal      DecimalMark `json:"decimal,omitempty"`
	CurveType    CurveType   `json:"curve_type,omitempty"`    // of a column headed just "rate"
	ParFrequency float64     `json:"par_frequency,omitempty"` // coupons a year

	// Filters of equity options. A limit of 0 is none; nil is none, or the default of a raw chain.
	MinExpiry    *float64  `json:"min_expiry,omitempty"` // years; 7 days in a raw chain
	MaxExpiry    float64   `json:"max_expiry,omitempty"`
	MinMoneyness float64   `json:"min_moneyness,omitempty"` // strike over forward
	MaxMoneyness float64   `json:"max_moneyness,omitempty"`
	MaxSpread    *float64  `json:"max_spread,omitempty"` // ask less bid over time value; 0.5 in a raw chain
	Arbitrage    Arbitrage `json:"arbitrage,omitempty"`
}

// Register defines a flag for each option.
func (o *Options) Register(fs *flag.FlagSet) {
	fs.Func("asof", "valuation `date`, as 2026-03-13; picks the day in a file of many days", dateFlag(&o.AsOf))
	fs.Func("expiry", "expiry `date` of the options in a file that states none", dateFlag(&o.Expiry))
	fs.Func("spot", "share or index `price`; overrides the file", numberFlag(func(v float64) { o.Spot = &v }))
	fs.Func("rate", "flat continuously compounded `rate`, as 0.04; overrides the file", numberFlag(func(v float64) { o.Rate = &v }))
	fs.Func("div", "dividend `yield`, as 0.015; overrides the file", numberFlag(func(v float64) { o.Div = &v }))
	fs.StringVar(&o.Name, "name", o.Name, "the `name` to read from a file of many names")
	for _, c := range o.choices() {
		fs.Func(c.flag, c.usage, c.set)
	}
	fs.Func("par-frequency", "`coupons` a year of a curve's par rates (default from the file, or 1)", numberFlag(func(v float64) { o.ParFrequency = v }))
	fs.Func("min-expiry", "drop options shorter than this `time`, as 0.1 or 2W (default 7D in a raw chain)", timeFlag(func(v float64) { o.MinExpiry = &v }))
	fs.Func("max-expiry", "drop options longer than this `time`", timeFlag(func(v float64) { o.MaxExpiry = v }))
	fs.Func("min-moneyness", "drop strikes below this `share` of the forward, as 0.8", numberFlag(func(v float64) { o.MinMoneyness = v }))
	fs.Func("max-moneyness", "drop strikes above this `share` of the forward, as 1.2", numberFlag(func(v float64) { o.MaxMoneyness = v }))
	fs.Func("max-spread", "drop prices whose spread is over this `share` of their time value; 0 keeps all (default 0.5 in a raw chain)",
		numberFlag(func(v float64) { o.MaxSpread = &v }))
}

func dateFlag(into *time.Time) func(string) error {
	return func(text string) error {
		date, err := cell.ParseDate(text, "")
		if *into = date.Time; err != nil || date.MonthOnly {
			return errors.New("write the date as YYYY-MM-DD")
		}
		return nil
	}
}

func numberFlag(set func(float64)) func(string) error {
	return func(text string) error {
		value, unit, err := cell.Number(text, cell.Point)
		if err != nil || strings.Contains(text, ",") {
			return errors.New("give a finite number, with a decimal point")
		}
		set(unit.Decimal(value))
		return nil
	}
}

func timeFlag(set func(float64)) func(string) error {
	return func(text string) error {
		if years, ok := cell.Tenor(text); ok {
			set(years)
		} else if numberFlag(set)(text) != nil {
			return errors.New("give years, or a tenor such as 2W")
		}
		return nil
	}
}

// choice is an option that takes one of a few words.
type choice struct {
	flag, usage, value string
	set                func(string) error
}

func (o *Options) choices() []choice {
	return []choice{
		newChoice("vol-type", "`convention` of unlabelled rate vols", &o.VolType, marketdata.Normal, marketdata.Black),
		newChoice("moneyness", "`base` of relative strikes", &o.Moneyness, OfSpot, OfForward),
		newChoice("exercise", "`style` of quoted option prices", &o.Exercise, European, American),
		newChoice("date-order", "`order` of dates such as 01/02/26", &o.DateOrder, DayFirst, MonthFirst, YearFirst),
		newChoice("decimal", "decimal `mark` of numbers such as 1,234", &o.Decimal, Point, Comma),
		newChoice("curve-type", "`kind` of a curve's unlabelled rates", &o.CurveType, ZeroRates, ParRates),
		newChoice("arbitrage", "`action` on quotes that open an arbitrage (by default only a raw chain drops them)", &o.Arbitrage, DropArbitrage, KeepArbitrage),
	}
}

func newChoice[T ~string](name, usage string, into *T, values ...T) choice {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = string(value)
	}
	list := strings.Join(names, " or ")
	return choice{name, usage + ": " + list, string(*into), func(text string) error {
		if !slices.Contains(names, strings.ToLower(text)) {
			return errors.New("give " + list)
		}
		*into = T(strings.ToLower(text))
		return nil
	}}
}

// check refuses impossible options, however they were set.
func (o *Options) check() error {
	for _, c := range o.choices() {
		if c.value == "" {
			continue
		}
		if err := c.set(c.value); err != nil {
			return &marketdata.InputError{Source: "-" + c.flag, Cause: fmt.Sprintf("%q is not known", c.value), Remedy: err.Error()}
		}
	}
	const decimal, notNegative = "give a decimal: 0.04 for 4%", "give a positive number"
	for _, limit := range []struct {
		flag      string
		value     *float64
		low, high float64
		remedy    string
	}{
		{"-spot", o.Spot, math.SmallestNonzeroFloat64, math.MaxFloat64, notNegative},
		{"-rate", o.Rate, -0.25, 0.999, decimal},
		{"-div", o.Div, -0.999, 0.999, decimal},
		{"-par-frequency", &o.ParFrequency, 0, 366, "give the coupons a year"},
		{"-min-expiry", o.MinExpiry, 0, maxOptionExpiry, "give years, or a tenor such as 2W"},
		{"-max-expiry", &o.MaxExpiry, 0, math.MaxFloat64, notNegative},
		{"-min-moneyness", &o.MinMoneyness, 0, 10, "give a share of the forward, such as 0.8"},
		{"-max-moneyness", &o.MaxMoneyness, 0, 20, "give a share of the forward, such as 1.2"},
		{"-max-spread", o.MaxSpread, 0, math.MaxFloat64, notNegative},
	} {
		if v := limit.value; v != nil && !(*v >= limit.low && *v <= limit.high) {
			return &marketdata.InputError{Source: limit.flag, Cause: fmt.Sprintf("%g is out of range", *v), Remedy: limit.remedy}
		}
	}
	return nil
}
