package pricing

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
)

// Contracts that reduce to a call or a put.
const (
	// ForwardStart is a call whose strike is set at Start, as Strike times the share's price then.
	ForwardStart Kind = "forward-start"
	// RiskyBond is Merton's: at Expiry it pays the lesser of the face, Strike, and the firm's value.
	RiskyBond Kind = "risky-bond"
	// RiskyBondSpread is that bond's continuous yield over the riskless one, in basis points.
	RiskyBondSpread Kind = "risky-bond-spread"
)

func forwardStartContract() Contract {
	return Contract{
		Kind: ForwardStart, Required: []string{"start", "expiry", "strike"}, Optional: []string{"forward", "discount"},
		complete: completeForwardStart,
		vol: func(in *Instrument, market *Market, price float64) (float64, error) {
			call := in.asOption(market)
			call.Expiry -= in.Start
			return call.black().ImpliedVol(price / in.Discount)
		},
	}
}

func completeForwardStart(in *Instrument, market *Market) error {
	if err := completeOption(in, market); err != nil {
		return err
	}
	if market.Forwards == nil && (market.Spot == 0 || market.Curve == nil) {
		return &marketdata.InputError{Cause: "no forward for the option's start", Remedy: "give spot, or a result in -params"}
	}
	if !(in.Start >= 0 && in.Start < in.Expiry) {
		return &marketdata.InputError{
			Cause:  fmt.Sprintf("start %g is not between today and the expiry %g", in.Start, in.Expiry),
			Remedy: "give an earlier start than the expiry; price an option that has started as a call",
		}
	}
	return nil
}

func riskyBondContract(kind Kind) Contract {
	contract := optionContract(kind)
	contract.vol = nil
	return contract
}

// asOption is the call or put that a completed instrument is priced through. That of a forward-start
// option keeps its Start, and is struck at the fraction of today's forward for that date.
func (in *Instrument) asOption(market *Market) Instrument {
	option := Instrument{Kind: in.Kind, Expiry: in.Expiry, Strike: in.Strike, Forward: in.Forward, Discount: in.Discount}
	switch in.Kind {
	case RiskyBond, RiskyBondSpread:
		option.Kind = Put
	case ForwardStart:
		// A forward of its own differs from the market's by a constant yield.
		forward := market.forward(in.Start) * math.Pow(in.Forward/market.forward(in.Expiry), in.Start/in.Expiry)
		option.Kind, option.Start, option.Strike = Call, in.Start, in.Strike*forward
	}
	return option
}

// forward is the share's forward in a market that has Forwards, or Spot and Curve.
func (m *Market) forward(t float64) float64 {
	if m.Forwards != nil {
		forward, _ := m.Forwards.At(t)
		return forward
	}
	return m.Spot * math.Exp(-m.Div*t) / m.Curve.Discount(t)
}

// fromOption turns the price of asOption into the instrument's. slope is the size of its derivative.
func (in *Instrument) fromOption(option float64) (price, slope float64) {
	switch riskless := in.Strike * in.Discount; in.Kind {
	case RiskyBond:
		return riskless - option, 1
	case RiskyBondSpread:
		scale := 1e4 / in.Expiry
		return -scale * math.Log1p(-option/riskless), scale / (riskless - option)
	}
	return option, 1
}

// throughOptions extends a method for calls and puts to the contracts of this file.
func throughOptions(method Method) Method {
	newOptions := method.New
	method.New = func(book *Book) (Pricer, error) {
		options := *book
		options.Instruments = make([]Instrument, len(book.Instruments))
		for i := range book.Instruments {
			options.Instruments[i] = book.Instruments[i].asOption(&book.Market)
		}
		pricer, err := newOptions(&options)
		return &optionLikePricer{pricer, book.Instruments}, err
	}
	return method
}

type optionLikePricer struct {
	options     Pricer
	instruments []Instrument
}

func (p *optionLikePricer) Price(ctx context.Context, x []float64, out *Values) error {
	if err := p.options.Price(ctx, x, out); err != nil {
		return err
	}
	for i := range p.instruments {
		price, slope := p.instruments[i].fromOption(out.Price[i])
		if out.Price[i] = price; out.Stderr != nil {
			out.Stderr[i] *= slope
		}
	}
	return nil
}

// startingToday makes a method refuse options whose strikes are yet to be set.
func startingToday(method Method) Method {
	newPricer := method.New
	method.New = func(book *Book) (Pricer, error) {
		if slices.ContainsFunc(book.Instruments, func(in Instrument) bool { return in.Start > 0 }) {
			return nil, &marketdata.InputError{Cause: "method " + method.Name + " does not price forward-start options", Remedy: "use -method mm or mc"}
		}
		return newPricer(book)
	}
	return method
}
