package load

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// table is a header and the rows under it. Its methods keep the first fault in the reader, so that
// the code of a layout can read on as if all were well.
type table struct {
	*page
	header  int
	columns []*column // one for each cell of the header, from left to right
	key     *column   // where a row has its time or symbol; nil in a grid of one row
	probe   *column   // where a row has a number
	axis    []label   // the headers that are strikes or times, in a grid
	series  *series   // whose codes are the axis, or nil
	rows    []int     // of data
	notes   []int     // rows among them that hold no quote
	title   []string  // the words above it, of its sheet's name and of its corner
	caption string    // the lines above it and its sheet's name, in lower case
	layout  layout
	lenient bool // NaN and spreadsheet errors mean "no value", as in a vendor's download
}

// page is a sheet being read, perhaps turned on its side.
type page struct {
	*sheet.Sheet
	*reader
	prefix  string // of its quotes' sources
	picked  bool   // by FILE#Sheet, or as a text file
	turned  bool
	dates   map[string]cell.Date
	order   cell.Order
	scanned bool // for the order of its dates

	frequency float64 // of coupons, from a note beside a table; 0 when there is none
	dayCount  string  // of par rates, from such a note
	empty     *table  // a header without rows
}

func (p *page) ref(prefix string, row, col int) string {
	if p.turned {
		row, col = col, row
	}
	return sheet.Ref(prefix, row, col)
}

// source names a quote's cell in the result.
func (p *page) source(row int, c *column) string { return p.ref(p.prefix, row, c.index) }

func (p *page) failAt(row, col int, cause, remedy string) {
	p.fail(p.ref(p.Place(), row, col), cause, remedy)
}

func (t *table) failHeader(cause, remedy string) {
	t.failAt(t.header, t.columns[0].index, cause, remedy)
}

func (t *table) drop(row int, c *column, reason string) {
	t.dropFor(t.source(row, c), reason)
}

// assume states an assumption about this page.
func (p *page) assume(format string, args ...any) {
	p.reader.assume("%s: "+format, append([]any{p.prefix}, args...)...)
}

// find returns the best column of the first of the roles that the table has, or nil.
func (t *table) find(roles ...role) *column { return t.findSide("", roles...) }

// findSide is find among the columns of one side and those common to both.
func (t *table) findSide(side role, roles ...role) *column {
	for _, r := range roles {
		var best *column
		for _, c := range t.columns {
			if c.role == r && (side == "" || c.side == "" || c.side == side) && (best == nil || c.rank < best.rank) {
				best = c
			}
		}
		if best != nil {
			return best
		}
	}
	return nil
}

func (t *table) has(roles ...role) bool { return t.find(roles...) != nil }

// mentions reports whether any of the words stands above the table, in its corner or in its sheet's name.
func (t *table) mentions(wanted ...string) bool {
	return slices.ContainsFunc(wanted, func(word string) bool { return slices.Contains(t.title, word) })
}

// hints is mentions with the file's name too. That is too easily changed to decide a convention.
func (t *table) hints(wanted ...string) bool {
	return t.mentions(wanted...) || slices.ContainsFunc(words(t.File), func(word string) bool { return slices.Contains(wanted, word) })
}

// text is empty for a nil column.
func (p *page) text(row int, c *column) string {
	if c == nil {
		return ""
	}
	return p.At(row, c.index)
}

// sample returns the first text that a column holds.
func (t *table) sample(c *column) string {
	for _, row := range t.rows {
		if text := t.text(row, c); !cell.Missing(text) {
			return text
		}
	}
	return ""
}

// quantity reads a number and the unit typed beside it. It is not ok if the column or value is absent.
func (t *table) quantity(row int, c *column) (value float64, unit cell.Unit, ok bool) {
	text := t.text(row, c)
	if cell.Missing(text) {
		return 0, 0, false
	}
	c.read = true
	value, unit, err := cell.Number(text, t.Mark)
	if err == nil && c.ask != nil {
		ask, _, ok := t.quantity(row, c.ask)
		return (value + ask) / 2, unit, ok
	} else if err == nil {
		return value, unit, true
	}
	if !t.lenient || text == sheet.NoValue || !strings.EqualFold(text, "nan") && text[0] != '#' {
		cause, remedy := numberFault(text, err)
		t.failAt(row, c.index, fmt.Sprintf("the %s %s", cmp.Or(string(c.role), "value"), cause), remedy)
	}
	return 0, 0, false
}

