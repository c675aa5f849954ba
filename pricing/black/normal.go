package black

import (
	"math"

	"github.com/calibrate/calibrate/internal/root"
)

// NormalPrice is Bachelier's formula. The forward and the strike may be negative.
func (o Option) NormalPrice(vol float64) float64 {
	deviation := vol * math.Sqrt(o.Expiry)
	if deviation <= 0 {
		return o.Intrinsic()
	}
	value, _ := normalTimeValue(math.Abs(o.Forward-o.Strike), deviation)
	return o.Intrinsic() + value
}

// NormalVega is the derivative of NormalPrice in vol.
func (o Option) NormalVega(vol float64) float64 {
	deviation := vol * math.Sqrt(o.Expiry)
	if deviation <= 0 {
		return 0
	}
	return density((o.Forward-o.Strike)/deviation) * math.Sqrt(o.Expiry)
}

// ImpliedNormalVol inverts NormalPrice. A price equal to the intrinsic value, to rounding, has vol 0.
func (o Option) ImpliedNormalVol(price float64) (float64, error) {
	target, err := o.timeValue(price)
	if err != nil || target == 0 {
		return 0, err
	}
	// The time value lies between s/sqrt(2 pi) - distance/2 and s/sqrt(2 pi).
	distance := math.Abs(o.Forward - o.Strike)
	lo, hi := target*sqrt2Pi, (target+distance/2)*sqrt2Pi
	if distance <= 1e-9*target {
		return hi / math.Sqrt(o.Expiry), nil
	}
	guess := hi * (1 - 1e-12)
	if target < distance/8 {
		guess = distance / math.Sqrt(2*math.Log(distance/target))
	}
	deviation := root.Newton(func(s float64) (float64, float64) {
		value, slope := normalTimeValue(distance, s)
		return math.Log(value / target), slope / value
	}, guess, lo, hi, 1e-9*guess)
	return deviation / math.Sqrt(o.Expiry), nil
}

func normalTimeValue(distance, deviation float64) (value, slope float64) {
	d := distance / deviation
	slope = density(d)
	return math.Max(deviation*slope-distance*cdf(-d), 0), slope
}
