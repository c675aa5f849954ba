package load

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// settleDay fixes the valuation date, and cuts each table down to that day and to one name.
func (r *reader) settleDay() {
	if asOf := r.options.AsOf; !asOf.IsZero() {
		r.learn(roleDate, fact{day: midnight(asOf), standing: inOptions})
	}
	days := make([][]time.Time, len(r.tables))
	for i, t := range r.tables {
		if days[i] = t.days(); len(days[i]) == 1 {
			r.learn(roleDate, fact{day: days[i][0], source: t.source(t.rows[0], t.find(roleDate)), standing: inColumn})
		}
		t.learnFirstPillar()
	}
	asOf := r.facts[roleDate]
	r.market.AsOf = asOf.day
	if asOf.standing == inTitle || asOf.standing == inColumn {
		r.assume("The valuation date is %s, from %s (-asof).", asOf.day.Format(time.DateOnly), asOf.source)
	}
	for i, t := range r.tables {
		t.pickDay(days[i])
		if t.layout.named && r.err == nil {
			t.pickName()
			t.pickLatest()
		} else if r.err == nil {
			t.pickCurve()
		}
	}
}

func midnight(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
}

// dayColumn holds the day of each row's quotes, or is nil. The dates down a surface are its expiries.
func (t *table) dayColumn() *column {
	if c := t.find(roleDate); c != t.key || t.layout.named {
		return c
	}
	return nil
}

// days returns in order the days that the table has quotes of.
func (t *table) days() (days []time.Time) {
	c, last := t.dayColumn(), ""
	t.orderByAsOf(c)
	for _, row := range t.rows {
		if text := t.text(row, c); text != last && text != "" && t.err == nil {
			date, err := t.date(text)
			if err != nil {
				t.failDate(row, c.index, err, "a date")
			}
			days, last = append(days, date.Time), text
		}
	}
	slices.SortFunc(days, time.Time.Compare)
	return slices.CompactFunc(days, time.Time.Equal)
}

// orderByAsOf settles the order of day and month, where only one of them finds the valuation date in a
// column of days.
func (t *table) orderByAsOf(c *column) {
	if _, err := cell.ParseDate(t.sample(c), ""); !errors.Is(err, cell.ErrOrder) || t.dateOrder() != "" {
		return
	}
	finds := func(order cell.Order) bool {
		return slices.ContainsFunc(t.rows, func(row int) bool {
			date, err := cell.ParseDate(t.text(row, c), order)
			return err == nil && date.Equal(midnight(t.options.AsOf))
		})
	}
	if dayFirst := finds(cell.DayFirst); dayFirst != finds(cell.MonthFirst) {
		if t.order = cell.MonthFirst; dayFirst {
			t.order = cell.DayFirst
		}
	}
}

// learnFirstPillar takes the valuation date from a curve that starts with a discount factor of 1.
func (t *table) learnFirstPillar() {
	if t.layout.curve == nil || t.axis != nil {
		return
	}
	row, c := t.rows[0], t.find(roleMaturity, roleExpiry)
	if discount, _, _ := cell.Number(t.text(row, t.find(roleDiscount)), t.Mark); discount == 1 && t.holdsDates(c) {
		if date, err := t.date(t.text(row, c)); err == nil {
			t.learn(roleDate, fact{day: date.Time, source: t.source(row, c), standing: inTitle})
		}
	}
}

func (t *table) pickDay(days []time.Time) {
	c, asOf := t.dayColumn(), t.market.AsOf
	present := slices.ContainsFunc(days, asOf.Equal)
	switch {
	case len(days) == 0 || t.err != nil || len(days) == 1 && present:
	case len(days) == 1:
		t.warn("%s is dated %s, but is valued as of %s.", t.prefix, days[0].Format(time.DateOnly), asOf.Format(time.DateOnly))
	case !present:
		cause := fmt.Sprintf("the table holds %d days, from %s to %s", len(days), days[0].Format(time.DateOnly), days[len(days)-1].Format(time.DateOnly))
		if !asOf.IsZero() {
			next, _ := slices.BinarySearchFunc(days, asOf, time.Time.Compare)
			cause += fmt.Sprintf(", but not %s (it has %s)", asOf.Format(time.DateOnly), days[max(next-1, 0)].Format(time.DateOnly))
		}
		t.failAt(t.header, c.index, cause, "pick one with -asof")
	default:
		t.keepRows(c, "another day", func(text string) bool { return t.dates[text].Equal(asOf) })
	}
}

