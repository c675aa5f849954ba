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
	return Strip{{o, 1}}.ImpliedNormalVol(target, 0), nil
}

// Strip is a portfolio of options that are quoted at one vol, such as the caplets of a cap. Their
// expiries must be positive.
type Strip []Holding

// Holding is a positive amount of an option.
type Holding struct {
	Option
	Amount float64
}

// NormalTimeValue is the value in Bachelier's model above the intrinsic value, with its derivative
// in the vol, which must be positive.
func (s Strip) NormalTimeValue(vol float64) (value, vega float64) {
	for _, h := range s {
		rootExpiry := math.Sqrt(h.Expiry)
		one, slope := normalTimeValue(math.Abs(h.Forward-h.Strike), vol*rootExpiry)
		value, vega = value+h.Amount*one, vega+h.Amount*slope*rootExpiry
	}
	return value, vega
}

// ImpliedNormalVol inverts NormalTimeValue at a positive value. A guess saves time; 0 is none.
func (s Strip) ImpliedNormalVol(timeValue, guess float64) float64 {
	// An option's time value lies between d/sqrt(2 pi) - distance/2 and d/sqrt(2 pi), at deviation d.
	var size, distance float64
	for _, h := range s {
		size, distance = size+h.Amount*math.Sqrt(h.Expiry), distance+h.Amount*math.Abs(h.Forward-h.Strike)
	}
	lo, hi := timeValue*sqrt2Pi/size, (timeValue+distance/2)*sqrt2Pi/size
	switch {
	case distance <= 1e-9*timeValue:
		return hi
	case guess > lo && guess < hi:
	case timeValue < distance/8:
		guess = distance / size / math.Sqrt(2*(math.Log(distance)-math.Log(timeValue)))
	default:
		guess = hi * (1 - 1e-12)
	}
	return root.Newton(func(vol float64) (float64, float64) {
		value, vega := s.NormalTimeValue(vol)
		return math.Log(value / timeValue), vega / value
	}, guess, lo, hi, 1e-9*guess)
}

func normalTimeValue(distance, deviation float64) (value, slope float64) {
	d := distance / deviation
	slope = density(d)
	return math.Max(deviation*slope-distance*cdf(-d), 0), slope
}
