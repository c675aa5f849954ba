package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/jdcev"
	"github.com/calibrate/calibrate/pricing/mc"
)

func jumpToDefault() *Model {
	formula := withExotics(seriesMethod("stopping-time", "closed-form survival, and the law of the first passage to a trigger",
		func(_ context.Context, book *Book, x []float64, s *series, out *Values) error {
			s.store(jdcevForSeries(book, x, s, out).TimeValues(s.expiry, s.strikes), book, out)
			return nil
		}), byTrigger(jdcevSpreads))
	simulation := withExotics(seriesMethod("mc", "Monte Carlo of exact steps, with a Brownian bridge at a trigger",
		func(ctx context.Context, book *Book, x []float64, s *series, out *Values) error {
			estimates, err := jdcevForSeries(book, x, s, out).SimulateTimeValues(ctx, sim.Config(book.Simulation), s.expiry, s.strikes)
			s.storeEstimates(estimates, book, out)
			return err
		}), byTrigger(simulateJDCEVSpreads))
	simulation.Simulated = true
	return &Model{
		Summary: "jump-to-default CEV, for default swaps and options",
		Params: []Param{
			{Name: "vol_scale", Summary: "scale of the local volatility, vol_scale S^beta", Default: 0.3, Domain: Range{1e-30, math.Inf(1)}, Bounds: Range{1e-9, 1e24}},
			{Name: "beta", Summary: "elasticity of the volatility", Default: -1, Domain: Range{-10, -0.001}, Bounds: Range{-4, -0.01}},
			{Name: "intensity_b", Summary: "constant part of the default intensity", Default: 0.02, Domain: Range{0, 100}, Bounds: Range{0, 20}},
			{Name: "intensity_c", Summary: "default intensity per unit of variance", Default: 0.5, Domain: Range{0, 100}, Bounds: Range{0, 20}},
		},
		Instruments: append(europeanContracts(), defaultSwapContracts()...),
		Methods:     []Method{formula, simulation},
		Fit: Recipe{
			Classes: []Class{withSpot(optionClass()), withSpot(defaultSwapClass())},
			Search:  formula, Validate: simulation, Starts: jdcevStarts, Hold: jdcevHold,
		},
	}
}

// withSpot gives a fit a spot if its market has none, since vol_scale means nothing without one:
// the prepaid forward of the first expiry or, with no options, 1.
func withSpot(class Class) Class {
	add := class.add
	class.add = func(market *marketdata.Market, q *Quotes) (func() Scale, error) {
		if q.Market.Spot == 0 {
			first := math.Inf(1)
			q.Market.Spot = 1
			for _, o := range market.Options {
				if o.Expiry < first {
					first, q.Market.Spot = o.Expiry, o.Forward*o.Discount*math.Exp(market.Div*o.Expiry)
				}
			}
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

// spreadPricer gives the par spreads of swaps that share a trigger.
type spreadPricer func(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]mc.Estimate, error)

// byTrigger prices a book of default swaps one trigger at a time.
func byTrigger(price spreadPricer) func(context.Context, *Book, []float64, *Values) error {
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
			spreads, err := price(ctx, book, jdcevModel(x, book.Market.Spot, book.Market.Curve, book.Market.Div), first.Trigger, swaps)
			if err != nil {
				return err
			}
			for at, i := range members {
				out.Price[i], out.Stderr[i] = basisPoints*spreads[at].Value, basisPoints*spreads[at].Stderr
			}
		}
		return nil
	}
}

func jdcevSpreads(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]mc.Estimate, error) {
	legs, err := m.Legs(trigger, swaps, book.Market.Curve.Discount)
	if err != nil {
		return nil, &marketdata.InputError{Cause: err.Error(), Remedy: "check that vol_scale and beta suit the spot, or use -method mc"}
	}
	spreads := make([]mc.Estimate, len(legs))
	for i, l := range legs {
		spreads[i].Value = l.Spread()
	}
	return spreads, ctx.Err()
}

func simulateJDCEVSpreads(ctx context.Context, book *Book, m *jdcev.Model, trigger float64, swaps []jdcev.Swap) ([]mc.Estimate, error) {
	return m.SimulateSpreads(ctx, sim.Config(book.Simulation), trigger, swaps, book.Market.Curve.Discount)
}