func (t *table) keepRows(c *column, reason string, keep func(text string) bool) {
	t.rows = slices.DeleteFunc(t.rows, func(row int) bool {
		if keep(t.text(row, c)) {
			return false
		}
		t.drop(row, c, reason)
		return true
	})
}

// pickLatest keeps the last quote of each option in a file that follows them through the day.
func (t *table) pickLatest() {
	stamps, first := t.dayColumn(), t.sample(t.dayColumn())
	if t.axis != nil || !slices.ContainsFunc(t.rows, func(row int) bool { return t.text(row, stamps) != first }) {
		return
	}
	terms := [...]*column{t.key, t.find(roleStrike, roleMoneyness), t.find(roleType), t.find(roleRoot), t.symbolColumn("")}
	contract := func(row int) (texts [len(terms)]string) {
		for i, c := range terms {
			texts[i] = t.text(row, c)
		}
		return texts
	}
	latest := map[[len(terms)]string]float64{}
	for _, row := range t.rows {
		latest[contract(row)] = max(latest[contract(row)], cell.Moment(t.text(row, stamps), t.Mark))
	}
	t.rows = slices.DeleteFunc(t.rows, func(row int) bool {
		return cell.Moment(t.text(row, stamps), t.Mark) < latest[contract(row)] && t.dropFor(t.source(row, stamps), "earlier in the day")
	})
}

// pickCurve keeps the pillars of the name asked for, if a column of the curve holds it.
func (t *table) pickCurve() {
	isWanted := func(text string) bool { return text != "" && plainName(text) == plainName(t.options.Name) }
	for _, c := range t.columns {
		if t.layout.quotes == nil && !cell.IsNumber(t.sample(c)) && slices.ContainsFunc(t.rows, func(row int) bool { return isWanted(t.text(row, c)) }) {
			t.keepRows(c, "another name", isWanted)
			return
		}
	}
}

// pickName keeps the rows of one name, from a column of names or else from the roots of symbols.
func (t *table) pickName() {
	c, nameOf := t.find(roleName), plainName
	if c == nil {
		c, nameOf = t.symbolColumn(""), underlying
	}
	if c == nil {
		return
	}
	var names []string
	seen := map[string]bool{"": true}
	for _, row := range t.rows {
		if name := nameOf(t.text(row, c)); !seen[name] {
			seen[name], names = true, append(names, name)
		}
	}
	isLabel := t.axis == nil && len(names) > 1 && 3*len(names) > 2*len(t.rows) && !seen[plainName(t.options.Name)] ||
		t.axis == nil && len(names) == len(t.rows) && t.options.Name == ""
	if len(names) == 0 || isLabel { // such a column names each quote, not what it is on
		return
	}
	if name := t.chooseName(names, c); name != "" {
		t.keepRows(c, "another name", func(text string) bool { other := nameOf(text); return other == name || other == "" && len(names) == 1 })
	}
}

// plainName leaves out case, the ways to encode an accent, and the signs that vendors put before an index.
func plainName(text string) string {
	return norm.NFC.String(strings.ToLower(strings.TrimLeft(text, "^$._")))
}

// underlying is a symbol's root without the marks of weekly, quarterly, mini and adjusted contracts.
func underlying(text string) string {
	symbol, _ := cell.ParseSymbol(text)
	root := strings.TrimRight(symbol.Root, "0123456789")
	if len(root) > 3 && slices.Contains([]string{"SPX", "NDX", "RUT", "VIX", "XSP", "OEX"}, root[:3]) {
		root = root[:3]
	}
	return strings.ToLower(root)
}

func shortList(items []string) string {
	const most = 12
	if len(items) > most {
		return strings.Join(items[:most], ", ") + ", ..."
	}
	return strings.Join(items, ", ")
}

// chooseName returns the one of the lower-case names that the options ask for, or the only one.
func (t *table) chooseName(names []string, c *column) string {
	wanted := plainName(t.options.Name)
	list := shortList(names)
	switch {
	case slices.Contains(names, wanted):
		return wanted
	case len(names) == 1 && (wanted == "" || t.layout.quotes == nil):
		if t.layout.quotes != nil {
			t.market.Name = cmp.Or(t.market.Name, strings.ToUpper(names[0]))
		}
		return names[0]
	case wanted == "":
		t.failAt(t.header, c.index, fmt.Sprintf("the table holds %d names (%s)", len(names), list), "pick one with -name")
	default:
		t.failAt(t.header, c.index, fmt.Sprintf("the table has no name %q", t.options.Name), "give -name one of "+list)
	}
	return ""
}
