package pricing

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/marketdata"
)

// The parameters of the short rate in an equity model. They come from the rates stage.

// hullWhiteParams are rate_kappa and rate_sigma.
func hullWhiteParams() []Param {
	return []Param{
		{Name: "rate_kappa", Summary: "mean reversion of the short rate", Role: External, Default: 0.05, Domain: Range{-1, 100}, Bounds: Range{-0.2, 5}},
		{Name: "rate_sigma", Summary: "volatility of the short rate", Role: External, Default: 0.01, Domain: nonNegative(), Bounds: Range{1e-5, 0.2}},
	}
}

// cirParams are rate_kappa, rate_sigma, r0 and rate_theta.
func cirParams() []Param {
	return []Param{
		{Name: "rate_kappa", Summary: "mean reversion of the short rate", Role: External, Default: 0.1, Domain: Range{0, 100}, Bounds: Range{1e-4, 5}},
		{Name: "rate_sigma", Summary: "volatility of the short rate, over its square root", Role: External, Default: 0.05, Domain: nonNegative(), Bounds: Range{1e-4, 1}, sense: "cir"},
		{Name: "r0", Summary: "short rate today, before the shift to the curve", Role: External, Default: 0.03, Domain: nonNegative(), Bounds: Range{1e-5, 1}},
		{Name: "rate_theta", Summary: "long-run short rate, before that shift", Role: External, Default: 0.03, Domain: nonNegative(), Bounds: Range{1e-5, 1}},
	}
}

func rhoSRParam() Param {
	return Param{Name: "rho_sr", Summary: "correlation of the share and the short rate", Role: Held, Domain: correlation(), Bounds: Range{-0.999, 0.999}}
}

// cirCurve is the discount curve of an unshifted CIR rate, exact at the given times. It is nil if
// there are none.
func cirCurve(rate cir.Process, times []float64) *marketdata.Curve {
	return curveThrough(times, func(t float64) float64 {
		a, b := rate.LogBond(t)
		return a - b*rate.Start
	})
}

func curveThrough(times []float64, logBond func(t float64) float64) *marketdata.Curve {
	pillars := make([]marketdata.Pillar, len(times))
	for i, t := range times {
		pillars[i] = marketdata.Pillar{Maturity: t, Discount: math.Exp(logBond(t))}
	}
	curve, _ := marketdata.NewCurve(pillars)
	return curve
}
