package calib

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/calibrate/calibrate/pricing"
)

// tally gathers differences from the market, in basis points, apart for each measure.
type tally struct{ vol, spread, rate misses }

type misses struct{ count, squares, largest float64 }

func (t *tally) add(q *pricing.Quote, level float64) {
	m := &t.vol
	switch q.Unit {
	case pricing.Spread:
		m = &t.spread
	case pricing.Rate:
		m = &t.rate
	}
	miss := math.Abs(level-q.Level) / basisPoint
	*m = misses{m.count + 1, m.squares + miss*miss, max(m.largest, miss)}
}

func (m misses) summary() (rmse, worst *float64) {
	if m.count == 0 {
		return nil, nil
	}
	return new(math.Sqrt(m.squares / m.count)), new(m.largest)
}

func (t *tally) errors() (e Errors) {
	e.RMSEVolBP, e.MaxVolBP = t.vol.summary()
	e.RMSESpreadBP, e.MaxSpreadBP = t.spread.summary()
	e.RMSERateBP, e.MaxRateBP = t.rate.summary()
	return e
}

// errors compares levels with the market's.
func (s *stage) errors(levels []float64) Errors {
	var t tally
	for i, level := range levels {
		t.add(&s.spec.Quotes.Quotes[i], level)
	}
	return t.errors()
}

func byExpiry(quotes *pricing.Quotes, levels []float64) (rows []ExpiryErrors) {
	tallies := map[float64]*tally{}
	for i, level := range levels {
		in := &quotes.Instruments[i]
		expiry := cmp.Or(in.Expiry, in.Delivery, in.Maturity)
		if quotes.Quotes[i].Kind == "cap" { // caps start together and differ in where they end
			expiry += in.Tenor
		}
		if tallies[expiry] == nil {
			tallies[expiry] = new(tally)
		}
		tallies[expiry].add(&quotes.Quotes[i], level)
	}
	for _, expiry := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[expiry]
		rows = append(rows, ExpiryErrors{expiry, int(t.vol.count + t.spread.count + t.rate.count), t.errors()})
	}
	return rows
}

// insideBidAsk is nil when no quote has both a bid and an ask.
func insideBidAsk(quotes []pricing.Quote, levels []float64) *float64 {
	quoted, inside := 0.0, 0.0
	for i, q := range quotes {
		if q.Bid > 0 && q.Ask > 0 {
			quoted++
			if q.Bid <= levels[i] && levels[i] <= q.Ask {
				inside++
			}
		}
	}
	if quoted == 0 {
		return nil
	}
	return new(inside / quoted)
}
