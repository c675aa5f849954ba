package main

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/calibrate/calibrate/internal/report"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

// column is one that pricing adds to the table.
type column struct {
	name string
	cell func(*pricing.Valuation) string
}

func (p *price) columns(valuations []pricing.Valuation) []column {
	number := func(name string, of func(*pricing.Valuation) *float64) column {
		return column{name, func(v *pricing.Valuation) string {
			if v.Err != nil {
				return ""
			}
			return exact(of(v))
		}}
	}
	columns := []column{
		number("model_price", func(v *pricing.Valuation) *float64 { return &v.Price }),
		number("model_vol", func(v *pricing.Valuation) *float64 { return v.Vol }),
		number("model_stderr", func(v *pricing.Valuation) *float64 { return v.Stderr }),
		{"error", func(v *pricing.Valuation) string {
			if v.Err == nil {
				return ""
			}
			return v.Err.Error()
		}},
	}
	if !p.greeks {
		return columns
	}
	columns = append(columns,
		number("model_delta", func(v *pricing.Valuation) *float64 { return v.Greeks.Delta }),
		number("model_gamma", func(v *pricing.Valuation) *float64 { return v.Greeks.Gamma }),
		number("model_vega", func(v *pricing.Valuation) *float64 { return v.Greeks.Vega }))
	params := pricing.Params{}
	for _, v := range valuations {
		if v.Err == nil {
			maps.Copy(params, v.Greeks.Params)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		columns = append(columns, number("model_d_"+name, func(v *pricing.Valuation) *float64 {
			if slope, ok := v.Greeks.Params[name]; ok {
				return &slope
			}
			return nil
		}))
	}
	return columns
}

func writePrices(w io.Writer, table *load.Rows, columns []column, valuations []pricing.Valuation) error {
	out := csv.NewWriter(w)
	write := func(cells []string, added func(column) string) {
		record := slices.Clone(cells)
		for _, c := range columns {
			record = append(record, added(c))
		}
		for i, cell := range record {
			record[i] = report.Cell(cell)
		}
		_ = out.Write(record) // out.Error keeps the first failure
	}
	write(table.Header, func(c column) string { return c.name })
	for row := range valuations {
		write(table.Cells[row], func(c column) string { return c.cell(&valuations[row]) })
	}
	out.Flush()
	return out.Error()
}

// exact gives the shortest text that reads back as the same number, and "" for nil.
func exact(x *float64) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x+0, 'g', -1, 64) // the sum turns -0 into 0
}
