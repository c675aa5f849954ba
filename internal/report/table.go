package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
)

// table is typed data, which each output formats in its own way.
type table struct {
	columns []column
	rows    [][]value
}

type column struct {
	name string
	format
}

// format shows numbers through a verb of package fmt, or a number format of Excel. Text has neither.
type format struct{ verb, excel string }

var (
	asText    = format{}
	asCount   = format{"%.0f", "0"}
	asBP      = format{"%.2f", "0.00"}
	asSigned  = format{"%+.2f", "+0.00;-0.00;0.00"}
	asValue   = format{"%.6g", "0.000000"}
	asRough   = format{"%.2g", "0.00E+00"}
	asYears   = format{"%.3g", "0.000"}
	asDecimal = format{"%.6g", "0.00###"}
	asPercent = format{"%.6g", "0.000%"}
)

// value is a number, or else text. The zero value is an empty cell.
type value struct {
	text   string
	number *float64
}

func text(s string) value               { return value{text: s} }
func number[T int | float64](x T) value { return value{number: new(float64(x))} }
func optional(x *float64) value         { return value{number: x} }

func numberIf(present bool, x float64) value {
	if present {
		return number(x)
	}
	return value{}
}

func nonZero(x float64) value { return numberIf(x != 0, x) }

func entry(values map[string]float64, name string) value {
	x, ok := values[name]
	return numberIf(ok, x)
}

func (v value) shown(f format) string {
	if v.number == nil {
		return v.text
	}
	return fmt.Sprintf(f.verb, *v.number)
}

// exact reads back as the same number.
func (v value) exact() string {
	if v.number == nil {
		return Cell(v.text)
	}
	return strconv.FormatFloat(*v.number, 'g', -1, 64)
}

func newTable(columns ...column) *table { return &table{columns: columns} }

func (t *table) add(row ...value) { t.rows = append(t.rows, row) }

// trimmed drops the columns that are empty in every row.
func (t *table) trimmed() *table {
	for j := len(t.columns) - 1; j >= 0; j-- {
		if slices.ContainsFunc(t.rows, func(row []value) bool { return row[j] != value{} }) {
			continue
		}
		t.columns = slices.Delete(t.columns, j, j+1)
		for i, row := range t.rows {
			t.rows[i] = slices.Delete(row, j, j+1)
		}
	}
	return t
}

// records gives the header and then the rows, each cell as show puts it.
func (t *table) records(show func(value, format) string) [][]string {
	records := make([][]string, 1+len(t.rows))
	for j, c := range t.columns {
		records[0] = append(records[0], c.name)
		for i, row := range t.rows {
			records[1+i] = append(records[1+i], show(row[j], c.format))
		}
	}
	return records
}

func (t *table) writeText(w io.Writer) {
	align := ""
	for _, c := range t.columns {
		if c.format == asText {
			align += "l"
		} else {
			align += "r"
		}
	}
	Table(w, align, t.records(value.shown))
}
