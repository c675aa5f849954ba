// Package shiftedcir prices options on bonds, and so swaptions and caps, when the short rate is a
// Cox-Ingersoll-Ross process plus the function of time that fits today's curve (Brigo and
// Mercurio's CIR++).
package shiftedcir

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/root"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

// Model is the rate before its shift: dr = Kappa (Theta - r) dt + Sigma sqrt(r) dW, from Start.
// None may be negative. The shift never appears, since payments are given by their values today.
type Model struct{ Start, Kappa, Theta, Sigma float64 }

// Price values the option on some payments by Jamshidian's decomposition. In order of date they
// must change sign once at most, as a swap's do.
func (m Model) Price(payments gaussian.Payments) float64 {
	expiry, values := payments.Dates[0], payments.Values
	certain := max(floats.Sum(values), 0)
	rate := m.forwardLaw(expiry)
	if !(rate.deviation() > 1e-14) {
		return certain
	}
	// At expiry payment i is worth values[i] exp(offsets[i] - loadings[i] r).
	loadings, offsets := make([]float64, len(values)), make([]float64, len(values))
	for i, date := range payments.Dates {
		_, loadings[i] = cir.Process(m).LogBond(date - expiry)
		offsets[i] = -rate.logLaplace(loadings[i])
	}
	// At a high rate only the first payment counts, so this ends above zero.
	side := math.Copysign(1, values[0])
	worth := func(r float64) (sum, slope float64) {
		for i, value := range values {
			term := side * value * math.Exp(offsets[i]-loadings[i]*r)
			sum, slope = sum+term, slope-term*loadings[i]
		}
		return sum, slope
	}
	if atZero, _ := worth(0); atZero >= 0 {
		return certain
	}
	beyondReach := rate.mean() + 40*rate.deviation() + 750*rate.scale
	critical := root.Newton(worth, rate.mean(), 0, beyondReach, 1e-6*min(rate.deviation(), 0.01))
	price := 0.0
	for i, value := range values {
		exercised, above := rate.tilt(loadings[i]).tails(critical)
		if side > 0 {
			exercised = above
		}
		price += value * exercised
	}
	return max(price, 0)
}

// forwardLaw is that of the rate at an expiry, under the measure of the bond that matures then.
func (m Model) forwardLaw(expiry float64) law {
	variance := m.Sigma * m.Sigma
	h := math.Sqrt(m.Kappa*m.Kappa + 2*variance)
	kept, span := math.Exp(-h*expiry), cir.Decay(h, expiry)
	divisor := 2*kept + (m.Kappa+h)*span
	return law{
		scale:   variance * span / divisor,
		shape:   2 * m.Kappa * m.Theta / variance,
		poisson: 4 * kept * m.Start / (variance * span * divisor),
	}
}
