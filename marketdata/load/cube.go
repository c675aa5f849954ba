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

// readSwaptionMatrix reads vols with expiries down and tenors across, unless the corner says otherwise.
// They are at the money unless a column or the caption gives a strike.
func (t *table) readSwaptionMatrix() {
	if !t.mentions("vol", "vols", "volatility", "volatilities") && t.captionOffset() == 0 &&
		t.dropUnlessVols("premium", "premiums", "prices", "strikes", "forwards", "shifts") {
		return
	}
	v, corner, strikes := t.rateVols(t.axisColumns()...), words(t.key.text), t.strikeColumns()
	if strikes.standard != 0 {
		t.assume("the matrix at %s is %+g bp from the money.", t.source(t.header, t.key), 1e4*strikes.standard)
	}
	first, _ := t.years(t.rows[0], t.key)
	tenorsDown := len(corner) > 1 && corner[0] == "tenor" && slices.Contains(corner, "expiry") ||
		t.key.role == roleTenor && (t.mentions("expiry", "expiries") || slices.Contains(corner, "swap") || t.labelYears(t.axis[0]) < 0.5 && first >= 1)
	if tenorsDown {
		t.assume("swaptions, with tenors down and expiries across.")
	} else {
		t.assume("swaptions, with expiries down and tenors across.")
	}
	for _, row := range t.rows {
		down, timed := t.years(row, t.key)
		for _, l := range t.axis {
			expiry, tenor := down, t.labelYears(l)
			if tenorsDown {
				expiry, tenor = tenor, expiry
			}
			o := v.swaption(row, expiry, tenor)
			o.Strike, o.Relative = strikes.at(row)
			v.add(row, l.column, o, timed)
		}
	}
}

// readRateSmiles reads a row of strikes for each swaption, or for each cap if there is one column of times.
func (t *table) readRateSmiles() {
	columns, tenors, base := t.axisColumns(), t.find(roleTenor), t.baseOfSpreads()
	if base != nil {
		columns = []*column{base}
		t.assume("the vols away from the money are spreads over that at the money.")
	}
	v := t.rateVols(columns...)
	if tenors == t.key && t.hints("swaption", "swaptions") || tenors == nil && t.hints("swaption", "swaptions") {
		t.failHeader("the swaption smiles lack an expiry or a tenor column", "give both")
	}
	unit, relative := t.rateStrikes(tenors != nil && tenors != t.key)
	timeRow := t.rows[0]
	for _, row := range t.rows {
		if t.text(row, t.key) != "" || t.text(row, tenors) == "" { // an expiry may stand once beside its tenors
			timeRow = row
		}
		time, timed := t.years(timeRow, t.key)
		var o marketdata.RateOption
		if tenors == nil || tenors == t.key {
			o = v.cap(row, time)
		} else {
			tenor, ok := t.years(row, tenors)
			o, timed = v.swaption(row, time, tenor), timed && ok
		}
		for _, l := range t.axis {
			o.Strike, o.Relative = cmp.Or(l.scale, unit).Decimal(l.value), relative || l.atm
			if o.Vol = 0; base != nil && l.column != base {
				l.unit = base.unit
				if o.Vol = t.optional(row, base, 0); o.Vol == 0 {
					t.drop(row, l.column, "no vol at the money")
					continue
				}
			}
			v.add(row, l.column, o, timed)
		}
	}
}

// baseOfSpreads returns the column at the money if those beside it are spreads over it: no smile halves
// so fast. Otherwise it is nil.
func (t *table) baseOfSpreads() *column {
	at := slices.IndexFunc(t.axis, func(l label) bool { return l.atm })
	if at < 0 && t.axis[0].value < 0 {
		at = slices.IndexFunc(t.axis, func(l label) bool { return l.value == 0 })
	}
	if at < 0 {
		return nil
	}
	base, beside := t.axis[at].column, t.axis[(at+1)%len(t.axis)].column
	if t.sample(base) != "" && t.optional(t.rows[0], base, 1) == 0 && t.optional(t.rows[0], beside, 0) != 0 {
		t.failAt(t.header, base.index, "the vols are spreads, without the vols at the money", "put those in this column")
	}
	if math.Abs(t.optional(t.rows[0], beside, math.Inf(1))) < t.optional(t.rows[0], base, 0)/2 {
		return base
	}
	return nil
}

