package pricing

import (
	"context"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

// payments restates a completed instrument as a sum of options on fixed payments.
func (in *Instrument) payments(curve *marketdata.Curve) []gaussian.Payments {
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
