// Package black converts between option prices and volatilities, in Black's lognormal model and in
// Bachelier's normal one. Prices are undiscounted. For a shifted Black vol, add the shift to both
// the forward and the strike.
package black

import (
	"errors"
	"math"

	"github.com/calibrate/calibrate/internal/root"
)

// Errors of the implied vols: no volatility gives such a price.
var (
	ErrBelowIntrinsic = errors.New("the price is below the option's intrinsic value")
	ErrAboveBound     = errors.New("the price is not below the option's value at infinite volatility")
	ErrTerms          = errors.New("the price, forward, strike or expiry is out of range")
)

// Option is a European option on a forward.
type Option struct {
	Forward, Strike float64
	Expiry          float64 // in years
	Put             bool
}

// Intrinsic is the value at zero volatility.
func (o Option) Intrinsic() float64 {
	if o.Put {
		return math.Max(o.Strike-o.Forward, 0)
	}
	return math.Max(o.Forward-o.Strike, 0)
}

// Price is Black's formula.
func (o Option) Price(vol float64) float64 {
	deviation := vol * math.Sqrt(o.Expiry)
	if deviation <= 0 || o.Strike <= 0 {
		return o.Intrinsic()
	}
	value, _ := unitTimeValue(o.distance(), deviation)
	return o.Intrinsic() + math.Min(o.Forward, o.Strike)*value
}

// Vega is the derivative of Price in vol.
func (o Option) Vega(vol float64) float64 {
	deviation := vol * math.Sqrt(o.Expiry)
	if deviation <= 0 || o.Strike <= 0 {
		return 0
	}
	return math.Min(o.Forward, o.Strike) * density(deviation/2-o.distance()/deviation) * math.Sqrt(o.Expiry)
}

// ImpliedVol inverts Price. A price equal to the intrinsic value, to rounding, has vol 0.
func (o Option) ImpliedVol(price float64) (float64, error) {
	if !(o.Forward > 0 && o.Strike > 0) {
		return 0, ErrTerms
	}
	timeValue, err := o.timeValue(price)
	if err != nil || timeValue == 0 {
		return 0, err
	}
	target := timeValue / math.Min(o.Forward, o.Strike)
	if target >= 1 {
		return 0, ErrAboveBound
	}
	// The log of the time value is concave in the deviation, so Newton's method rises to the root
	// from a guess below it: the larger of the at-the-money and far-wing asymptotes.
	distance, logTarget := o.distance(), math.Log(target)
	wing := math.Sqrt(-2 * logTarget)
	guess := math.Max(target*sqrt2Pi, 2*distance/(wing+math.Sqrt(wing*wing+2*distance)))
	deviation := root.Newton(func(s float64) (float64, float64) {
		value, slope := unitTimeValue(distance, s)
		return math.Log(value) - logTarget, slope / value
	}, guess, 0, maxDeviation, 1e-9*guess)
	return deviation / math.Sqrt(o.Expiry), nil
}

const (
	sqrt2Pi = math.Sqrt2 * math.SqrtPi
	// Beyond this vol*sqrt(expiry) the price equals its upper bound to rounding.
	maxDeviation = 60
)

func (o Option) distance() float64 { return math.Abs(math.Log(o.Forward / o.Strike)) }

// timeValue strips the intrinsic value, forgiving the rounding of that subtraction.
func (o Option) timeValue(price float64) (float64, error) {
	if all := price + o.Forward + o.Strike + o.Expiry; !(o.Expiry > 0) || math.IsNaN(all) || math.IsInf(all, 0) {
		return 0, ErrTerms
	}
	intrinsic, rounding := o.Intrinsic(), 0.0
	if intrinsic > 0 {
		rounding = 0x1p-51 * (math.Abs(o.Forward) + math.Abs(o.Strike))
	}
	switch value := price - intrinsic; {
	case value < -rounding:
		return 0, ErrBelowIntrinsic
	case value <= rounding:
		return 0, nil
	default:
		return value, nil
	}
}

// unitTimeValue is the out-of-the-money price over min(forward, strike), and its slope in the
// deviation, at distance = |ln(forward/strike)|.
func unitTimeValue(distance, deviation float64) (value, slope float64) {
	d := deviation/2 - distance/deviation
	return math.Max(cdf(d)-math.Exp(distance)*cdf(d-deviation), 0), density(d)
}

func cdf(x float64) float64     { return math.Erfc(-x/math.Sqrt2) / 2 }
func density(x float64) float64 { return math.Exp(-x*x/2) / sqrt2Pi }
