package load

import (
	"fmt"

	"github.com/calibrate/calibrate/marketdata"
)

// checkConflicts looks for two different quotes of one instrument: the sign of a title or a column, such
// as a strike or a tier, that told them apart and was not understood.
func (r *reader) checkConflicts() {
	m := r.market
	first, second := conflict(m.RateOptions, func(o marketdata.RateOption) (marketdata.RateOption, string, float64) {
		source, vol := o.Source, o.Vol
		o.Source, o.Vol, o.Weight = "", 0, 0
		return o, source, vol
	})
	if first == "" {
		first, second = conflict(m.DefaultSwaps, func(s marketdata.DefaultSwap) (marketdata.DefaultSwap, string, float64) {
			return marketdata.DefaultSwap{Maturity: s.Maturity, Trigger: s.Trigger}, s.Source, s.SpreadBP
		})
	}
	if first != "" && !r.allTidy() {
		r.fail(second, fmt.Sprintf("this quote has the terms of that at %s, and another value", first),
			"keep one, or name the column that tells them apart, such as strike_offset or name")
	}
	if first == "" {
		first, second = conflict(m.Options, func(o marketdata.Option) (marketdata.Option, string, float64) {
			return marketdata.Option{Type: o.Type, Expiry: o.Expiry, Strike: o.Strike}, o.Source, o.Vol
		})
	}
	if first != "" {
		r.warn("%s and %s are different quotes of one instrument; both are fitted.", first, second)
	}
}

// allTidy reports whether every table of quotes has a row for each, and only columns that we know.
func (r *reader) allTidy() bool {
	for _, t := range r.tables {
		for _, c := range t.columns {
			if t.layout.quotes != nil && (t.axis != nil || c.role == "" && c.text != "" && c.text != "source") {
				return false
			}
		}
	}
	return true
}

// conflict returns the sources of the first two quotes with the same terms and different values.
func conflict[Q comparable](quotes []Q, split func(Q) (terms Q, source string, value float64)) (first, second string) {
	seen := make(map[Q]int, len(quotes))
	for i, q := range quotes {
		terms, source, value := split(q)
		j, repeated := seen[terms]
		if !repeated {
			seen[terms] = i
		} else if _, earlier, other := split(quotes[j]); other != value {
			return earlier, source
		}
	}
	return "", ""
}

// checkReach tells of quotes that lie beyond the last pillar of a curve that was read.
func (r *reader) checkReach() {
	m, longest := r.market, 0.0
	if r.curveFrom == nil {
		return
	}
	for _, o := range m.Options {
		longest = max(longest, o.Expiry)
	}
	for _, o := range m.RateOptions {
		longest = max(longest, o.Expiry+o.Tenor)
	}
	for _, s := range m.DefaultSwaps {
		longest = max(longest, s.Maturity)
	}
	pillars := m.Curve.Pillars()
	if last := pillars[len(pillars)-1].Maturity; longest > 1.05*last {
		r.assume("The curve ends at %.4g years, and its last forward rate is carried on to %.4g.", last, longest)
	}
}
