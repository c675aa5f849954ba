package pricing

import (
	"fmt"

	"github.com/calibrate/calibrate/marketdata"
)

// layBreaks lists the entries of the vector "breaks", the dates between a model's pieces: those
// given, or else those chosen from the quotes.
func layBreaks(params []Param, given Params, quotes *Quotes, maxPieces int, choose func(*Quotes) []float64) ([]Param, error) {
	var dates []float64
	for at, ok := given[indexed("breaks", 0)]; ok; at, ok = given[indexed("breaks", len(dates))] {
		dates = append(dates, at)
	}
	if dates == nil && quotes != nil {
		dates = choose(quotes)
	}
	if len(dates) >= maxPieces {
		return nil, &marketdata.InputError{Source: "parameter breaks", Cause: fmt.Sprintf("%d dates are too many", len(dates)), Remedy: fmt.Sprintf("give at most %d", maxPieces-1)}
	}
	breaks := make([]Param, len(dates))
	for i, at := range dates {
		breaks[i] = entryOf(params, "breaks", i)
		breaks[i].Default = at
	}
	return breaks, nil
}

// entryOf is entry i of the named vector.
func entryOf(params []Param, name string, i int) Param {
	p := params[Index(params, name)]
	p.Name = indexed(name, i)
	return p
}

func checkBreaks(params []Param, x []float64) error {
	last := 0.0
	for i, p := range params {
		if baseName(p.Name) != "breaks" {
			continue
		}
		if x[i] <= last {
			return &marketdata.InputError{Source: "parameter " + p.Name, Cause: fmt.Sprintf("%g is not after %g", x[i], last), Remedy: "give positive dates in rising order"}
		}
		last = x[i]
	}
	return nil
}
