package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/calibrate/calibrate/calib"
)

// maxExpiryRows keeps the table by expiry short; beyond it, neighbouring expiries share a row.
const maxExpiryRows = 12

// miss is a quote's error, model less market, in basis points of its own level.
type miss struct {
	unit   string
	expiry float64
	bp     float64
}

func missOf(q *calib.Quote) (m miss, ok bool) {
	m.expiry = cmp.Or(q.Expiry, q.Maturity)
	switch {
	case q.MarketVol != nil && q.ModelVol != nil:
		m.unit, m.bp = "vol", 1e4*(*q.ModelVol-*q.MarketVol)
	case q.MarketSpreadBP != nil && q.ModelSpreadBP != nil:
		m.unit, m.bp = "spread", *q.ModelSpreadBP-*q.MarketSpreadBP
	case q.MarketRate != nil && q.ModelRate != nil:
		m.unit, m.bp = "rate", 1e4*(*q.ModelRate-*q.MarketRate)
	}
	if q.Kind == "cap" { // caps start together and differ in where they end
		m.expiry += q.Tenor
	}
	return m, m.unit != ""
}

// expiryTables gives a table of the main stage's errors for each unit in which it has quotes.
func expiryTables(quotes []calib.Quote) (tables [][][]string) {
	byUnit := map[string][]miss{}
	for i := range quotes {
		if m, ok := missOf(&quotes[i]); ok && quotes[i].Stage == "" {
			byUnit[m.unit] = append(byUnit[m.unit], m)
		}
	}
	for _, unit := range []string{"vol", "spread", "rate"} {
		if len(byUnit[unit]) == 0 {
			continue
		}
		rows := [][]string{{"years", "quotes", "RMSE " + unit + " bp", "mean", "worst"}}
		for _, band := range bands(byUnit[unit]) {
			rows = append(rows, bandRow(band))
		}
		tables = append(tables, rows)
	}
	return tables
}

// bands sorts misses and splits them into at most maxExpiryRows runs of whole expiries.
func bands(misses []miss) [][]miss {
	slices.SortStableFunc(misses, func(a, b miss) int { return cmp.Compare(a.expiry, b.expiry) })
	starts := []int{0}
	for i := 1; i < len(misses); i++ {
		if misses[i].expiry != misses[i-1].expiry {
			starts = append(starts, i)
		}
	}
	expiries := len(starts)
	starts = append(starts, len(misses))
	runs := make([][]miss, min(expiries, maxExpiryRows))
	for i := range runs {
		runs[i] = misses[starts[i*expiries/len(runs)]:starts[(i+1)*expiries/len(runs)]]
	}
	return runs
}

func bandRow(band []miss) []string {
	var sum, squares, worst float64
	for _, m := range band {
		sum, squares = sum+m.bp, squares+m.bp*m.bp
		if math.Abs(m.bp) > math.Abs(worst) {
			worst = m.bp
		}
	}
	label := fmt.Sprintf("%.3g", band[0].expiry)
	if last := fmt.Sprintf("%.3g", band[len(band)-1].expiry); last != label {
		label += " to " + last
	}
	n := float64(len(band))
	return []string{
		label, strconv.Itoa(len(band)),
		fmt.Sprintf("%.2f", math.Sqrt(squares/n)), fmt.Sprintf("%+.2f", sum/n), fmt.Sprintf("%+.2f", worst),
	}
}
