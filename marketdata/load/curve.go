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
	if forward := t.find(roleForward); forward != nil && t.typical(forward) > 20 || forward != nil && !t.has(roleDiscount, roleZero, rolePar, roleRate) {
		t.readForwards(when, forward)
	}
	c := t.find(roleDiscount, roleZero, rolePar, roleRate, roleValue, rolePrice)
	if c == nil {
		return
	}
	var pillars []pillar
	for _, row := range t.rows {
		if maturity, ok := t.years(row, when); ok {
			pillars = append(pillars, pillar{row, c, maturity})
		} else {
			t.drop(row, c, "no maturity")
		}
	}
	t.buildCurve(pillars, t.curveType(c.role, isTenor(t.sample(when)) || when.units != nil), c)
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
	if t.has(roleDate) && t.frequency == 0 && (t.hints("treasury", "ust", "cmt") || t.isTreasuryHeader()) {
		t.frequency = 2
	}
	t.buildCurve(pillars, t.curveType("", true), t.axisColumns()...)
}

// isTreasuryHeader knows how the US Treasury and the Federal Reserve spell its maturities.
func (t *table) isTreasuryHeader() bool {
	has := func(text string) bool {
		return slices.ContainsFunc(t.axis, func(l label) bool { return strings.EqualFold(l.text, text) })
	}
	return has("3 mo") && has("10 yr") || has("dgs10")
}

// curveType decides what a column of that role holds. Markets quote par rates by tenor; rates by year
// fraction or date have been through a bootstrap already.
func (t *table) curveType(r role, byTenor bool) role {
	switch {
	case r == roleDiscount || r == roleZero || r == rolePar:
		return r
	case t.options.CurveType != "":
		return role(t.options.CurveType)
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
		t.settleRateUnit(columns...)
	}
	points := t.curvePoints(cells, kind)
	if len(points) == 0 {
		t.failHeader("the curve has no points after the valuation date", "fill it in, or check -asof")
	}
	if t.err != nil {
		return
	}
	curve, err := t.curveOf(points, kind)
	if _, flat := t.facts[roleRate]; flat {
		t.assume("this curve is used, not the flat rate.")
	}
	t.market.Curve = curve
	t.keep(err)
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
			seen[p.maturity] = value
			points = append(points, marketdata.ParRate{Source: t.source(p.row, p.column), Maturity: p.maturity, Rate: value, Frequency: t.frequencyAt(p.row, frequency)})
		}
	}
	return points
}

func (t *table) curveOf(points []marketdata.ParRate, kind role) (*marketdata.Curve, error) {
	if kind == rolePar {
		for i := range points {
			if points[i].Frequency = cmp.Or(t.options.ParFrequency, points[i].Frequency); points[i].Frequency == 0 {
				points[i].Frequency = cmp.Or(t.frequency, 1)
				t.assume("par rates pay %g coupon(s) a year, and simple interest within one period (-par-frequency).", points[i].Frequency)
			}
		}
		return marketdata.Bootstrap(points)
	}
	pillars := make([]marketdata.Pillar, len(points))
	for i, p := range points {
		if pillars[i] = (marketdata.Pillar{Maturity: p.Maturity, Discount: p.Rate}); kind == roleZero {
			pillars[i].Discount = math.Exp(-p.Rate * p.Maturity)
		}
	}
	if kind == roleZero {
		t.assume("zero rates compound continuously.")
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
