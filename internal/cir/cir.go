// Package cir holds the moments of the square-root process, which serves as Heston's variance and
// as the Cox-Ingersoll-Ross short rate.
package cir

import "math"

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Process is dx = Kappa (Theta - x) dt + Sigma sqrt(x) dW, with x = Start at time 0.
type Process struct{ Start, Kappa, Theta, Sigma float64 }

// Decay is (1 - exp(-rate*t))/rate, for a rate of any sign or none.
func Decay(rate, t float64) float64 {
	if math.Abs(rate*t) < 1e-20 {
		return t
	}
	return -math.Expm1(-rate*t) / rate
}

// Mean is E x(t).
func (p Process) Mean(t float64) float64 {
	return p.Start + (p.Theta-p.Start)*p.Kappa*Decay(p.Kappa, t)
}

// MeanIntegral is the mean of the integral of x from 0 to t.
func (p Process) MeanIntegral(t float64) float64 {
	return p.Theta*t + (p.Start-p.Theta)*Decay(p.Kappa, t)
}

// LogBond returns a and b of E exp(-integral of x from 0 to t) = exp(a - b*Start). No digits are
// lost as Sigma goes to 0.
func (p Process) LogBond(t float64) (a, b float64) {
	d := math.Sqrt(p.Kappa*p.Kappa + 2*p.Sigma*p.Sigma)
	if d == 0 {
		return 0, t
	}
	e, limit := Decay(d, t), 2/(p.Kappa+d)
	g, ratio := -p.Sigma*p.Sigma*limit*e/2, 1.0
	if g != 0 {
		ratio = math.Log1p(g) / g
	}
	return -p.Kappa * p.Theta * limit * (t - e*ratio), e / (1 + g)
}
