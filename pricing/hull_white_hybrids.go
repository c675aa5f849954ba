package pricing

import (
	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
)

func h1HW() *Model {
	fourier := cosMethod(h1HWTransform, hestonNames()...)
	return &Model{
		Summary: "Heston with Hull-White rates, first approximation",
		Params: append(hestonParams(),
			Param{Name: "rate_kappa", Summary: "mean reversion of the short rate", Role: External, Default: 0.05, Domain: Range{-1, 100}, Bounds: Range{-0.2, 5}},
			Param{Name: "rate_sigma", Summary: "volatility of the short rate", Role: External, Default: 0.01, Domain: nonNegative(), Bounds: Range{1e-5, 0.2}},
			Param{Name: "rho_sr", Summary: "correlation of the share and the short rate", Role: Held, Domain: correlation(), Bounds: Range{-0.999, 0.999}},
			Param{Name: "rho_vr", Summary: "correlation of the variance and the short rate", Role: Held, Domain: Range{0, 0}, Bounds: Range{0, 0}},
		),
		Instruments: europeanContracts(),
		Methods:     []Method{fourier},
		Fit:         Recipe{Classes: []Class{optionClass()}, Search: fourier, Starts: hestonStarts, Remarks: feller},
	}
}

func h1HWTransform([]Param) transform {
	h := &chf.H1HW{}
	return transform{derivatives: []int{0, 1, 2, 3, 4}, bind: func(x []float64) cos.Function {
		setHeston(&h.Heston, x)
		h.RateKappa, h.RateSigma, h.RhoSR = x[5], x[6], x[7]
		return h
	}}
}
