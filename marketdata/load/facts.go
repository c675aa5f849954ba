package load

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// standing ranks the places that a fact may come from.
type standing int

const (
	inTitle standing = iota + 1
	inColumn
	onMarketSheet
	inOptions
)

// fact is the valuation date, the spot, the rate or the dividend yield.
type fact struct {
	value    float64
	day      time.Time
	source   string
	standing standing
}

func isFact(r role) bool { return r == roleDate || r == roleSpot || r == roleRate || r == roleDiv }

// learn keeps the fact of the highest standing. Market sheets must agree.
func (r *reader) learn(what role, f fact) {
	r.learnt++
	switch old := r.facts[what]; {
	case f.standing > old.standing:
		r.facts[what] = f
	case f.standing == old.standing && (f.value != old.value || !f.day.Equal(old.day)):
		if f.standing == onMarketSheet {
			r.fail(f.source, fmt.Sprintf("the %s differs from that in %s", what, old.source), "keep one of them")
		} else if what == roleDate && r.options.AsOf.IsZero() {
			r.warn("%s and %s give different valuation dates; the first is used (-asof).", old.source, f.source)
		}
	}
}

// readFacts reads the names and values outside the page's tables, and reports whether it is a Market sheet.
func (p *page) readFacts(tables []*table, loose []int) bool {
	if len(tables) == 0 && p.readMarketSheet(loose) {
		return true
	}
	if len(tables) == 0 {
		return false
	}
	for _, row := range loose {
		learnt, numbers, texts := p.learnt, []int(nil), 0
		for col, text := range p.Rows[row] {
			inTable := slices.ContainsFunc(tables, func(t *table) bool {
				_, isData := slices.BinarySearch(t.rows, row)
				return t.turned || t.spans(col) && (row == t.header || isData)
			})
			if text == "" || inTable && (!tables[0].turned || row >= tables[0].left()) {
				continue
			}
			if p.readTitleCell(row, col, tables[0]); cell.IsNumber(text) {
				numbers = append(numbers, col)
			} else {
				texts++
			}
		}
		isNote := slices.ContainsFunc(tables, func(t *table) bool { _, found := slices.BinarySearch(t.notes, row); return found })
		if len(numbers) > max(texts, 1) && p.learnt == learnt && !isNote {
			p.warn("%s has rows of numbers outside its tables, which are not read.", p.prefix)
			p.dropFor(p.ref(p.prefix, row, numbers[0]), "outside any table")
		}
	}
	return false
}

// readMarketSheet reads rows of a name and a value, or a row of names over a row of values.
func (p *page) readMarketSheet(rows []int) bool {
	type entry struct {
		name     string
		row, col int
	}
	var entries []entry
	declared, known, others := strings.EqualFold(p.Name, "market"), 0, 0
	for _, row := range rows {
		col := slices.IndexFunc(p.Rows[row], func(text string) bool { return text != "" })
		name, next := parseHeader(p.At(row, col)), parseHeader(p.At(row, col+1))
		switch {
		case next.role == roleValue:
			declared = true
		case isFact(name.role) && isFact(next.role) && len(rows) == 2:
			for i, text := range p.Rows[row] {
				entries = append(entries, entry{text, rows[1], i})
			}
			known += 2
		case strings.ContainsAny(name.text[:1], "0123456789") || cell.IsNumber(p.At(row, col+2)):
			others++
		case next.text != "":
			entries = append(entries, entry{name.text, row, col + 1})
			if isFact(name.role) && name.role != roleDate || name.role == roleDate && name.rank < 3 {
				known++
			}
		}
	}
	if !declared && (known == 0 || others > 1) || len(entries) == 0 && others > 0 {
		return false
	}
	for _, e := range entries {
		p.readEntry(e.name, e.row, e.col)
	}
	return true
}

func (p *page) readEntry(name string, row, col int) {
	c := parseHeader(name)
	c.index = col
	text := p.text(row, &c)
	switch {
	case cell.Missing(text) || name == "":
	case isFact(c.role):
		p.readFact(row, &c, onMarketSheet)
	case c.role == roleName:
		p.market.Name = cmp.Or(p.market.Name, text)
	case c.role == roleExercise:
		p.american = p.american || p.options.Exercise == "" && isAmerican(text)
	case strings.ContainsAny(text[:1], "+-.#0123456789") && !isDate(text) || strings.EqualFold(text, "nan"):
		c.role = role(name)
		if value, ok := (&table{page: p}).number(row, &c); ok {
			if p.market.Params == nil {
				p.market.Params = map[string]float64{}
			}
			p.market.Params[strings.ToLower(name)] = value
		}
	}
}

