// Package tidy writes a market as the tidy tables that package load reads back without options.
package tidy

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/calibrate/calibrate/marketdata"
)

// Table is a header and rows under the name of a sheet.
type Table struct {
	Name   string
	Header []string
	Rows   [][]Cell
}

// Cell is a number or a text. The zero Cell is empty.
type Cell struct {
	text     string
	isNumber bool
}

func text(s string) Cell    { return Cell{text: s} }
func number(x float64) Cell { return Cell{strconv.FormatFloat(x, 'f', -1, 64), true} }

// when is a number that only some rows have.
func when(present bool, x float64) Cell {
	if !present {
		return Cell{}
	}
	return number(x)
}

// Tables returns the tables that a clean market fills, quotes first, without their empty columns.
func Tables(m *marketdata.Market) []Table {
	swaptions, caps := rateOptions(m)
	var tables []Table
	for _, t := range []Table{options(m), swaptions, caps, futures(m), defaultSwaps(m), curve(m), facts(m), dropped(m)} {
		for col := len(t.Header) - 1; col >= 0; col-- {
			if !slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[col].text != "" }) {
				t.removeColumn(col)
			}
		}
		if len(t.Rows) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}

func (t *Table) removeColumn(col int) {
	t.Header = slices.Delete(t.Header, col, col+1)
	for i, row := range t.Rows {
		t.Rows[i] = slices.Delete(row, col, col+1)
	}
}

func options(m *marketdata.Market) Table {
	t := Table{Name: "Options", Header: []string{"expiry", "strike", "vol", "type", "forward", "discount", "bid_vol", "ask_vol", "weight", "source"}}
	for _, o := range m.Options {
		t.Rows = append(t.Rows, []Cell{
			number(o.Expiry), number(o.Strike), number(o.Vol), text(string(o.Type)), number(o.Forward), number(o.Discount),
			when(o.BidVol > 0, o.BidVol), when(o.AskVol > 0, o.AskVol), when(o.Weight != 1, o.Weight), text(o.Source),
		})
	}
	return t
}

func rateOptions(m *marketdata.Market) (swaptions, caps Table) {
	common := []string{"normal_vol", "black_vol", "strike", "strike_offset", "shift", "frequency", "weight", "source"}
	swaptions = Table{Name: "Swaptions", Header: append([]string{"expiry", "tenor"}, common...)}
	caps = Table{Name: "Caps", Header: append([]string{"maturity", "start"}, common...)}
	for _, o := range m.RateOptions {
		terms := []Cell{
			when(o.VolType == marketdata.Normal, o.Vol), when(o.VolType == marketdata.Black, o.Vol),
			when(!o.Relative, o.Strike), when(o.Relative && o.Strike != 0, o.Strike), when(o.Shift != 0, o.Shift),
			number(o.Frequency), when(o.Weight != 1, o.Weight), text(o.Source),
		}
		if o.Cap {
			caps.Rows = append(caps.Rows, append([]Cell{number(o.Expiry + o.Tenor), number(o.Expiry)}, terms...))
		} else {
			swaptions.Rows = append(swaptions.Rows, append([]Cell{number(o.Expiry), number(o.Tenor)}, terms...))
		}
	}
	return swaptions, caps
}

func futures(m *marketdata.Market) Table {
	t := Table{Name: "Futures", Header: []string{"delivery", "maturity", "price", "weight", "source"}}
	for _, f := range m.Futures {
		t.Rows = append(t.Rows, []Cell{number(f.Delivery), number(f.Maturity), number(f.Price), when(f.Weight != 1, f.Weight), text(f.Source)})
	}
	return t
}

func defaultSwaps(m *marketdata.Market) Table {
	t := Table{Name: "Default swaps", Header: []string{"maturity", "spread_bp", "trigger", "recovery", "frequency", "weight", "source"}}
	for _, s := range m.DefaultSwaps {
		t.Rows = append(t.Rows, []Cell{
			number(s.Maturity), number(s.SpreadBP), when(s.Trigger > 0, s.Trigger), number(s.Recovery), number(s.Frequency),
			when(s.Weight != 1, s.Weight), text(s.Source),
		})
	}
	return t
}

func curve(m *marketdata.Market) Table {
	t := Table{Name: "Curve", Header: []string{"maturity", "discount"}}
	if m.Curve != nil {
		for _, p := range m.Curve.Pillars() {
			t.Rows = append(t.Rows, []Cell{number(p.Maturity), number(p.Discount)})
		}
	}
	return t
}

func facts(m *marketdata.Market) Table {
	t := Table{Name: "Market", Header: []string{"name", "value"}}
	add := func(name string, value Cell) {
		if value.text != "" {
			t.Rows = append(t.Rows, []Cell{text(name), value})
		}
	}
	add("name", text(m.Name))
	if !m.AsOf.IsZero() {
		add("asof", text(m.AsOf.Format(time.DateOnly)))
	}
	add("spot", when(m.Spot > 0, m.Spot))
	add("div", when(m.Div != 0, m.Div))
	for _, name := range slices.Sorted(maps.Keys(m.Params)) {
		add(name, number(m.Params[name]))
	}
	return t
}

func dropped(m *marketdata.Market) Table {
	t := Table{Name: "Dropped", Header: []string{"source", "reason"}}
	for _, d := range m.Dropped {
		t.Rows = append(t.Rows, []Cell{text(d.Source), text(d.Reason)})
	}
	return t
}
