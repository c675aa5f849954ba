package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/calib"
)

// expirySections give the main stage's errors in each measure. With more expiries than maxRows,
// neighbours share a row.
func expirySections(r *calib.Result, maxRows int) (sections []section) {
	for _, marks := range groups(marksOf(r, ""), func(m mark) string { return m.measure }) {
		measure, expiries := marks[0].measure, groups(marks, func(m mark) float64 { return m.years })
		t := newTable(column{"years", asYears}, column{"quotes", asCount},
			column{"RMSE " + measure + " bp", asBP}, column{"mean", asSigned}, column{"worst", asSigned})
		for i, rows := 0, min(len(expiries), maxRows); i < rows; i++ {
			t.add(bandRow(slices.Concat(expiries[i*len(expiries)/rows : (i+1)*len(expiries)/rows]...))...)
		}
		sections = append(sections, section{title: "Errors by expiry, model less market", sheet: "Errors in " + measure, table: t})
	}
	return sections
}

func bandRow(band []mark) []value {
	var sum, worst float64
	for _, m := range band {
		if sum += m.miss(); math.Abs(m.miss()) > math.Abs(worst) {
			worst = m.miss()
		}
	}
	label := number(band[0].years)
	if first, last := band[0].years, band[len(band)-1].years; last != first {
		label = text(fmt.Sprintf("%.3g to %.3g", first, last))
	}
	return []value{label, number(len(band)), number(rmse(band)), number(sum / float64(len(band))), number(worst)}
}

func rmse(marks []mark) float64 {
	squares := 0.0
	for _, m := range marks {
		squares += m.miss() * m.miss()
	}
	return math.Sqrt(squares / float64(len(marks)))
}
