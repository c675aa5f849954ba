package load

import (
	"fmt"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

const standardRecovery = 0.4

// readDefaultSwaps reads a tidy table.
func (t *table) readDefaultSwaps() {
	spreads := t.find(roleSpread, rolePrice, roleLast, roleRate)
	if spreads == nil {
		t.failHeader("the header has no spread_bp column", "default swaps need maturity and spread_bp")
		return
	}
	sizes := t.sizes(spreads)
	switch n := len(sizes); {
	case n == 0:
	case t.has(roleUpfront) && n > 1 && sizes[0] == sizes[n-1]: // the spread is only the running coupon
		t.failUpfront()
	case slices.Contains(words(spreads.text), "price") && sizes[0] > 50 && sizes[n-1] < 125:
		t.failAt(t.header, spreads.index, "these could be prices or spreads", "give par spreads, in a column named spread_bp")
	}
	t.readSpreadsDown(spreads)
}

func (t *table) failUpfront() {
	t.failHeader("default swaps quoted with an upfront are not read", "give their par spreads in a spread_bp column")
}

func (t *table) readSpreadsDown(spreads *column) {
	maturities := t.timeColumn(roleMaturity, roleTenor, roleExpiry, roleTime)
	t.settleSpreadUnit(spreads)
	for _, row := range t.rows {
		if maturity, ok := t.years(row, maturities); ok {
			t.addDefaultSwap(row, spreads, maturity)
		} else {
			t.drop(row, spreads, "no maturity")
		}
	}
}

// nameColumns returns the columns of numbers under headers that mean nothing to us.
func (t *table) nameColumns() (columns []*column) {
	for _, c := range t.columns {
		derived := slices.ContainsFunc(words(c.text), func(word string) bool {
			return slices.Contains([]string{"hazard", "survival", "probability", "prob", "pd", "intensity", "coupon", "change", "chg"}, word)
		})
		if c.role == "" && c.text != "" && cell.IsNumber(t.sample(c)) && !cell.IsNumber(c.text) && !derived {
			columns = append(columns, c)
		}
	}
	return columns
}

// isNamesAcross reports whether the table is maturities and a column of spreads for each name.
func (t *table) isNamesAcross() bool {
	columns := t.nameColumns()
	return len(columns) > 0 && (t.saysCredit() || !t.saysCurve() && len(columns) > 1 && t.typical(columns...) > 10)
}

func (t *table) readNamesAcross() {
	if c := t.chooseColumn(); c != nil {
		t.assume("each column holds the default swap spreads of one name.")
		c.role = roleSpread
		t.readSpreadsDown(c)
	}
}

// chooseColumn returns the column of the name asked for, or nil, and drops those of the other names.
func (t *table) chooseColumn() *column {
	columns := t.nameColumns()
	if len(columns) == 0 {
		t.explainColumns()
		return nil
	}
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = plainName(c.text)
	}
	chosen := slices.Index(names, t.chooseName(names, columns[0]))
	if chosen < 0 {
		return nil
	}
	for _, c := range slices.Concat(columns[:chosen], columns[chosen+1:]) {
		c.read = true
		for _, row := range t.rows {
			t.drop(row, c, "another name")
		}
	}
	return columns[chosen]
}

// readSpreadsAcross reads one name's row with a column for each maturity.
func (t *table) readSpreadsAcross() {
	if len(t.rows) > 1 {
		t.failAt(t.rows[1], t.left(), "a second row of spreads has the same name and day", "keep one tier, currency and clause")
	}
	t.assume("each row holds the default swap spreads of one name.")
	t.settleSpreadUnit(t.axisColumns()...)
	for _, l := range t.axis {
		t.addDefaultSwap(t.rows[0], l.column, t.labelYears(l))
	}
}

func (t *table) settleSpreadUnit(columns ...*column) {
	size := t.typical(columns...)
	if size > 0.05 && size < 0.3 || size >= 3 && size < 8 && !t.mentions("bp", "bps") {
		t.warn("%s: spreads near %.3g could be per cent; if they are, add (%%) to their header.", t.prefix, size)
	}
	switch {
	case size == 0:
	case size < 0.3:
		t.setUnit("spreads", cell.Decimal, columns...)
	case size < 3 && !t.mentions("bp", "bps"):
		t.failAt(t.rows[0], columns[0].index, fmt.Sprintf("spreads near %.3g could be per cent or basis points", size), "add (%) or (bp) to their header")
	default:
		t.setUnit("spreads", cell.BasisPoints, columns...)
	}
	if recovery := t.find(roleRecovery, roleLoss); recovery == nil {
		t.assume("the recovery is %g.", t.recoveryAt(0))
	} else if t.typical(recovery) >= 5 {
		t.setUnit("recoveries", cell.Percent, recovery)
	}
}

// recoveryAt takes a row's recovery from a column, the caption or the market's custom.
func (t *table) recoveryAt(row int) float64 {
	if recovery, ok := t.number(row, t.find(roleRecovery)); ok {
		return recovery
	} else if loss, ok := t.number(row, t.find(roleLoss)); ok {
		return 1 - loss
	} else if recovery, ok := t.captionShare("recovery rate", "recovery"); ok {
		return recovery
	}
	return standardRecovery
}

func (t *table) addDefaultSwap(row int, c *column, maturity float64) {
	spread, unit, quoted := t.quantity(row, c)
	if unit == cell.Unlabelled {
		unit = c.unit
	}
	if unit != cell.BasisPoints {
		spread = 1e4 * unit.Decimal(spread)
	}
	s := marketdata.DefaultSwap{
		Source: t.source(row, c), Maturity: maturity, SpreadBP: spread,
		Trigger:   t.optional(row, t.find(roleTrigger), 0),
		Recovery:  t.recoveryAt(row),
		Frequency: t.frequencyAt(row, t.find(roleFrequency)),
		Weight:    t.optional(row, t.find(roleWeight), 1),
	}
	switch {
	case !quoted || spread == 0:
		t.drop(row, c, "no spread")
	case maturity <= 0:
		t.drop(row, c, "expired")
	case s.Weight == 0:
		t.drop(row, c, "zero weight")
	default:
		t.market.DefaultSwaps = append(t.market.DefaultSwaps, s)
	}
}
