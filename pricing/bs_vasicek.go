package pricing

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
	"github.com/calibrate/calibrate/pricing/internal/barrier"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// Options with one Barrier, which is watched at all times. They pay no rebate.
const (
	UpAndOutCall   Kind = "up-and-out-call"
	UpAndOutPut    Kind = "up-and-out-put"
	UpAndInCall    Kind = "up-and-in-call"
	UpAndInPut     Kind = "up-and-in-put"
	DownAndOutCall Kind = "down-and-out-call"
	DownAndOutPut  Kind = "down-and-out-put"
	DownAndInCall  Kind = "down-and-in-call"
	DownAndInPut   Kind = "down-and-in-put"
)

func bsVasicek() *Model {
	formula := withExotics(formulaMethod("stopping-time", "exact for calls and puts; for barriers, approximate in the rate at the first passage",
		func(x []float64, s *series) []float64 {
			vol := math.Sqrt(vasicekModel(x).Variance(s.expiry) / s.expiry)
			return s.each(func(strike float64) float64 {
				return black.Option{Forward: 1, Strike: strike, Expiry: s.expiry, Put: strike < 1}.Price(vol)
			})
		}), priceBarriers)
	simulation := withExotics(seriesSimulation(func(ctx context.Context, x []float64, s *series, config sim.Config) ([]mc.Estimate, error) {
		return vasicekModel(x).SimulateSmile(ctx, config, s.expiry, s.strikes)
	}), simulateBarriers)
	simulation.Summary = "Monte Carlo, with a Brownian bridge at the barrier"

	params := slices.Concat([]Param{shareVolParam()}, hullWhiteParams(), []Param{
		rhoSRParam(),
		{Name: "r0", Summary: "short rate today; only without a market curve", Role: Structural, Domain: Range{-1, 1}},
		{Name: "rate_theta", Summary: "long-run short rate; only without a market curve", Role: Structural, Domain: anyNumber()},
	})
	contracts := europeanContracts()
	for _, kind := range []Kind{UpAndOutCall, UpAndOutPut, UpAndInCall, UpAndInPut, DownAndOutCall, DownAndOutPut, DownAndInCall, DownAndInPut} {
		contracts = append(contracts, Contract{
			Kind: kind, Required: []string{"expiry", "strike", "barrier"}, Optional: []string{"forward", "discount"}, complete: completeBarrier,
		})
	}
	return &Model{
		Summary:     "Black-Scholes with Vasicek or Hull-White rates, for barrier options",
		Params:      params,
		Instruments: contracts,
		Methods:     []Method{formula, simulation},
		Fit:         Recipe{Classes: []Class{optionClass()}, Search: formula, Validate: simulation, RatesModel: "hull-white", Starts: meanVolStart},
		// The model has a curve of its own only when r0 and rate_theta are both given.
		expand: func(given Params, _ *Quotes) ([]Param, error) {
			return slices.DeleteFunc(slices.Clone(params), func(p Param) bool {
				_, ok := given[p.Name]
				return p.Role == Structural && !ok
			}), nil
		},
		curve: func(x, times []float64) *marketdata.Curve {
			if len(x) < len(params) {
				return nil
			}
			return curveThrough(times, vasicekLogBond(x))
		},
	}
}

func vasicekModel(x []float64) barrier.Model {
	return barrier.Model{Vol: x[0], RateKappa: x[1], RateSigma: x[2], Rho: x[3]}
}

func vasicekLogBond(x []float64) func(t float64) float64 {
	model := vasicekModel(x)
	return func(t float64) float64 { return model.LogBond(x[4], x[5], t) }
}

func completeBarrier(in *Instrument, market *Market) error {
	if err := checkPositive("barrier", in.Barrier); err != nil {
		return err
	}
	if err := market.checkSpot("a barrier option"); err != nil {
		return err
	}
	if market.Curve == nil && market.Forwards == nil && in.Discount == 0 {
		return &marketdata.InputError{Cause: "no curve", Remedy: "give r0 and rate_theta, or a rate, or the result of a fit in -params"}
	}
	return completeOption(in, market)
}

// barrierOption lets the forward follow the market's term structure from the spot to the option's own.
func barrierOption(in *Instrument, market *Market, x []float64) barrier.Option {
	logForward := func(float64) float64 { return 0 } // but for a linear function of time
	switch {
	case market.Forwards != nil:
		logForward = func(t float64) float64 {
			forward, _ := market.Forwards.At(t)
			return math.Log(forward)
		}
	case market.ownCurve:
		logBond := vasicekLogBond(x)
		logForward = func(t float64) float64 { return -logBond(t) }
	case market.Curve != nil:
		logForward = func(t float64) float64 { return -math.Log(market.Curve.Discount(t)) }
	}
	today := logForward(0)
	tilt := (math.Log(in.Forward/market.Spot) - logForward(in.Expiry) + today) / in.Expiry
	kind := string(in.Kind)
	return barrier.Option{
		Spot: market.Spot, Strike: in.Strike, Barrier: in.Barrier, Expiry: in.Expiry,
		Up: strings.HasPrefix(kind, "up"), In: strings.Contains(kind, "-in-"), Put: strings.HasSuffix(kind, "put"),
		Growth: func(t float64) float64 { return logForward(t) - today + tilt*t },
	}
}

const crossedWarning = "the spot is at or beyond the barrier: a knock-out is worthless, and a knock-in is a plain option"

func priceBarriers(ctx context.Context, book *Book, x []float64, out *Values) error {
	const mostRateRisk = 0.01
	model := vasicekModel(x)
	for i := 0; i < len(book.Instruments) && ctx.Err() == nil; i++ {
		in := &book.Instruments[i]
		option := barrierOption(in, &book.Market, x)
		price, err := model.Price(option)
		if err != nil {
			return &marketdata.InputError{Cause: err.Error(), Remedy: "use -method mc"}
		}
		out.Price[i] = in.Discount * price

		// The bias grows with the variance that the rate gives the share, beside the share's own.
		rateRisk := barrier.Model{RateKappa: model.RateKappa, RateSigma: model.RateSigma}.Variance(in.Expiry)
		switch own := model.Vol * model.Vol * in.Expiry; {
		case option.Crossed():
			out.Warn(i, crossedWarning)
		case rateRisk > mostRateRisk*own:
			out.Warn(i, fmt.Sprintf("the rate causes %.0f%% of the share's variance, so the method's bias may pass 1%% of the price; use -method mc", 100*rateRisk/(rateRisk+own)))
		}
	}
	return ctx.Err()
}

func simulateBarriers(ctx context.Context, book *Book, x []float64, out *Values) error {
	for i := range book.Instruments {
		in := &book.Instruments[i]
		option := barrierOption(in, &book.Market, x)
		e, err := vasicekModel(x).Simulate(ctx, sim.Config(book.Simulation), option)
		if err != nil {
			return err
		}
		if out.Price[i], out.Stderr[i] = in.Discount*e.Value, in.Discount*e.Stderr; option.Crossed() {
			out.Warn(i, crossedWarning)
		}
	}
	return nil
}
