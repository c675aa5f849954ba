package pricing

import (
	"math"
	"slices"
)

// jdcevHold leaves credit default swaps alone no more parameters than they can tell apart. They see
// only the time of default: its level, its slope and its bend, and nothing of the share.
func jdcevHold(quotes *Quotes) (Params, string) {
	var maturities []float64
	for _, in := range quotes.Instruments {
		if in.Kind != CDS {
			return nil, ""
		}
		maturities = append(maturities, in.Maturity)
	}
	slices.Sort(maturities)
	held, names := Params{"beta": -1}, "beta is"
	switch len(slices.Compact(maturities)) {
	case 1:
		held["intensity_b"], held["intensity_c"], names = 0, 1, "beta and both intensities are"
	case 2:
		held["intensity_c"], names = 0, "beta and intensity_c are"
	}
	why := "Credit default swaps alone cannot determine four parameters, so " + names + " held; add options or equity default swaps to fit them all."
	if quotes.Market.Spot == 1 {
		why += " The spot is taken as 1, so vol_scale is today's volatility."
	}
	return held, why
}

// jdcevStarts reads today's vol off the option nearest the money and the intensity off the shortest
// swap, and tries several ways to explain that intensity.
func jdcevStarts(quotes *Quotes, _ []Param, held Params, n int) []Params {
	vol, intensity := 0.0, 0.01
	nearest, shortest := math.Inf(1), math.Inf(1)
	for i, in := range quotes.Instruments {
		level := quotes.Quotes[i].Level
		if quotes.Quotes[i].Unit == BlackVol {
			if distance := math.Abs(math.Log(in.Strike/in.Forward)) + in.Expiry/100; distance < nearest {
				nearest, vol = distance, level
			}
		} else if rank := in.Maturity + maxExpiry*in.Trigger/quotes.Market.Spot; rank < shortest {
			shortest, intensity = rank, level/(1-in.Recovery)
		}
	}
	var starts []Params
	for _, try := range []struct{ beta, byVariance, volFactor float64 }{
		{-1, 0.5, 1}, {-0.5, 0.1, 0.6}, {-1, 0.9, 2}, {-2, 0.1, 1}, {-0.2, 0.5, 1},
		{-1, 0.1, 3}, {-1, 0.9, 0.4}, {-0.5, 0.9, 1.5}, {-3, 0.5, 0.6}, {-1, 0.01, 1.5},
	} {
		beta, ok := held["beta"]
		if !ok {
			beta = try.beta
		}
		scale, today := math.Pow(quotes.Market.Spot, -beta), vol
		if given, ok := held["vol_scale"]; ok {
			today = given / scale
		} else if vol == 0 {
			today = try.volFactor * math.Sqrt(0.05+intensity/2)
		}
		starts = append(starts, Params{
			"vol_scale": today * scale, "beta": beta,
			"intensity_b": (1 - try.byVariance) * intensity, "intensity_c": try.byVariance * intensity / (today * today),
		})
	}
	return starts[:min(n, len(starts))]
}
