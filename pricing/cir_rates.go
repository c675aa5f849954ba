package pricing

import (
	"context"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/gaussian"
	"github.com/calibrate/calibrate/pricing/internal/shiftedcir"
)

func shiftedCIR() *Model {
	exact := Method{Name: "exact", Summary: "Jamshidian's decomposition", New: func(book *Book) (Pricer, error) {
		return shiftedCIRPricer(paymentsOf(book)), nil
	}}
	simulation := rateSimulation("simulation of the short rate", 1<<14,
		func(ctx context.Context, x []float64, config Simulation, instruments [][]gaussian.Payments, price, stderr []float64) error {
			return shiftedCIRAt(x).Simulate(ctx, gaussian.Simulation(config), instruments, price, stderr)
		})
	return &Model{
		Summary:     "Cox-Ingersoll-Ross short rate, shifted to fit the curve",
		Params:      fitted(cirParams()),
		Instruments: paymentContracts(),
		Methods:     []Method{exact, simulation},
		Fit:         Recipe{Classes: []Class{rateOptionClass()}, Search: exact, Validate: simulation, Starts: cirStarts, Hold: holdCIRLevels},
		curve:       func(x, times []float64) *marketdata.Curve { return cirCurve(cir.Process(shiftedCIRAt(x)), times) },
	}
}

func shiftedCIRAt(x []float64) shiftedcir.Model {
	return shiftedcir.Model{Kappa: x[0], Sigma: x[1], Start: x[2], Theta: x[3]}
}

type shiftedCIRPricer [][]gaussian.Payments

func (p shiftedCIRPricer) Price(ctx context.Context, x []float64, out *Values) error {
	for i, options := range p {
		if err := ctx.Err(); err != nil {
			return err
		}
		out.Price[i] = 0
		for _, payments := range options {
			out.Price[i] += shiftedCIRAt(x).Price(payments)
		}
	}
	return nil
}

// leastCIRLevel leaves the rate room to fall as far as the vols imply. On a lower curve the shift
// is negative.
const leastCIRLevel = 0.02

func holdCIRLevels(q *Quotes) (Params, string) {
	forward := func(from, to float64) float64 {
		rate := math.Log(q.Market.Curve.Discount(from)/q.Market.Curve.Discount(to)) / (to - from)
		return max(math.Round(rate*1e4)/1e4, leastCIRLevel)
	}
	return Params{"r0": forward(0, 0.25), "rate_theta": forward(5, 10)},
		fmt.Sprintf("Rate vols determine r0 and rate_theta poorly. Unless given, they are the curve's three-month rate and its forward rate "+
			"from 5 to 10 years, but at least %g; a shift matches the rest of the curve.", leastCIRLevel)
}

// cirStarts give the rate the normal vol of a Hull-White start.
func cirStarts(q *Quotes, params []Param, held Params, n int) []Params {
	levels, _ := holdCIRLevels(q)
	for name := range levels {
		levels[name] = heldOr(held, name, levels[name])[0]
	}
	starts := hullWhiteStarts(q, params, held, n)
	for _, start := range starts {
		start["r0"], start["rate_theta"] = levels["r0"], levels["rate_theta"]
		start["rate_sigma"] /= math.Sqrt((levels["r0"] + levels["rate_theta"]) / 2)
	}
	return starts
}
