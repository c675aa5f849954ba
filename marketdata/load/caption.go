package load

import (
	"cmp"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// leadingNumber reads the number, and its unit, that a text starts with.
func (t *table) leadingNumber(text string) (value float64, unit cell.Unit, ok bool) {
	text = strings.ReplaceAll(text[:min(len(text), 32)], " ", "")
	rest := strings.TrimLeft(text, "+-0123456789.,")
	value, _, err := cell.Number(strings.TrimRight(text[:len(text)-len(rest)], ".,"), cmp.Or(t.Mark, cell.Point))
	if strings.HasPrefix(rest, "%") {
		unit = cell.Percent
	} else if strings.HasPrefix(rest, "bp") {
		unit = cell.BasisPoints
	}
	return value, unit, err == nil
}

// captionShare reads a fraction that follows one of the names in the caption, as in "shift 3%" or
// "Recovery: 0.25". From 1 up it is per cent.
func (t *table) captionShare(names ...string) (float64, bool) {
	for _, name := range names {
		for _, after := range strings.Split(t.caption, name)[1:] {
			if value, unit, ok := t.leadingNumber(strings.TrimLeft(after, ":= ")); ok {
				if unit == cell.Unlabelled && value >= 1 {
					unit = cell.Percent
				}
				return unit.Decimal(value), true
			}
		}
	}
	return 0, false
}

// captionOffset reads the distance from the money that titles one matrix of a cube, as in "ATM+50bp".
func (t *table) captionOffset() float64 {
	offset := 0.0
	for line := range strings.Lines(t.caption) {
		for _, name := range [...]string{"atmf", "atm", "strike", "offset"} {
			if _, after, ok := strings.Cut(line, name); ok {
				line = after
			}
		}
		line = strings.TrimLeft(line, ":= ")
		value, unit, ok := t.leadingNumber(line)
		rest := strings.Trim(line, "+-0123456789., \n")
		if ok && (unit != cell.Unlabelled || rest == "" && strings.ContainsAny(line[:1], "+-")) {
			offset = cmp.Or(unit, cell.BasisPoints).Decimal(value)
		}
	}
	return offset
}
