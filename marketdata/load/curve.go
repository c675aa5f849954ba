package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// Rates without a unit are decimals up to maxDecimalRate, per cent from 1, and in doubt between.
const (
	maxDecimalRate = 0.25
	minDecimalRate = -0.05
)

// readCurve reads the one curve.
func (r *reader) readCurve() {
	tables := slices.DeleteFunc(slices.Clone(r.tables), func(t *table) bool { return t.layout.curve == nil })
	slices.SortStableFunc(tables, func(t, u *table) int { return u.curveStanding() - t.curveStanding() })
	for _, t := range tables {
		t.layout.curve(t)
	}
}

// curveStanding puts a curve that the user picked first, and one that stands beside quotes last.
func (t *table) curveStanding() int {
	switch {
	case t.layout.quotes != nil:
		return 0
	case !t.picked:
		return 1
	}
	return 2
}

// pillar is the cell of one point of a curve.
type pillar struct {
	row      int
	column   *column
	maturity float64
}

// readCurveDown reads a row for each maturity. Of competing columns, the one that needs the fewest
// conventions wins.
func (t *table) readCurveDown() {
	when := t.timeColumn(roleMaturity, roleExpiry, roleTenor, roleTime)
	if when == nil {
		t.explainColumns()
		return
	}
	if forward := t.find(roleForward); forward != nil && t.typical(forward) > 20 || forward != nil && !t.has(roleDiscount, roleZero, rolePar, roleRate) {
		t.readForwards(when, forward)
	}
	if c := t.find(roleDiscount, roleZero, rolePar, roleRate, roleValue, rolePrice); c != nil {
		t.readPillars(when, c)
	}
}

// readCurvesSideBySide reads one of the columns that are headed by a currency or an index.
func (t *table) readCurvesSideBySide() {
	if c := t.chooseColumn(); c != nil {
		c.role = roleRate
		t.readPillars(t.timeColumn(roleMaturity, roleTenor), c)
	}
}

func (t *table) readPillars(when, c *column) {
	kind := t.curveType(c.role, isTenor(t.sample(when)) || when.units != nil)
	var pillars []pillar
	for _, row := range t.rows {
		if kind == rolePar && t.isForwardRow(row) {
			t.warn("%s: futures and FRAs are left out of the curve.", t.prefix)
			t.drop(row, c, "not a par rate")
		} else if maturity, ok := t.years(row, when); ok {
			pillars = append(pillars, pillar{row, c, maturity})
		} else {
			t.drop(row, c, "no maturity")
		}
	}
	if n := len(pillars); c.role == roleRate && n > 2 && t.holdsDates(when) && math.Abs(pillars[n-1].maturity-pillars[0].maturity) < 2*cell.Day*float64(n) {
		t.failHeader("these look like one rate's daily fixings, not a curve", "give -rate; if they are a curve, name the column zero")
	}
	t.buildCurve(pillars, kind, c)
}

// isForwardRow reports whether a row of a curve names an instrument that does not start today.
func (t *table) isForwardRow(row int) bool {
	return slices.ContainsFunc(t.columns, func(c *column) bool {
		return slices.ContainsFunc(words(t.text(row, c)), func(word string) bool {
			return word == "fra" || word == "fut" || word == "future" || word == "futures"
		})
	})
}

// readCurveAcross reads one row with a column for each maturity.
func (t *table) readCurveAcross() {
	if len(t.rows) > 1 {
		t.failAt(t.rows[1], t.left(), "a second row of rates stands under the maturities", "keep one, or add a date or name column")
	}
	var pillars []pillar
	for _, l := range t.axis {
		pillars = append(pillars, pillar{t.rows[0], l.column, t.labelYears(l)})
	}
	var kind role
	if t.series != nil {
		kind = t.series.kind
	}
	if sizes := t.sizes(t.axisColumns()...); t.isTreasuryHeader() && len(sizes) > 0 && sizes[len(sizes)-1] > maxDecimalRate {
		t.setUnit("rates", cell.Percent, t.axisColumns()...)
	}
	if t.has(roleDate) && t.frequency == 0 && (t.hints("treasury", "ust", "cmt") || t.isTreasuryHeader() || kind == rolePar) {
		t.frequency = 2
	}
	t.buildCurve(pillars, t.curveType(kind, true), t.axisColumns()...)
}

