package pricing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/internal/jdcev"
)

func jumpToDefault() *Model {
	formula := withExotics(seriesMethod("stopping-time", "closed-form survival, and the law of the first passage to a trigger",
		func(_ context.Context, book *Book, x []float64, s *series, out *Values) error {
			s.store(jdcevForSeries(book, x, s, out).TimeValues(s.expiry, s.strikes), book, out)
			return nil
		}), byTrigger(jdcevLegs))
	simulation := withExotics(seriesMethod("mc", "Monte Carlo of exact steps, with a Brownian bridge at a trigger",
		func(ctx context.Context, book *Book, x []float64, s *series, out *Values) error {
			estimates, err := jdcevForSeries(book, x, s, out).SimulateTimeValues(ctx, sim.Config(book.Simulation), s.expiry, s.strikes)
			s.storeEstimates(estimates, book, out)
			return err
		}), byTrigger(simulateJDCEVLegs))
	simulation.Simulated = true
	return &Model{
		Summary: "jump-to-default CEV, for default swaps and options",
		Params: []Param{
			{Name: "vol_scale", Summary: "scale of the local volatility, vol_scale S^beta", Default: 0.3, Domain: Range{1e-30, math.Inf(1)}, Bounds: Range{1e-9, 1e24}},
			{Name: "beta", Summary: "elasticity of the volatility", Default: -1, Domain: Range{-10, -0.001}, Bounds: Range{-4, -0.01}, sense: "vol"},
			{Name: "intensity_b", Summary: "constant part of the default intensity", Default: 0.02, Domain: Range{0, 100}, Bounds: Range{0, 20}},
			{Name: "intensity_c", Summary: "default intensity per unit of variance", Default: 0.5, Domain: Range{0, 100}, Bounds: Range{0, 20}},
		},
		Instruments: append(europeanContracts(), defaultSwapContracts()...),
		Methods:     []Method{formula, simulation},
		Fit: Recipe{
			Classes: []Class{withShare(optionClass()), withShare(defaultSwapClass())},
			Search:  formula, Validate: simulation, Starts: jdcevStarts, Hold: jdcevHold,
		},
	}
}

// withShare completes what a fit knows of the share. vol_scale means nothing without a spot, which
// is else the prepaid forward of the first expiry or, with no options, 1. Swaps must see the
// dividends that options do, so a market without a yield takes that of its last forward.
func withShare(class Class) Class {
	add := class.add
	class.add = func(market *marketdata.Market, q *Quotes) (func() Scale, error) {
		if len(market.Options) == 0 {
			q.Market.Spot = cmp.Or(market.Spot, 1)
			return add(market, q)
		}
		first, last := market.Options[0], market.Options[len(market.Options)-1]
		q.Market.Spot = cmp.Or(market.Spot, first.Forward*first.Discount*math.Exp(market.Div*first.Expiry))
		const shortest, rounding = 0.25, 1e-12 // an earlier forward says little of the years after it
		if paid := math.Log(q.Market.Spot / (last.Forward * last.Discount)); last.Expiry >= shortest && math.Abs(paid) > rounding {
			q.Market.Div = cmp.Or(market.Div, paid/last.Expiry)
		}
		return add(market, q)
	}
	return class
}

// jdcevModel lets the share grow at the curve's forward rates, less a yield.
func jdcevModel(x []float64, spot float64, curve *marketdata.Curve, yield float64) *jdcev.Model {
	m := &jdcev.Model{Scale: x[0], Beta: x[1], B: x[2], C: x[3], Spot: spot}
	from := 0.0
	for _, p := range curve.Pillars() {
		m.Carry, from = append(m.Carry, jdcev.Period{From: from, Rate: curve.Rate(p.Maturity) - yield}), p.Maturity
	}
	return m
}

// jdcevForSeries takes the yield that leads from the spot to the options' forward.
func jdcevForSeries(book *Book, x []float64, s *series, out *Values) *jdcev.Model {
	spot, curve := book.Market.Spot, book.Market.Curve
	if spot == 0 {
		spot = s.prepaid
		for _, i := range s.members {
			out.Warn(i, "there is no spot, on which the local vol depends: it is taken as forward times discount")
		}
	}
	if curve == nil {
		curve = marketdata.FlatCurve(0)
	}
	forward := book.Instruments[s.members[0]].Forward
	return jdcevModel(x, spot, curve, math.Log(spot/(forward*curve.Discount(s.expiry)))/s.expiry)
}

// legsPricer values swaps that share a trigger.
type legsPricer func(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]jdcev.SimulatedLegs, error)

// byTrigger prices a book of default swaps one trigger at a time.
func byTrigger(price legsPricer) func(context.Context, *Book, []float64, *Values) error {
	return func(ctx context.Context, book *Book, x []float64, out *Values) error {
		var done []float64
		for _, first := range book.Instruments {
			if slices.Contains(done, first.Trigger) {
				continue
			}
			done = append(done, first.Trigger)
			var members []int
			var swaps []jdcev.Swap
			for i := range book.Instruments {
				if in := &book.Instruments[i]; in.Trigger == first.Trigger {
					members = append(members, i)
					swaps = append(swaps, jdcev.Swap{Dates: paymentDates(0, in.Maturity, in.Frequency), Recovery: in.Recovery})
				}
			}
			legs, err := price(ctx, book, jdcevModel(x, book.Market.Spot, book.Market.Curve, book.Market.Div), first.Trigger, swaps)
			if err != nil {
				return err
			}
			for at, i := range members {
				out.Price[i], out.Stderr[i] = partOf(&legs[at], book.Instruments[i].Kind)
			}
		}
		return nil
	}
}

// partOf picks the price of a kind of instrument from its swap's legs.
func partOf(legs *jdcev.SimulatedLegs, kind Kind) (price, stderr float64) {
	e, unit := legs.Spread, basisPoints
	switch kind {
	case ProtectionLeg:
		e, unit = legs.Protection, 1
	case PremiumLeg:
		e, unit = legs.Premium, 1
	case AccruedLeg:
		e, unit = legs.Accrued, 1
	}
	return unit * e.Value, unit * e.Stderr
}

func jdcevLegs(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]jdcev.SimulatedLegs, error) {
	legs, err := m.Legs(trigger, swaps, book.Market.Curve.Discount)
	if err != nil {
		return nil, &marketdata.InputError{Cause: err.Error(), Remedy: "check that vol_scale and beta suit the spot, or use -method mc"}
	}
	exact := make([]jdcev.SimulatedLegs, len(legs))
	for i, l := range legs {
		e := &exact[i]
		e.Protection.Value, e.Premium.Value, e.Accrued.Value, e.Spread.Value = l.Protection, l.Premium, l.Accrued, l.Spread()
	}
	return exact, ctx.Err()
}

func simulateJDCEVLegs(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]jdcev.SimulatedLegs, error) {
	return m.SimulateLegs(ctx, sim.Config(book.Simulation), trigger, swaps, book.Market.Curve.Discount)
}
