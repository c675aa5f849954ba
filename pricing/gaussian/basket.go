package gaussian

import (
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/root"
)

// basket is a call or put on the sum of weights[i] exp(m[i] z - m[i]^2/2), for a standard normal z.
type basket struct {
	weights []float64
	strike  float64
	put     bool
}

// price is equation 2.25, for given weights and exposures m.
func (b *basket) price(weights, m []float64) float64 {
	lo, hi := b.belowStrike(weights, m)
	value := b.strike * b.exercised(lo, hi)
	for i, weight := range weights {
		value -= weight * b.exercised(lo-m[i], hi-m[i])
	}
	if !b.put {
		value = -value
	}
	return max(value, 0)
}

// exercised is the chance of exercise, if the basket is below its strike for z from lo to hi.
func (b *basket) exercised(lo, hi float64) float64 {
	switch {
	case !b.put:
		return cdf(lo) + cdf(-hi)
	case lo > 0:
		return cdf(-lo) - cdf(-hi)
	}
	return cdf(hi) - cdf(lo)
}

// belowStrike finds the values of z at which the basket is worth less than its strike. They form
// an interval, since it is convex.
func (b *basket) belowStrike(weights, m []float64) (lo, hi float64) {
	// No probability lies beyond reach. The price is stationary in the roots, and Newton's last
	// step squares their error, so a loose tolerance leaves it exact.
	const tolerance = 1e-4
	least := slices.Min(m)
	reach := 40 + max(slices.Max(m), -least)
	crossing := func(sign, from float64) float64 {
		return sign * root.Newton(func(z float64) (float64, float64) {
			sum, slope, _ := moments(weights, m, sign*z)
			return math.Log(sum / b.strike), sign * slope / sum
		}, 0, sign*from, reach, tolerance)
	}
	if least >= 0 {
		return math.Inf(-1), crossing(1, -reach)
	}
	bottom := root.Newton(func(z float64) (float64, float64) {
		sum, slope, bend := moments(weights, m, z)
		return slope / sum, (bend - slope*slope/sum) / sum
	}, 0, -reach, reach, tolerance)
	if sum, _, _ := moments(weights, m, bottom); sum >= b.strike {
		return bottom, bottom
	}
	return crossing(-1, bottom), crossing(1, bottom)
}

// moments returns the basket's value at z, and its first two derivatives.
func moments(weights, m []float64, z float64) (sum, slope, bend float64) {
	for i, weight := range weights {
		term := weight * math.Exp(m[i]*(z-m[i]/2))
		sum, slope, bend = sum+term, slope+term*m[i], bend+term*m[i]*m[i]
	}
	return sum, slope, bend
}

func cdf(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
