package pricing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// maxExpiry bounds every date of a contract, in years.
const maxExpiry = 200

func europeanContracts() []Contract {
	return []Contract{optionContract(Call), optionContract(Put)}
}

func optionContract(kind Kind) Contract {
	return Contract{
		Kind: kind, Required: []string{"expiry", "strike"}, Optional: []string{"forward", "discount"},
		complete: completeOption,
		vol: func(in *Instrument, _ *Market, price float64) (float64, error) {
			return in.black().ImpliedVol(price / in.Discount)
		},
	}
}

// completeOption checks an equity option and fills in its forward and discount.
func completeOption(in *Instrument, market *Market) error {
	if err := checkTime("expiry", in.Expiry); err != nil {
		return err
	}
	if err := checkPositive("strike", in.Strike); err != nil {
		return err
	}
	if market.Forwards != nil {
		forward, discount := market.Forwards.At(in.Expiry)
		in.Forward, in.Discount = cmp.Or(in.Forward, forward), cmp.Or(in.Discount, discount)
	}
	if in.Discount == 0 && market.Curve != nil {
		in.Discount = market.Curve.Discount(in.Expiry)
	}
	if in.Forward == 0 && in.Discount != 0 {
		in.Forward = market.Spot * math.Exp(-market.Div*in.Expiry) / in.Discount
	}
	if in.Forward == 0 || in.Discount == 0 {
		return &marketdata.InputError{Cause: "no forward and discount", Remedy: "give forward and discount, or spot and rate"}
	}
	if err := checkPositive("discount", in.Discount); err != nil {
		return err
	}
	if math.Abs(math.Log(in.Discount)) > max(in.Expiry, math.Ln2) { // a rate beyond 100%, and no small matter
		return &marketdata.InputError{
			Cause:  fmt.Sprintf("a discount factor of %g at %.4g years is not plausible", in.Discount, in.Expiry),
			Remedy: "give the price today of 1 paid at expiry",
		}
	}
	return checkPositive("forward", in.Forward)
}

func (in *Instrument) black() black.Option {
	return black.Option{Forward: in.Forward, Strike: in.Strike, Expiry: in.Expiry, Put: in.Kind == Put}
}

// optionClass is a market's equity options, each as the call or put that is out of the money.
func optionClass() Class {
	return classOf("options", addOptions,
		func(m *marketdata.Market) []marketdata.Option { return m.Options },
		func(q marketdata.Option) string { return q.Source })
}

func addOptions(market *marketdata.Market, q *Quotes) (func() Scale, error) {
	from := len(q.Quotes)
	for i := range market.Options {
		o := &market.Options[i]
		kind := Call
		if o.Strike < o.Forward {
			kind = Put
		}
		q.Instruments = append(q.Instruments, Instrument{Kind: kind, Expiry: o.Expiry, Strike: o.Strike, Forward: o.Forward, Discount: o.Discount})
		q.Quotes = append(q.Quotes, Quote{Source: o.Source, Kind: "option", Unit: BlackVol, Level: o.Vol, Bid: o.BidVol, Ask: o.AskVol, Weight: o.Weight})
		q.Price, q.Slope = append(q.Price, 0), append(q.Slope, o.Vol)
	}
	batch := black.NewBatch(len(market.Options), func(i int) (black.Option, float64) {
		in := &q.Instruments[from+i]
		return in.black(), in.Discount
	})
	batch.TimeValues(q.Slope[from:], q.Price[from:], q.Slope[from:])
	return func() Scale { return blackScale{batch} }, nil
}

type blackScale struct{ *black.Batch }

func (s blackScale) Levels(price, floor, level, slope []float64) {
	s.ImpliedVols(price, floor, level, slope)
}
