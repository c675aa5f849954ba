package pricing

import (
	"fmt"

	"github.com/calibrate/calibrate/chf"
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

func hestonNames() []string { return []string{"v0", "kappa", "theta", "sigma", "rho"} }

// setHeston reads the parameters that lead every model of the family.
func setHeston(h *chf.Heston, x []float64) {
	h.V0, h.Kappa, h.Theta, h.Sigma, h.Rho = x[0], x[1], x[2], x[3], x[4]
}

func heston() *Model {
	fourier := cosMethod(hestonTransform, hestonNames()...)
	return &Model{
		Summary:     "Heston: stochastic variance, deterministic rates",
		Params:      hestonParams(),
		Instruments: europeanContracts(),
		Methods:     []Method{fourier},
		Fit:         Recipe{Classes: []Class{optionClass()}, Search: fourier, Starts: hestonStarts, Remarks: feller},
	}
}

func hestonTransform([]Param) transform {
	h := &chf.Heston{}
	return transform{derivatives: []int{0, 1, 2, 3, 4}, bind: func(x []float64) cos.Function {
		setHeston(h, x)
		return h
	}}
}

func feller(p Params) []string {
	pull, noise := 2*p["kappa"]*p["theta"], p["sigma"]*p["sigma"]
	if pull >= noise {
		return []string{fmt.Sprintf("Feller's condition holds: 2 kappa theta = %.3g is at least sigma^2 = %.3g", pull, noise)}
	}
	return []string{fmt.Sprintf("Feller's condition fails, as is usual: 2 kappa theta = %.3g is below sigma^2 = %.3g, so the variance can touch 0", pull, noise)}
}
