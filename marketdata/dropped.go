package marketdata

import "slices"

// Dropped records a quote that is not fitted.
type Dropped struct {
	Source string `json:"source"`
	Reason string `json:"reason"` // a short fixed phrase, so that reasons can be counted
	Detail string `json:"detail,omitempty"`
}

// ReasonCount tells how many quotes were dropped for one reason.
type ReasonCount struct {
	Reason string
	Count  int
	First  string // the source of the first of them
}

// CountReasons counts dropped quotes by reason, commonest first.
func CountReasons(dropped []Dropped) []ReasonCount {
	var counts []ReasonCount
	index := map[string]int{}
	for _, d := range dropped {
		i, seen := index[d.Reason]
		if !seen {
			i, index[d.Reason] = len(counts), len(counts)
			counts = append(counts, ReasonCount{Reason: d.Reason, First: d.Source})
		}
		counts[i].Count++
	}
	slices.SortStableFunc(counts, func(a, b ReasonCount) int { return b.Count - a.Count })
	return counts
}