func numberFault(text string, err error) (cause, remedy string) {
	switch {
	case text == sheet.NoValue:
		return "is a formula without a saved value", "open the workbook in a spreadsheet program, recalculate and save it"
	case errors.Is(err, cell.ErrMark):
		return fmt.Sprintf("%q could have a decimal mark or a thousands mark", text), "give -decimal point or -decimal comma"
	}
	return fmt.Sprintf("%.40q is not a number", text), "correct it, or empty the cell"
}

// number reads a value as a decimal, by the unit beside it or else the column's.
func (t *table) number(row int, c *column) (float64, bool) {
	value, unit, ok := t.quantity(row, c)
	if !ok {
		return 0, false
	}
	return cmp.Or(unit, c.unit).Decimal(value), true
}

// optional is number with a default.
func (t *table) optional(row int, c *column, standard float64) float64 {
	if value, ok := t.number(row, c); ok {
		return value
	}
	return standard
}

// positive is 0 for a value that is absent, and fails on one that is not positive.
func (t *table) positive(row int, c *column) float64 {
	value, ok := t.number(row, c)
	if ok && value <= 0 {
		t.failAt(row, c.index, fmt.Sprintf("the %s is %g", cmp.Or(string(c.role), "value"), value), "give a positive number")
	}
	return value
}

// sizes returns in order the sizes of the columns' numbers that are not zero and have no unit.
func (t *table) sizes(columns ...*column) []float64 {
	const enough = 1000
	var sizes []float64
	for _, c := range columns {
		for i := 0; c != nil && c.unit == cell.Unlabelled && i < len(t.rows); i += 1 + len(t.rows)/enough {
			if value, unit, err := cell.Number(t.text(t.rows[i], c), cmp.Or(t.Mark, cell.Point)); err == nil && value != 0 && unit == cell.Unlabelled {
				sizes = append(sizes, math.Abs(value))
			}
		}
	}
	slices.Sort(sizes)
	return sizes
}

// typical is the median of sizes, or 0.
func (t *table) typical(columns ...*column) float64 {
	if sizes := t.sizes(columns...); len(sizes) > 0 {
		return sizes[len(sizes)/2]
	}
	return 0
}

// setUnit gives a unit to the columns that state none, and says so.
func (t *table) setUnit(what string, unit cell.Unit, columns ...*column) {
	for _, c := range columns {
		if c != nil && c.unit == cell.Unlabelled {
			c.unit = unit
			t.assume("%s are in %s.", what, unit)
		}
	}
}

// date reads a date in any spelling, or a spreadsheet's serial number.
func (p *page) date(text string) (cell.Date, error) {
	if date, ok := p.dates[text]; ok {
		return date, nil
	}
	if value, _, err := cell.Number(text, p.Mark); err == nil {
		if day, ok := cell.Serial(value, p.Date1904); ok {
			p.assume("large numbers in a column of times are serial dates.")
			p.dates[text] = cell.Date{Time: day}
			return p.dates[text], nil
		}
	}
	date, err := cell.ParseDate(text, cell.DayFirst)
	if err != nil || date.Ordered || p.options.DateOrder != "" {
		date, err = cell.ParseDate(text, p.dateOrder())
	}
	if err != nil {
		return date, err
	}
	if date.MonthOnly {
		p.assume("a month stands for its third Friday.")
	}
	if date.Ordered {
		p.assume("dates are in the order %s (-date-order).", cmp.Or(p.order, cell.DayFirst))
	}
	p.dates[text] = date
	return date, nil
}