// isTreasuryHeader knows how the US Treasury spells its maturities.
func (t *table) isTreasuryHeader() bool {
	has := func(text string) bool {
		return slices.ContainsFunc(t.axis, func(l label) bool { return strings.EqualFold(l.text, text) })
	}
	return has("3 mo") && has("10 yr")
}

// curveType decides what a column of that role holds. Markets quote par rates by tenor; rates by year
// fraction or date have been through a bootstrap already.
func (t *table) curveType(r role, byTenor bool) role {
	switch {
	case r == roleDiscount || r == roleZero || r == rolePar:
		return r
	case t.options.CurveType != "":
		return role(t.options.CurveType)
	case t.mentions("forward", "forwards", "fwd") && !t.mentions("zero", "par", "discount"):
		t.failHeader("a curve of forward rates is not read", "give discount, zero or par, or -curve-type if these are not forward rates")
	case t.mentions("discount", "discounts", "df"):
		return roleDiscount
	case t.mentions("zero", "zeros", "zc", "spot"):
		r = roleZero
	case t.mentions("par", "swap", "swaps") || byTenor && !t.hints("zero", "zeros", "zc"):
		r = rolePar
	default:
		r = roleZero
	}
	t.assume("the rates are %s rates (-curve-type).", r)
	return r
}

// settleRateUnit decides between decimals and per cent for rates that state neither.
func (t *table) settleRateUnit(columns ...*column) {
	sizes := t.sizes(columns...)
	if len(sizes) == 0 {
		return
	}
	var negative bool
	for _, c := range columns {
		for _, row := range t.rows[:min(len(t.rows), 1000)] {
			value, _, _ := cell.Number(t.text(row, c), t.Mark)
			negative = negative || value < minDecimalRate
		}
	}
	// One wild value must not change the unit of the rest.
	switch high := sizes[len(sizes)*3/4]; {
	case high >= 1 || negative && sizes[len(sizes)/2] > -minDecimalRate:
		t.setUnit("rates", cell.Percent, columns...)
	case high > maxDecimalRate:
		t.failAt(t.rows[0], columns[0].index, fmt.Sprintf("rates near %.3g could be decimals or per cent", high), "add (%) or (decimal) to their header")
	}
}

func (t *table) buildCurve(cells []pillar, kind role, columns ...*column) {
	if first := t.curveFrom; t.options.Rate != nil || first != nil && first.curveStanding() > t.curveStanding() {
		t.assume("this curve is not used, since -rate or another curve is given.")
		for _, p := range cells {
			t.drop(p.row, p.column, "another curve")
		}
		return
	} else if first != nil {
		t.failHeader("this is a second curve, after that in "+first.Place(), "pick one by adding -quotes FILE#Sheet, or leave one out")
	}
	if t.curveFrom = t; kind != roleDiscount {
		if sizes := t.sizes(columns...); t.mentions("%", "percent") && len(sizes) > 0 && sizes[len(sizes)-1] > 0.1 {
			t.setUnit("rates", cell.Percent, columns...)
		}
		t.settleRateUnit(columns...)
	}
	points := t.curvePoints(cells, kind)
	if len(points) == 0 {
		t.failHeader("the curve has no points after the valuation date", "fill it in, or check -asof")
	}
	if t.err != nil {
		return
	}
	curve, err := t.curveOf(points, kind, columns[0])
	if err == nil {
		t.checkLevel(curve)
	}
	if _, flat := t.facts[roleRate]; flat {
		t.assume("this curve is used, not the flat rate.")
	}
	t.market.Curve = curve
	t.keep(err)
}

// checkLevel warns of a curve that may be in other units than those guessed, in whole or in part.
func (t *table) checkLevel(curve *marketdata.Curve) {
	const highRate = 0.15
	for _, p := range curve.Pillars() {
		if rate := -math.Log(p.Discount) / p.Maturity; rate > highRate && p.Maturity > 7*cell.Day {
			t.warn("%s: the zero rate at %.4g years is %.3g%%; check the curve's units.", t.prefix, p.Maturity, 100*rate)
			return
		}
	}
}

