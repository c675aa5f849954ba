package pricing

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/calibrate/calibrate/marketdata"
)

// Default swaps. Premiums are paid Frequency times a year until Maturity or the event, which pays
// 1 - Recovery. Their price is the par spread in basis points.
const (
	CDS Kind = "cds" // the event is a default
	EDS Kind = "eds" // or the share's fall to Trigger
)

// The legs of either swap, as values per unit notional. The last two are also per unit of spread.
const (
	ProtectionLeg Kind = "protection-leg"
	PremiumLeg    Kind = "premium-leg"
	AccruedLeg    Kind = "accrued-leg" // the premium owed at the event for the period under way
)

const basisPoints = 1e4 // in a unit

func defaultSwapContracts() []Contract {
	var contracts []Contract
	for _, kind := range []Kind{CDS, EDS, ProtectionLeg, PremiumLeg, AccruedLeg} {
		terms, required := []string{"maturity", "trigger", "frequency", "recovery"}, 1
		if kind == EDS {
			required = 2
		}
		contracts = append(contracts, Contract{
			Kind: kind, Required: terms[:required:required], Optional: terms[required:],
			Defaults: Instrument{Recovery: 0.4}, complete: completeDefaultSwap,
		})
	}
	return contracts
}

func completeDefaultSwap(in *Instrument, market *Market) error {
	in.Frequency = cmp.Or(in.Frequency, 4)
	for _, err := range []error{checkTime("maturity", in.Maturity), checkPositive("frequency", in.Frequency), market.checkSpot("a default swap")} {
		if err != nil {
			return err
		}
	}
	refuse := func(remedy, format string, args ...any) error {
		return &marketdata.InputError{Cause: fmt.Sprintf(format, args...), Remedy: remedy}
	}
	switch {
	case in.Maturity*in.Frequency > maxPeriods:
		return refuse("give the frequency in payments a year", "maturity %g at frequency %g is past the limit of %d periods", in.Maturity, in.Frequency, maxPeriods)
	case !(in.Recovery >= 0 && in.Recovery < 1):
		return refuse("give a fraction from 0 to below 1", "recovery %g is out of range", in.Recovery)
	case !(in.Trigger >= 0):
		return refuse("give a share price, or 0 for a cds", "trigger %g is negative", in.Trigger)
	case in.Kind == CDS && in.Trigger > 0:
		return refuse("call it an eds, or leave the trigger out", "a cds has no trigger, but this one has %g", in.Trigger)
	case in.Trigger >= market.Spot:
		return refuse("give the trigger as a share price below the spot", "trigger %g is not below the spot %g, so the swap has already paid", in.Trigger, market.Spot)
	case market.Curve == nil:
		return refuse("give a rate, or the result of a fit in -params", "no curve")
	}
	return checkPositive("the last discount factor", market.Curve.Discount(in.Maturity))
}

// defaultSwapClass is a market's default swaps, with the par spread for their level.
func defaultSwapClass() Class {
	return classOf("default swaps", addDefaultSwaps,
		func(m *marketdata.Market) []marketdata.DefaultSwap { return m.DefaultSwaps },
		func(q marketdata.DefaultSwap) string { return q.Source })
}

func addDefaultSwaps(market *marketdata.Market, q *Quotes) (func() Scale, error) {
	for _, s := range market.DefaultSwaps {
		in := Instrument{Kind: CDS, Maturity: s.Maturity, Frequency: s.Frequency, Trigger: s.Trigger, Recovery: s.Recovery}
		if s.Trigger > 0 {
			in.Kind = EDS
		}
		if err := completeDefaultSwap(&in, &q.Market); err != nil {
			if bad, ok := errors.AsType[*marketdata.InputError](err); ok {
				bad.Source = s.Source
			}
			return nil, err
		}
		q.Instruments = append(q.Instruments, in)
		q.Quotes = append(q.Quotes, Quote{Source: s.Source, Kind: string(in.Kind), Unit: Spread, Level: s.SpreadBP / basisPoints, Weight: s.Weight})
		q.Price, q.Slope = append(q.Price, s.SpreadBP), append(q.Slope, basisPoints)
	}
	return func() Scale { return spreadScale{} }, nil
}

type spreadScale struct{}

func (spreadScale) Levels(price, _, level, slope []float64) {
	for i, p := range price {
		level[i], slope[i] = p/basisPoints, basisPoints
	}
}