func (p *page) dateOrder() cell.Order {
	if !p.scanned {
		p.scanned, p.order = true, cell.Order(p.options.DateOrder)
		if p.order == "" {
			p.order = p.DateOrder()
		}
	}
	return p.order
}

func (p *page) failDate(row, col int, err error, wanted string) {
	switch text := p.At(row, col); {
	case errors.Is(err, cell.ErrOrder):
		p.failAt(row, col, fmt.Sprintf("the date %q could be day first or month first", text), "give -date-order dmy or -date-order mdy")
	case text == sheet.NoValue || errors.Is(err, cell.ErrMark):
		cause, remedy := numberFault(text, err)
		p.failAt(row, col, "the time "+cause, remedy)
	default:
		p.failAt(row, col, fmt.Sprintf("%.40q is not %s", text, wanted), "correct it, or remove the row")
	}
}

// maxYears is the longest time that a number is taken to mean.
const maxYears = 100

// years reads a time from today: a count of years or of the column's periods, a tenor or a date.
func (t *table) years(row int, c *column) (float64, bool) {
	text := t.text(row, c)
	if cell.Missing(text) {
		return 0, false
	}
	if c.read = true; c.units != nil {
		text += t.text(row, c.units)
	}
	if c.half > 0 {
		if expiry, tenor, ok := cell.SplitTenors(text); ok {
			text = [...]string{expiry, tenor}[c.half-1]
		}
	}
	date, known := t.dates[text]
	if !known {
		value, _, numberErr := cell.Number(text, t.Mark)
		if years := cell.Years(value, c.period); numberErr == nil && math.Abs(years) <= maxYears {
			return years, true
		}
		if years, ok := cell.Tenor(text); ok {
			return years, true
		}
		var err error
		if date, err = t.date(text); err != nil && numberErr == nil {
			t.failAt(row, c.index, fmt.Sprintf("a time of %s years is not plausible", text), "if these are days, add (days) to the header")
			return 0, false
		} else if err != nil {
			if errors.Is(numberErr, cell.ErrMark) {
				err = numberErr
			}
			t.failDate(row, c.index, err, "a number of years, a tenor or a date")
			return 0, false
		}
	}
	years := t.until(date.Time, row, c)
	if date.MonthOnly && years < -1 {
		t.failAt(row, c.index, fmt.Sprintf("%q is a month of %d, or a day without its year", text, date.Year()), "write the whole date")
	}
	return years, t.err == nil
}

// until counts the years from the valuation date, Act/365.
func (t *table) until(day time.Time, row int, c *column) float64 {
	if t.market.AsOf.IsZero() && t.err == nil {
		t.failAt(row, c.index, "this is a date, and there is no valuation date", "give -asof YYYY-MM-DD, or asof on the Market sheet")
	}
	return float64((day.Unix()-t.market.AsOf.Unix())/86400) / 365
}

// isDate reports whether a text is a date under some order of day and month.
func isDate(text string) bool {
	_, err := cell.ParseDate(text, "")
	return !errors.Is(err, cell.ErrNotDate)
}

func isTenor(text string) bool {
	_, ok := cell.Tenor(text)
	return ok
}

// holdsDates reports whether a column has dates, in any spelling or as serial numbers.
func (t *table) holdsDates(c *column) bool {
	text := t.sample(c)
	value, _, _ := cell.Number(text, cmp.Or(t.Mark, cell.Point))
	_, isSerial := cell.Serial(value, false)
	return isSerial || isDate(text)
}

// timeColumn picks among the columns of the roles. Dates are the most exact, but need a valuation date.
func (t *table) timeColumn(roles ...role) *column {
	all := slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return !slices.Contains(roles, c.role) })
	slices.SortStableFunc(all, func(c, d *column) int {
		return cmp.Or(slices.Index(roles, c.role)-slices.Index(roles, d.role), c.rank-d.rank)
	})
	for _, c := range all {
		if t.sample(c) != "" && t.holdsDates(c) != t.market.AsOf.IsZero() {
			return c
		}
	}
	return t.find(roles...)
}
