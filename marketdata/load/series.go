package load

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// series is a central bank's family of codes for the maturities of one curve.
type series struct {
	code   *regexp.Regexp // captures a count, and perhaps a unit of time
	perOne float64        // the count that makes a year, without a unit
	kind   role           // par rates are semi-annual
	unit   cell.Unit
}

var knownSeries = sync.OnceValue(func() []series {
	return []series{
		{regexp.MustCompile(`^dgs(?P<count>\d+)(?P<unit>mo)?$`), 1, rolePar, cell.Percent},             // FRED
		{regexp.MustCompile(`^riflgfc(?P<unit>[my])(?P<count>\d+)_n\.\w+$`), 1, rolePar, cell.Percent}, // the Federal Reserve's H.15
		{regexp.MustCompile(`^bc_(?P<count>\d+)(?P<unit>month|year)$`), 1, rolePar, cell.Percent},      // the US Treasury's feed
		{regexp.MustCompile(`^sveny(?P<count>\d+)$`), 1, roleZero, cell.Percent},                       // the Federal Reserve's fitted curve
		{regexp.MustCompile(`^zc(?P<count>\d{3,4})yr$`), 100, roleZero, cell.Decimal},                  // the Bank of Canada
	}
})

// years is 0 for a header that is not of the series.
func (s *series) years(header string) float64 {
	match := s.code.FindStringSubmatch(strings.ToLower(header))
	if match == nil {
		return 0
	}
	count, _ := strconv.ParseFloat(match[s.code.SubexpIndex("count")], 64)
	if i := s.code.SubexpIndex("unit"); i > 0 {
		count = cell.Years(count, cell.Period(match[i]))
	}
	return count / s.perOne
}

// isSeries reports whether the header is a column of days and the codes of one curve, and makes those the axis.
func (t *table) isSeries() bool {
	for _, s := range knownSeries() {
		codes := slices.DeleteFunc(slices.Clone(t.columns[1:]), func(c *column) bool { return s.years(c.text) == 0 })
		if len(codes) == 0 || !t.holdsDates(t.columns[0]) {
			continue
		}
		for _, c := range codes {
			c.onAxis, c.unit = true, s.unit
			t.axis = append(t.axis, label{column: c, value: s.years(c.text), isTime: true})
		}
		t.series, t.key, t.probe = &s, t.columns[0], codes[0]
		t.key.role = roleDate
		return true
	}
	return false
}
