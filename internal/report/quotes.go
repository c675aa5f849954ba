package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"

	"github.com/calibrate/calibrate/calib"
)

// CSV writes the fitted quotes of both stages, to full precision. "calibrate price" can read the
// file as its instruments.
func CSV(r *calib.Result, w io.Writer) error {
	return csv.NewWriter(w).WriteAll(quoteTable(r).records(func(v value, _ format) string { return v.exact() }))
}

// quoteTable names its columns as the result file does, and has only those that its quotes fill.
func quoteTable(r *calib.Result) *table {
	t := newTable(
		column{"source", asText}, column{"model", asText}, column{"stage", asText}, column{"kind", asText}, column{"instrument", asText},
		column{"expiry", asYears}, column{"delivery", asYears}, column{"tenor", asYears}, column{"maturity", asYears}, column{"frequency", asDecimal},
		column{"strike", asDecimal}, column{"forward", asDecimal}, column{"discount", asValue}, column{"trigger", asDecimal}, column{"recovery", asDecimal},
		column{"bid_vol", asPercent}, column{"ask_vol", asPercent},
		column{"market_vol", asPercent}, column{"model_vol", asPercent}, column{"mc_vol", asPercent},
		column{"market_spread_bp", asBP}, column{"model_spread_bp", asBP}, column{"mc_spread_bp", asBP},
		column{"market_rate", asPercent}, column{"model_rate", asPercent}, column{"mc_rate", asPercent},
		column{"error_bp", asSigned}, column{"mc_stderr_bp", asBP},
	)
	for _, p := range r.Parameters {
		t.columns = append(t.columns, column{"sensitivity_" + p.Name, asRough})
	}
	for i := range r.Quotes {
		q, model := &r.Quotes[i], r.Model
		if q.Stage != "" && r.RatesFit != nil {
			model = r.RatesFit.Model
		}
		future, level := q.Kind == "future", levelsOf(q)
		row := []value{
			text(q.Source), text(model), text(q.Stage), text(q.Kind), text(string(q.Instrument)),
			numberIf(!future && q.Expiry != 0, q.Expiry), numberIf(future, q.Expiry), nonZero(q.Tenor), nonZero(q.Maturity), nonZero(q.Frequency),
			numberIf(q.MarketVol != nil, q.Strike), nonZero(q.Forward), nonZero(q.Discount), nonZero(q.Trigger), numberIf(q.MarketSpreadBP != nil, q.Recovery),
			nonZero(q.BidVol), nonZero(q.AskVol),
			optional(q.MarketVol), optional(q.ModelVol), optional(q.MCVol),
			optional(q.MarketSpreadBP), optional(q.ModelSpreadBP), optional(q.MCSpreadBP),
			optional(q.MarketRate), optional(q.ModelRate), optional(q.MCRate),
			number(level.miss()), optional(q.MCStderrBP),
		}
		for _, p := range r.Parameters {
			row = append(row, entry(q.Sensitivity, p.Name))
		}
		t.add(row...)
	}
	return t.trimmed()
}

// levels are a quote's figures in basis points, whatever it measures.
type levels struct {
	measure       string // vol, spread or rate
	market, model float64
	bid, ask      float64 // 0 when not quoted
	simulated     bool
	mc, stderr    float64
}

func levelsOf(q *calib.Quote) levels {
	measure, scale, market, model, mc := "vol", 1e4, q.MarketVol, q.ModelVol, q.MCVol
	switch {
	case q.MarketSpreadBP != nil:
		measure, scale, market, model, mc = "spread", 1, q.MarketSpreadBP, q.ModelSpreadBP, q.MCSpreadBP
	case q.MarketRate != nil:
		measure, market, model, mc = "rate", q.MarketRate, q.ModelRate, q.MCRate
	}
	read := func(x *float64) float64 { return *cmp.Or(x, new(0.0)) }
	return levels{
		measure: measure, market: scale * read(market), model: scale * read(model), bid: scale * q.BidVol, ask: scale * q.AskVol,
		simulated: mc != nil, mc: scale * read(mc), stderr: read(q.MCStderrBP),
	}
}

func (l levels) miss() float64 { return l.model - l.market }

// years places a quote in time. Caps start together and differ in where they end.
func years(q *calib.Quote) float64 {
	if q.Kind == "cap" {
		return q.Expiry + q.Tenor
	}
	return cmp.Or(q.Expiry, q.Maturity)
}

// groups splits items by a key, in order of first appearance.
func groups[T any, K comparable](items []T, key func(T) K) (grouped [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := index[k]; !seen {
			index[k], grouped = len(grouped), append(grouped, nil)
		}
		grouped[index[k]] = append(grouped[index[k]], item)
	}
	return grouped
}

// mark is a quote's place and levels.
type mark struct {
	kind                     string
	years, tenor             float64 // only a swaption has a tenor
	strike, forward, trigger float64
	levels
}

// marksOf lists the quotes of one stage, in order of time.
func marksOf(r *calib.Result, stage string) (marks []mark) {
	for i := range r.Quotes {
		if q := &r.Quotes[i]; q.Stage == stage {
			m := mark{kind: q.Kind, years: years(q), strike: q.Strike, forward: q.Forward, trigger: q.Trigger, levels: levelsOf(q)}
			if m.years == q.Expiry {
				m.tenor = q.Tenor
			}
			marks = append(marks, m)
		}
	}
	slices.SortStableFunc(marks, func(a, b mark) int {
		return cmp.Or(cmp.Compare(a.years, b.years), cmp.Compare(a.tenor, b.tenor), cmp.Compare(a.strike, b.strike))
	})
	return marks
}
