package pricing

import (
	"fmt"
	"slices"

	"github.com/calibrate/calibrate/cos"
)

func hestonParams() []Param {
	return []Param{
		{Name: "v0", Summary: "variance today", Default: 0.04, Domain: nonNegative(), Bounds: Range{1e-6, 16}},
		{Name: "kappa", Summary: "mean reversion of the variance", Default: 1.5, Domain: nonNegative(), Bounds: Range{1e-3, 100}},
		{Name: "theta", Summary: "long-run variance", Default: 0.04, Domain: nonNegative(), Bounds: Range{1e-6, 9}},
		{Name: "sigma", Summary: "volatility of the variance", Default: 0.5, Domain: nonNegative(), Bounds: Range{1e-3, 20}},
		{Name: "rho", Summary: "correlation of the share and its variance", Default: -0.6, Domain: correlation(), Bounds: Range{-0.999, 0.999}},
	}
}

// hestonNames are the parameters in which the family's closed forms have analytic derivatives.
func hestonNames() []string {
	return []string{"v0", "kappa", "theta", "sigma", "rho", "jump_rate", "jump_mean", "jump_sigma"}
}

func heston() *Model {
	return hestonModel("Heston: stochastic variance, deterministic rates", hestonParams(), cosMethod(hestonTransform, hestonNames()...))
}

func bates() *Model {
	params := slices.Concat(hestonParams(), jumpParams(Fitted))
	return hestonModel("Bates: Heston with lognormal jumps", params, cosMethod(hestonTransform, hestonNames()...))
}

// hestonModel is a member of the family that is priced, and fitted, by a characteristic function.
func hestonModel(summary string, params []Param, fourier Method) *Model {
	simulation := hestonSimulation(independentOfFourier)
	return &Model{
		Summary: summary, Params: params, Instruments: europeanContracts(), Methods: []Method{fourier, simulation},
		Fit: Recipe{Classes: []Class{optionClass()}, Search: fourier, Validate: simulation, Starts: jumpStarts, Remarks: feller},
	}
}

func hestonTransform(params []Param) transform {
	f := newHestonFamily(params)
	function := f.withJumps(&f.heston)
	return transform{derivatives: f.places(hestonNames()...), bind: func(x []float64) cos.Function {
		f.read(x)
		return function
	}}
}

func feller(p Params) []string {
	pull, noise := 2*p["kappa"]*p["theta"], p["sigma"]*p["sigma"]
	if pull >= noise {
		return []string{fmt.Sprintf("Feller's condition holds: 2 kappa theta = %.3g is at least sigma^2 = %.3g", pull, noise)}
	}
	return []string{fmt.Sprintf("Feller's condition fails, as is usual: 2 kappa theta = %.3g is below sigma^2 = %.3g, so the variance can touch 0", pull, noise)}
}
