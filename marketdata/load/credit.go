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
	t.readSpreadsDown(spreads)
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
		if c.role == "" && c.text != "" && cell.IsNumber(t.sample(c)) && !cell.IsNumber(c.text) {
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
	columns := t.nameColumns()
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = plainName(c.text)
	}
	chosen := slices.Index(names, t.chooseName(names, columns[0]))
	if chosen < 0 {
		return
	}
	t.assume("each column holds the default swap spreads of one name.")
	columns[chosen].role = roleSpread
	t.readSpreadsDown(columns[chosen])
	for _, c := range slices.Delete(columns, chosen, chosen+1) {
		for _, row := range t.rows {
			t.drop(row, c, "another name")
		}
	}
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
	switch size := t.typical(columns...); {
	case size == 0:
	case size < 0.3:
		t.setUnit("spreads", cell.Decimal, columns...)
	case size < 3 && !t.mentions("bp", "bps"):
		t.failAt(t.rows[0], columns[0].index, fmt.Sprintf("spreads near %.3g could be per cent or basis points", size), "add (%) or (bp) to their header")
	default:
		t.setUnit("spreads", cell.BasisPoints, columns...)
	}
	if recovery := t.find(roleRecovery); recovery == nil {
		t.assume("the recovery is %g.", standardRecovery)
	} else if t.typical(recovery) >= 5 {
		t.setUnit("recoveries", cell.Percent, recovery)
	}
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
		Recovery:  t.optional(row, t.find(roleRecovery), standardRecovery),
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
