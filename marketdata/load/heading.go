package load

import (
	"errors"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// heading is a line that gives the expiry of the rows under it.
type heading struct {
	row    int
	column *column
	day    time.Time
}

// expiryHeadings finds "Expiry: DATE" above the header, and dates that stand alone among the rows. The
// expiry of the options serves a table that has neither.
func (t *table) expiryHeadings() (headings []heading) {
	add := func(row, col int, text string) {
		text, _, _ = strings.Cut(text, ";")
		if date, err := t.date(strings.TrimSpace(text)); err == nil {
			headings = append(headings, heading{row, &column{index: col}, date.Time})
		} else if errors.Is(err, cell.ErrOrder) {
			t.failDate(row, col, err, "a date")
		}
	}
	labelled := func(row int) {
		for col, text := range t.Rows[row] {
			name, value, _ := strings.Cut(text, ":")
			if r := parseHeader(name).role; (r == roleExpiry || r == roleMaturity) && value != "" {
				add(row, col, value)
			} else if r == roleExpiry || r == roleMaturity {
				add(row, col+1, t.At(row, col+1))
			}
		}
	}
	for row := max(t.header-titleRows, 0); row < t.header; row++ {
		labelled(row)
	}
	for _, row := range t.notes {
		col := slices.IndexFunc(t.Rows[row], isFilled)
		add(row, col, t.At(row, col))
		labelled(row)
	}
	if headings == nil && !t.options.Expiry.IsZero() {
		return []heading{{t.header, t.columns[0], midnight(t.options.Expiry)}}
	}
	return headings
}

// above returns the last heading before a row, or nil.
func above(headings []heading, row int) *heading {
	if i := sort.Search(len(headings), func(i int) bool { return headings[i].row > row }); i > 0 {
		return &headings[i-1]
	}
	return nil
}
