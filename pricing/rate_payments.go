package pricing

import (
	"cmp"
	"context"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

// paymentContracts are those that a short-rate model which is fitted to the curve prices.
func paymentContracts() []Contract {
	contracts, zero := rateContracts(), asset{kind: ZeroBond}
	for _, bond := range append(zero.options(false), zero.contract()) {
		c := bond.Contract
		c.complete = func(in *Instrument, market *Market) error {
			return cmp.Or(bond.complete(in, market), market.checkCurve(in.Maturity))
		}
		contracts = append(contracts, c)
	}
	return contracts
}

// payments restates a completed instrument as a sum of options on fixed payments.
func (in *Instrument) payments(curve *marketdata.Curve) []gaussian.Payments {
	bondOption := func(side float64) []gaussian.Payments {
		values := []float64{-side * in.Strike * curve.Discount(in.Expiry), side * curve.Discount(in.Maturity)}
		return []gaussian.Payments{{Dates: []float64{in.Expiry, in.Maturity}, Values: values}}
	}
	switch in.Kind {
	case ZeroBond:
		return []gaussian.Payments{{Dates: []float64{in.Maturity}, Values: []float64{curve.Discount(in.Maturity)}}}
	case ZeroBond + "-call":
		return bondOption(1)
	case ZeroBond + "-put":
		return bondOption(-1)
	}
	swaps := in.swaps(curve)
	options := make([]gaussian.Payments, len(swaps))
	for i, s := range swaps {
		options[i] = gaussian.Payments{Dates: s.dates, Values: s.values(in)}
	}
	return options
}

func paymentsOf(book *Book) [][]gaussian.Payments {
	instruments := make([][]gaussian.Payments, len(book.Instruments))
	for i := range instruments {
		instruments[i] = book.Instruments[i].payments(book.Market.Curve)
	}
	return instruments
}

// rateSimulator fills in the prices and standard errors of instruments at the parameters x.
type rateSimulator func(ctx context.Context, x []float64, config Simulation, instruments [][]gaussian.Payments, price, stderr []float64) error

// rateSimulation is the method "mc" of a short-rate model that is fitted to the curve.
func rateSimulation(summary string, paths int, simulate rateSimulator) Method {
	return Method{Name: "mc", Summary: summary, Simulated: true, Paths: paths, New: func(book *Book) (Pricer, error) {
		return &simulatedRates{simulate, book.Simulation, paymentsOf(book), make([]float64, len(book.Instruments))}, nil
	}}
}

type simulatedRates struct {
	simulate    rateSimulator
	config      Simulation
	instruments [][]gaussian.Payments
	stderr      []float64
}

func (p *simulatedRates) Price(ctx context.Context, x []float64, out *Values) error {
	err := p.simulate(ctx, x, p.config, p.instruments, out.Price, p.stderr)
	copy(out.Stderr, p.stderr)
	return err
}