// readFact reads the value in a cell, whose column c tells which fact it is.
func (p *page) readFact(row int, c *column, rank standing) {
	t, f := &table{page: p, rows: []int{row}}, fact{source: p.source(row, c), standing: rank}
	switch c.role {
	case roleDate:
		date, err := p.date(p.text(row, c))
		if err != nil && p.options.AsOf.IsZero() {
			p.failDate(row, c.index, err, "a date")
		}
		f.day = date.Time
	case roleSpot:
		f.value = t.positive(row, c)
	default:
		t.settleRateUnit(c)
		f.value, _ = t.number(row, c)
	}
	p.learn(c.role, f)
}

// readTitleCell looks for "Spot | 100", "Last: 100", "Vols as of 13 March 2026" and an exchange's
// "NAME (Description) | 100".
func (p *page) readTitleCell(row, col int, first *table) {
	text := p.At(row, col)
	name, value, _ := strings.Cut(strings.Replace(strings.TrimLeft(text, "# "), "=", ":", 1), ":")
	c, value := parseHeader(name), strings.TrimSpace(value)
	c.index = col
	if value == "" {
		c.index, value = col+1, p.At(row, col+1)
	}
	heading := col == 0 && row < first.header
	if c.role == roleLast || c.role == "" && heading && strings.HasSuffix(text, ")") && first.has(roleCall) {
		c.role = roleSpot
	}
	f := fact{source: p.source(row, &c), standing: inTitle}
	switch number, unit, err := cell.Number(value, p.Mark); {
	case c.role == roleFrequency:
		p.frequency = parseFrequency(value)
	case c.role == roleDayCount:
		p.dayCount = value
	case c.role == roleDate:
		p.readStamp(value, row, &c, c.rank < 3)
	case isFact(c.role) && err == nil && c.index > col:
		p.readFact(row, &c, inTitle)
	case isFact(c.role) && err == nil && (c.role == roleSpot && number > 0 || unit != cell.Unlabelled || math.Abs(number) < maxDecimalRate):
		f.value = unit.Decimal(number)
		p.learn(c.role, f)
	case row < first.header:
		c.index = col
		if _, after, ok := strings.Cut(strings.ToLower(text), "as of"); ok {
			p.readStamp(strings.TrimLeft(after, ": "), row, &c, false)
		} else if heading && !cell.IsNumber(text) {
			p.readStamp(text, row, &c, false)
		}
	}
}

// readStamp takes a date in a title as the valuation date. A download made at the weekend holds
// Friday's quotes.
func (p *page) readStamp(text string, row int, c *column, exact bool) {
	if !isDate(text) && !cell.IsNumber(text) || !p.options.AsOf.IsZero() {
		return
	}
	if whole, err := cell.ParseDate(text, cell.DayFirst); err == nil && whole.MonthOnly {
		return
	}
	date, err := p.date(text)
	if errors.Is(err, cell.ErrOrder) {
		p.warn("%s: the date %q is not used, as it could be day first or month first (-date-order).", p.source(row, c), text)
	}
	if err != nil {
		return
	}
	if back := map[time.Weekday]int{time.Saturday: 1, time.Sunday: 2}[date.Weekday()]; back > 0 && !exact {
		p.assume("it is stamped on a %s, so its quotes are those of the Friday before.", date.Weekday())
		date.Time = date.AddDate(0, 0, -back)
	}
	p.learn(roleDate, fact{day: date.Time, source: p.source(row, c), standing: inTitle})
}

// settleFacts fixes the spot and the dividend yield, once each table is down to one day and one name.
func (r *reader) settleFacts() {
	for _, t := range r.tables {
		c := t.find(roleSpot)
		if i := slices.IndexFunc(t.rows, func(row int) bool { return !cell.Missing(t.text(row, c)) }); i >= 0 && t.layout.quotes != nil {
			t.readFact(t.rows[i], c, inColumn)
		}
	}
	for what, value := range map[role]*float64{roleSpot: r.options.Spot, roleRate: r.options.Rate, roleDiv: r.options.Div} {
		if value != nil {
			r.learn(what, fact{value: *value, standing: inOptions})
		}
	}
	for _, what := range []role{roleSpot, roleRate, roleDiv} {
		if f := r.facts[what]; f.standing == inTitle {
			r.assume("The %s is %.10g, from %s (-%[1]s).", what, f.value, f.source)
		}
	}
	r.market.Spot, r.market.Div = r.facts[roleSpot].value, r.facts[roleDiv].value
	if rate, ok := r.facts[roleRate]; ok {
		r.market.Curve = marketdata.FlatCurve(rate.value)
	}
}
