package chain

import (
	"math"
	"sort"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// The kinds of arbitrage.
const (
	Butterfly = "butterfly arbitrage"
	Calendar  = "calendar arbitrage"
)

// halfSpread is the room, in vol, on each side of a quote that has no bid and ask.
const halfSpread = 0.005

// point is an option as a call on a forward of 1.
type point struct {
	index          int
	strike         float64
	bid, ask       float64
	bidVar, askVar float64 // total variances
	oddness        float64 // the distance of its vol from the median of its neighbours
}

// Arbitrage returns for each of the options of a clean market the kind of arbitrage that it opens at
// its bid or ask, or "". Without those named, the rest are free of it.
func Arbitrage(options []marketdata.Option) []string {
	kinds := make([]string, len(options))
	var earlier []point
	for from, to := 0, 0; from < len(options); from = to {
		for to < len(options) && options[to].Expiry == options[from].Expiry {
			to++
		}
		smile := screenButterflies(points(options[from:to], from), kinds)
		if smile = screenCalendars(earlier, smile, kinds); len(smile) > 1 {
			earlier = smile
		}
	}
	return kinds
}

func points(smile []marketdata.Option, offset int) []point {
	const reach = 3
	all := make([]point, len(smile))
	for i, o := range smile {
		bid, ask := o.BidVol, o.AskVol
		if ask == 0 {
			bid, ask = max(o.Vol-halfSpread, 0), o.Vol+halfSpread
		}
		call := black.Option{Forward: 1, Strike: o.Strike / o.Forward, Expiry: o.Expiry}
		usual := medianOf(smile[max(i-reach, 0):min(i+reach+1, len(smile))], func(o marketdata.Option) float64 { return o.Vol })
		all[i] = point{offset + i, call.Strike, call.Price(bid), call.Price(ask), bid * bid * o.Expiry, ask * ask * o.Expiry, math.Abs(o.Vol - usual)}
	}
	return all
}

// screenButterflies keeps calls that fall and are convex in the strike. Of the quotes in a breach it
// blames the oddest.
func screenButterflies(smile []point, kinds []string) []point {
	kept := []point{{index: -1, bid: 1, ask: 1, oddness: -1}} // at strike 0 a call is the forward
	for _, p := range smile {
		kept = append(kept, p)
		for legs := breach(kept); legs > 0; legs = breach(kept) {
			oddest := len(kept) - 1
			for i := len(kept) - legs; i < len(kept); i++ {
				if kept[i].oddness > kept[oddest].oddness {
					oddest = i
				}
			}
			kinds[kept[oddest].index] = Butterfly
			kept = append(kept[:oddest], kept[oddest+1:]...)
		}
	}
	return kept[1:]
}

// breach returns the number of last points that form a spread or a butterfly of negative cost, or 0.
func breach(points []point) int {
	const rounding = 1e-9
	n := len(points)
	if n < 3 {
		return 0
	}
	left, middle, right := points[n-3], points[n-2], points[n-1]
	share := (middle.strike - left.strike) / (right.strike - left.strike)
	switch {
	case right.bid > middle.ask+rounding:
		return 2
	case middle.bid > left.ask+share*(right.ask-left.ask)+rounding:
		return 3
	}
	return 0
}

// screenCalendars keeps the options whose total variance is not below that of the expiry before, at the
// same moneyness.
func screenCalendars(earlier, smile []point, kinds []string) []point {
	kept := smile[:0]
	for _, p := range smile {
		i := sort.Search(len(earlier), func(i int) bool { return earlier[i].strike > p.strike })
		if i > 0 && i < len(earlier) && p.askVar < min(earlier[i-1].bidVar, earlier[i].bidVar) {
			kinds[p.index] = Calendar
		} else {
			kept = append(kept, p)
		}
	}
	return kept
}
