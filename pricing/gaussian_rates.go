package pricing

import (
	"context"
	"fmt"

	"github.com/calibrate/calibrate/pricing/gaussian"
)

// fitted makes the rate parameters of an equity model those of a rate model.
func fitted(params []Param) []Param {
	for i := range params {
		params[i].Role = Fitted
	}
	return params
}

func hullWhite() *Model {
	dynamics := gaussianDynamics(func(x []float64) gaussian.Model {
		return gaussian.Model{Kappa: x[:1], Periods: []gaussian.Period{{Covariance: [][]float64{{x[1] * x[1]}}}}}
	})
	return dynamics.oneFactorModel("Hull-White: one normal factor, fitted to the curve", fitted(hullWhiteParams()), hullWhiteStarts)
}

func g2() *Model {
	dynamics := gaussianDynamics(func(x []float64) gaussian.Model {
		first, second, cross := x[1]*x[1], x[3]*x[3], x[4]*x[1]*x[3]
		return gaussian.Model{Kappa: []float64{x[0], x[2]}, Periods: []gaussian.Period{{Covariance: [][]float64{{first, cross}, {cross, second}}}}}
	})
	exact := dynamics.method("exact", "quadrature over the second factor", (*gaussian.Pricer).Exact)
	lower := dynamics.method("lower-bound", "exercise on the leading combination of the factors", bound((*gaussian.Pricer).LowerBound))
	upper := dynamics.method("upper-bound", "the lower bound plus the most that it can miss", bound((*gaussian.Pricer).UpperBound))
	params := fitted(append(hullWhiteParams(), hullWhiteParams()...))
	params[0].Summary, params[0].Default, params[0].Bounds.Hi = "mean reversion of the first factor", 0.5, 10
	params[1].Summary = "volatility of the first factor"
	params[2].Name, params[2].Summary = "rate_kappa2", "mean reversion of the second factor"
	params[3].Name, params[3].Summary = "rate_sigma2", "volatility of the second factor"
	return &Model{
		Summary:     "G2: two correlated normal factors, fitted to the curve",
		Params:      append(params, Param{Name: "rate_rho", Summary: "correlation of the factors", Default: -0.7, Domain: correlation(), Bounds: Range{-0.999, 0.999}}),
		Instruments: paymentContracts(),
		Methods:     []Method{exact, lower, upper, dynamics.simulation()},
		Fit:         Recipe{Classes: []Class{rateOptionClass()}, Search: lower, Exact: &exact, Validate: dynamics.simulation(), Starts: g2Starts},
	}
}

// gaussianDynamics reads a model from its parameters.
type gaussianDynamics func(x []float64) gaussian.Model

// gaussianFormula prices an option, and estimates its own error.
type gaussianFormula func(*gaussian.Pricer, gaussian.Option) (price, doubt float64)

func bound(price func(*gaussian.Pricer, gaussian.Option) float64) gaussianFormula {
	return func(p *gaussian.Pricer, o gaussian.Option) (float64, float64) { return price(p, o), 0 }
}

func (dynamics gaussianDynamics) oneFactorModel(summary string, params []Param, starts func(*Quotes, []Param, Params, int) []Params) *Model {
	exact := dynamics.method("exact", "Jamshidian's decomposition", (*gaussian.Pricer).Exact)
	return &Model{
		Summary: summary, Params: params, Instruments: paymentContracts(),
		Methods: []Method{exact, dynamics.simulation()},
		Fit:     Recipe{Classes: []Class{rateOptionClass()}, Search: exact, Validate: dynamics.simulation(), Starts: starts},
	}
}

func (dynamics gaussianDynamics) method(name, summary string, formula gaussianFormula) Method {
	return Method{Name: name, Summary: summary, New: func(book *Book) (Pricer, error) {
		return &gaussianPricer{dynamics: dynamics, formula: formula, instruments: paymentsOf(book)}, nil
	}}
}

type gaussianPricer struct {
	dynamics    gaussianDynamics
	formula     gaussianFormula
	instruments [][]gaussian.Payments
	workspace   gaussian.Pricer
	option      gaussian.Option
}

func (p *gaussianPricer) Price(ctx context.Context, x []float64, out *Values) error {
	model := p.dynamics(x)
	for i, options := range p.instruments {
		if err := ctx.Err(); err != nil {
			return err
		}
		var total, totalDoubt float64
		for _, payments := range options {
			model.Describe(&p.option, payments)
			price, doubt := p.formula(&p.workspace, p.option)
			total, totalDoubt = total+price, totalDoubt+doubt
		}
		if out.Price[i] = total; totalDoubt > 1e-6*total+1e-10 && out.Warn != nil {
			out.Warn(i, fmt.Sprintf("the factors nearly cancel, and the quadrature is good only to about %.1g", totalDoubt))
		}
	}
	return nil
}

func (dynamics gaussianDynamics) simulation() Method {
	return rateSimulation("exact simulation of the factors", 1<<12,
		func(ctx context.Context, x []float64, config Simulation, instruments [][]gaussian.Payments, price, stderr []float64) error {
			model := dynamics(x)
			return model.Simulate(ctx, gaussian.Simulation(config), instruments, price, stderr)
		})
}
