package pricing

import (
	"errors"
	"fmt"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// leastTimeValue is far below any price that matters, and far above underflow.
const leastTimeValue = 1e-200

// rateOptionClass is a market's swaptions and caps, each on the side that is out of the money and
// with a normal vol for its level.
func rateOptionClass() Class {
	return classOf("swaptions or caps", addRateOptions,
		func(m *marketdata.Market) []marketdata.RateOption { return m.RateOptions },
		func(q marketdata.RateOption) string { return q.Source })
}

func addRateOptions(market *marketdata.Market, q *Quotes) (func() Scale, error) {
	scale := make(normalScale, len(market.RateOptions))
	for i := range market.RateOptions {
		o := &market.RateOptions[i]
		var err error
		if scale[i], err = addRateOption(o, q); err != nil {
			if bad, ok := errors.AsType[*marketdata.InputError](err); ok {
				bad.Source = o.Source
			}
			return nil, err
		}
	}
	return func() Scale { return scale }, nil
}

func addRateOption(o *marketdata.RateOption, q *Quotes) (quoted quotedStrip, err error) {
	kind, above, below := "swaption", Payer, Receiver
	if o.Cap {
		kind, above, below = "cap", Cap, Floor
	}
	in := Instrument{Kind: above, Expiry: o.Expiry, Tenor: o.Tenor, Frequency: o.Frequency, Strike: o.Strike}
	if err := completeRateOption(&in, &q.Market); err != nil {
		return quoted, err
	}
	forward, _ := in.wholeSwap(q.Market.Curve).par()
	if in.Forward = forward; o.Relative {
		in.Strike += forward
	}
	if in.Strike < forward {
		in.Kind = below
	}
	quoted.Strip, quoted.intrinsic = in.rateStrip(q.Market.Curve)
	level := o.Vol
	if o.VolType == marketdata.Black {
		if level, err = normalFromBlack(quoted.Strip, o.Vol, o.Shift); err != nil {
			return quoted, err
		}
	}
	timeValue, vega := quoted.NormalTimeValue(level)
	if !(timeValue > leastTimeValue) {
		return quoted, &marketdata.InputError{
			Cause:  fmt.Sprintf("at strike %g, forward rate %.4g and vol %g the %s has no time value", in.Strike, forward, o.Vol, kind),
			Remedy: "check the units of the strike and the vol",
		}
	}
	q.Instruments = append(q.Instruments, in)
	q.Quotes = append(q.Quotes, Quote{Source: o.Source, Kind: kind, Unit: NormalVol, Level: level, Weight: o.Weight})
	q.Price, q.Slope = append(q.Price, quoted.intrinsic+timeValue), append(q.Slope, vega)
	return quoted, nil
}

// normalFromBlack is the normal vol that gives the price of a shifted Black vol.
func normalFromBlack(options black.Strip, vol, shift float64) (float64, error) {
	timeValue := 0.0
	for _, h := range options {
		if least := min(h.Forward, h.Strike); least+shift <= 0 {
			return 0, &marketdata.InputError{
				Cause:  fmt.Sprintf("a Black vol with shift %g cannot price forward rate %.4g at strike %.4g", shift, h.Forward, h.Strike),
				Remedy: fmt.Sprintf("give the quote's shift, above %.4g, in a shift column, or -vol-type normal if the vol is normal", -least),
			}
		}
		outOfMoney := black.Option{Forward: h.Forward + shift, Strike: h.Strike + shift, Expiry: h.Expiry, Put: h.Strike < h.Forward}
		timeValue += h.Amount * outOfMoney.Price(vol)
	}
	return options.ImpliedNormalVol(max(timeValue, leastTimeValue/2), 0), nil
}

type quotedStrip struct {
	black.Strip
	intrinsic float64
}

// normalScale turns the prices of rate options into normal vols.
type normalScale []quotedStrip

func (s normalScale) Levels(price, floor, level, slope []float64) {
	for i, quoted := range s {
		timeValue, least := price[i]-quoted.intrinsic, leastTimeValue+1e-14*quoted.intrinsic
		if floor != nil {
			least = max(least, floor[i])
		}
		inverted := max(timeValue, least)
		vol := quoted.ImpliedNormalVol(inverted, level[i])
		_, slope[i] = quoted.NormalTimeValue(vol)
		level[i] = vol + (timeValue-inverted)/slope[i]
	}
}
