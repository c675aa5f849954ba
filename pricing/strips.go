package pricing

import (
	"cmp"
	"slices"
)

// strip is the European options of a book that share an expiry.
type strip struct {
	expiry  float64
	members []int     // their places in the book
	strikes []float64 // over the forward
}

// stripsOf groups options by expiry, earliest first.
func stripsOf(options []Instrument) []strip {
	members, strikes := make([]int, len(options)), make([]float64, len(options))
	for i := range members {
		members[i] = i
	}
	byExpiry := func(a, b int) int { return cmp.Compare(options[a].Expiry, options[b].Expiry) }
	if !slices.IsSortedFunc(members, byExpiry) {
		slices.SortStableFunc(members, byExpiry)
	}
	var strips []strip
	from := 0
	for at, i := range members {
		strikes[at] = options[i].Strike / options[i].Forward
		if to := at + 1; to == len(members) || options[members[to]].Expiry != options[i].Expiry {
			strips, from = append(strips, strip{options[i].Expiry, members[from:to], strikes[from:to]}), to
		}
	}
	return strips
}

// fromTimeValue is a call's or put's price, from its time value on a unit forward.
func (in *Instrument) fromTimeValue(value float64) float64 {
	intrinsic := in.Forward - in.Strike
	if in.Kind == Put {
		intrinsic = -intrinsic
	}
	if intrinsic < 0 {
		intrinsic = 0
	}
	return in.Discount * (in.Forward*value + intrinsic)
}