// rateStrikes finds the unit of the strikes along the top, and whether they are offsets from the money.
func (t *table) rateStrikes(swaptions bool) (unit cell.Unit, relative bool) {
	var largest float64
	for _, l := range t.axis {
		if l.scale == cell.Unlabelled {
			largest = max(largest, math.Abs(l.value))
		}
		relative = relative || l.signed || l.scale == cell.BasisPoints || swaptions && l.value < 0
	}
	switch {
	case largest >= 20:
		unit, relative = cell.BasisPoints, true
	case largest > maxDecimalRate:
		unit = cell.Percent
	}
	if largest > 0 {
		t.assume("the strikes are in %s.", unit)
	}
	if relative {
		t.assume("the strikes are offsets from the forward swap rate.")
	}
	return unit, relative
}

// splitSwaptionNames makes an expiry and a tenor column of one that holds names such as 1Yx5Y.
func (t *table) splitSwaptionNames() {
	for i, c := range t.columns {
		named := slices.ContainsFunc(t.rows, func(row int) bool {
			_, _, ok := cell.SplitTenors(t.text(row, c))
			return ok && !isTenor(t.text(row, c))
		})
		if named && (!t.has(roleExpiry) || !t.has(roleTenor)) && c.text != "" {
			c.meaning, c.half = meaning{role: roleExpiry}, 1
			t.columns = slices.Insert(t.columns, i+1, &column{meaning: meaning{role: roleTenor}, index: c.index, text: c.text, half: 2})
			return
		}
	}
}

// strikeColumns give the strike of each row's rate option.
type strikeColumns struct {
	*table
	strike, offset *column
	standard       float64 // the offset of a row that has neither
}

func (t *table) strikeColumns() strikeColumns {
	s := strikeColumns{t, t.find(roleStrike), t.find(roleOffset), t.captionOffset()}
	other := t.find(roleSpread, roleMoneyness)
	isNegative := func(row int) bool { value, _, _ := cell.Number(t.text(row, other), t.Mark); return value < 0 }
	if s.offset == nil && slices.ContainsFunc(t.rows, isNegative) { // as only a distance from the money can be
		s.offset = other
	}
	var values []float64
	for _, row := range t.rows {
		if value, unit, err := cell.Number(t.text(row, s.strike), t.Mark); err == nil {
			values = append(values, cmp.Or(unit, s.strike.unit).Decimal(value))
		}
	}
	mirrored := len(values) > 0 && slices.Min(values) < 0 && slices.Min(values) == -slices.Max(values)
	if mirrored && (t.typical(s.strike) >= 20 || s.strike.unit == cell.BasisPoints) {
		s.strike, s.offset = nil, s.strike
		t.assume("the strikes are offsets from the forward swap rate.")
	} else if mirrored {
		t.warn("%s: the strikes are read as rates; if they are distances from the money, name the column strike_offset.", t.prefix)
	}
	if t.typical(s.offset) >= 5 {
		t.setUnit("strike offsets", cell.BasisPoints, s.offset)
	}
	t.settleRateUnit(s.strike)
	t.settleRateUnit(s.offset)
	return s
}

func (s strikeColumns) at(row int) (strike float64, relative bool) {
	const maxStrike = 0.5
	for _, c := range [...]*column{s.strike, s.offset} {
		text := strings.ToLower(s.text(row, c))
		if rest, ok := strings.CutPrefix(text, "atm"); ok {
			if value, unit, ok := s.leadingNumber(strings.TrimPrefix(rest, "f")); ok && (unit != cell.Unlabelled || math.Abs(value) >= 5) {
				return cmp.Or(unit, cell.BasisPoints).Decimal(value), true
			} else if rest == "" || rest == "f" {
				continue
			}
		}
		if value, ok := s.number(row, c); ok {
			if math.Abs(value) > maxStrike {
				s.failAt(row, c.index, fmt.Sprintf("a strike of %.6g%% is not plausible", 100*value), "add (%) or (bp) to the header")
			}
			return value, c == s.offset
		}
	}
	return s.standard, true
}
