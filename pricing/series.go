package pricing

import (
	"context"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// series is the calls and puts of a book that differ in nothing but their strikes.
type series struct {
	strip
	start   float64 // when the strikes are set; 0 but for forward-start options
	prepaid float64 // the forward times the discount
}

func seriesOf(options []Instrument) []series {
	var all []series
	places := map[[4]float64]int{}
	for i := range options {
		in := &options[i]
		prepaid := in.Forward * in.Discount
		key := [4]float64{in.Start, in.Expiry, in.Forward, prepaid}
		if _, seen := places[key]; !seen {
			places[key], all = len(all), append(all, series{strip{expiry: in.Expiry}, in.Start, prepaid})
		}
		s := &all[places[key]]
		s.members, s.strikes = append(s.members, i), append(s.strikes, in.Strike/in.Forward)
	}
	return all
}

// each is the value of a function at each strike.
func (s *series) each(value func(strike float64) float64) []float64 {
	values := make([]float64, len(s.strikes))
	for i, strike := range s.strikes {
		values[i] = value(strike)
	}
	return values
}

// seriesMethod prices a book one series at a time.
func seriesMethod(name, summary string, price func(ctx context.Context, book *Book, x []float64, s *series, out *Values) error) Method {
	return Method{Name: name, Summary: summary, New: func(book *Book) (Pricer, error) {
		return &seriesPricer{book, seriesOf(book.Instruments), price}, nil
	}}
}

type seriesPricer struct {
	book   *Book
	series []series
	price  func(ctx context.Context, book *Book, x []float64, s *series, out *Values) error
}

func (p *seriesPricer) Price(ctx context.Context, x []float64, out *Values) error {
	for i := range p.series {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := p.price(ctx, p.book, x, &p.series[i], out); err != nil {
			return err
		}
	}
	return nil
}

// formulaMethod prices options from an approximation of their time values on a unit forward.
func formulaMethod(name, summary string, timeValues func(x []float64, s *series) []float64) Method {
	return seriesMethod(name, summary, func(_ context.Context, book *Book, x []float64, s *series, out *Values) error {
		s.store(timeValues(x, s), book, out)
		return nil
	})
}

// store turns approximate time values into prices. One outside the no-arbitrage bounds gets a
// warning, but stays as it is, so that a fit keeps its slope there.
func (s *series) store(timeValues []float64, book *Book, out *Values) {
	for at, i := range s.members {
		value, strike, least := timeValues[at], s.strikes[at], 0.0
		out.Price[i] = book.Instruments[i].fromTimeValue(value)
		if s.start > 0 { // with random rates, today's forwards give such a call no intrinsic value
			least = min(strike-1, 0)
		}
		if excess := max(least-value, value-min(strike, 1)); out.Warn != nil && excess > fullAccuracy {
			out.Warn(i, "the approximation breaks down: its price is outside the no-arbitrage bounds; use -method mc")
		}
	}
}

// storeEstimates turns simulated time values into prices.
func (s *series) storeEstimates(estimates []mc.Estimate, book *Book, out *Values) {
	for at, e := range estimates {
		i := s.members[at]
		out.Price[i] = book.Instruments[i].fromTimeValue(e.Value)
		if out.Stderr != nil {
			out.Stderr[i] = s.prepaid * e.Stderr
		}
	}
}

// seriesSimulation is the method "mc" of a model that simulates one series at a time.
func seriesSimulation(timeValues func(ctx context.Context, x []float64, s *series, config sim.Config) ([]mc.Estimate, error)) Method {
	method := seriesMethod("mc", "conditional Monte Carlo", func(ctx context.Context, book *Book, x []float64, s *series, out *Values) error {
		estimates, err := timeValues(ctx, x, s, sim.Config(book.Simulation))
		s.storeEstimates(estimates, book, out)
		return err
	})
	method.Simulated = true
	return method
}

// simulatedInFull turns a model that is fitted and priced by a formula into the one that its
// simulation defines: the fit then corrects the formula by that simulation.
func simulatedInFull(m *Model) *Model {
	simulation := m.Fit.Validate
	m.Summary += ", fitted and priced by simulation"
	m.Methods, m.Fit.Exact, m.Fit.FullModel = []Method{simulation}, &simulation, ""
	return m
}
