package bscir

import "math"

// Heston holds the parameters of a stochastic variance. At short expiries its implied volatility
// can stand in for Share.Sigma.
type Heston struct{ V0, Kappa, Theta, Sigma, Rho float64 }

// ShortVol is the implied volatility at x = ln(strike/spot), to first order in the expiry and
// second in x (Forde, Jacquier and Lee, 2012). It is NaN where that leaves no positive variance.
func (h Heston) ShortVol(expiry, x float64) float64 {
	v, w, p, pp := h.V0, h.Sigma, h.Rho, h.Rho*h.Rho
	y := w * x / v
	today := math.Sqrt(v) * (1 + p*y/4 + (1-2.5*pp)*y*y/24)
	level := -w*w*(1-pp/4)/12 + v*p*w/4 + h.Kappa*(h.Theta-v)/2
	skew := p * (w*w*(1-pp) - 2*h.Kappa*(h.Theta+v) + v*p*w) / 24
	curvature := ((176-712*pp+521*pp*pp)*w*w + 40*w*p*pp*v + (1040*pp-480)*h.Kappa*h.Theta - 80*v*h.Kappa*pp) / 7680
	if today <= 0 {
		return math.NaN()
	}
	return math.Sqrt(today*today + expiry*(level+skew*y+curvature*y*y))
}