// curvePoints reads the cells, whatever their kind, into par rates.
func (t *table) curvePoints(cells []pillar, kind role) (points []marketdata.ParRate) {
	seen, frequency := map[float64]float64{}, t.find(roleFrequency)
	for _, p := range cells {
		value, ok := t.number(p.row, p.column)
		earlier, repeated := seen[p.maturity]
		switch rate := -math.Log(value) / p.maturity; {
		case !ok:
			t.drop(p.row, p.column, "no rate")
		case p.maturity == 0 && (kind != roleDiscount || value == 1): // every curve starts here
		case p.maturity <= 0:
			t.drop(p.row, p.column, "expired")
		case repeated && earlier == value:
			t.drop(p.row, p.column, "duplicate")
		case repeated:
			t.failAt(p.row, p.column.index, fmt.Sprintf("maturity %.4g has a second, different value", p.maturity), "keep one")
		case kind == roleDiscount && !(rate > -0.25 && rate < 2), kind == roleZero && (value < -0.25 || value > 1):
			t.failAt(p.row, p.column.index, fmt.Sprintf("a %s of %g at %.4g years is not plausible", kind, value, p.maturity), "check it and its units")
		default:
			if seen[p.maturity] = value; kind == rolePar && isActual360(cmp.Or(t.text(p.row, t.find(roleDayCount)), t.dayCount)) {
				value *= 365.0 / 360
				t.assume("par rates marked Act/360 accrue so.")
			}
			points = append(points, marketdata.ParRate{Source: t.source(p.row, p.column), Maturity: p.maturity, Rate: value, Frequency: t.frequencyAt(p.row, frequency)})
		}
	}
	return points
}

func isActual360(text string) bool {
	return slices.Contains([]string{"act360", "actual360", "a360"}, strings.Join(words(text), ""))
}

// compounding returns how often a year zero rates compound, by the words around them: 0 is
// continuously, and -1 not at all.
func (t *table) compounding(c *column) float64 {
	said := slices.Concat(words(c.text), words(t.sample(t.find(roleCompound))))
	if strings.Contains(t.caption, "compound") {
		said = append(said, t.title...)
	}
	if slices.ContainsFunc(said, func(word string) bool { return strings.HasPrefix(word, "cont") }) {
		return 0
	}
	for _, word := range said {
		if word == "simple" {
			return -1
		} else if frequency := parseFrequency(word); frequency > 0 && len(word) > 3 && !isTenor(word) {
			return frequency
		}
	}
	return 0
}

func (t *table) curveOf(points []marketdata.ParRate, kind role, c *column) (*marketdata.Curve, error) {
	if kind == rolePar {
		for i := range points {
			if points[i].Frequency = cmp.Or(t.options.ParFrequency, points[i].Frequency); points[i].Frequency == 0 {
				points[i].Frequency = cmp.Or(t.frequency, 1)
				t.assume("par rates pay %g coupon(s) a year, and simple interest within one period (-par-frequency).", points[i].Frequency)
			}
		}
		return marketdata.Bootstrap(points)
	}
	discount := func(rate, _ float64) float64 { return rate }
	switch n := t.compounding(c); {
	case kind == roleDiscount:
	case n > 0:
		discount = func(rate, years float64) float64 { return math.Pow(1+rate/n, -n*years) }
		t.assume("zero rates compound %g time(s) a year.", n)
	case n < 0:
		discount = func(rate, years float64) float64 { return 1 / (1 + rate*years) }
		t.assume("zero rates are simple interest.")
	default:
		discount = func(rate, years float64) float64 { return math.Exp(-rate * years) }
		t.assume("zero rates compound continuously.")
	}
	pillars := make([]marketdata.Pillar, len(points))
	for i, p := range points {
		pillars[i] = marketdata.Pillar{Maturity: p.Maturity, Discount: discount(p.Rate, p.Maturity)}
	}
	return marketdata.NewCurve(pillars)
}

// frequencyAt reads a count of payments a year, or is 0.
func (t *table) frequencyAt(row int, c *column) float64 {
	if frequency := parseFrequency(t.text(row, c)); frequency > 0 && !cell.IsNumber(t.text(row, c)) {
		return frequency
	}
	return t.positive(row, c)
}

// parseFrequency reads "2", "6M" or "Semi-annual", or is 0.
func parseFrequency(text string) float64 {
	if period, ok := cell.Tenor(text); ok && period > 0 {
		return 1 / period
	}
	switch strings.Join(words(text), "") {
	case "annual", "annually", "yearly", "a", "1":
		return 1
	case "semiannual", "semiannually", "semi", "s", "sa", "2":
		return 2
	case "quarterly", "q", "4":
		return 4
	case "monthly", "m", "12":
		return 12
	}
	return 0
}
