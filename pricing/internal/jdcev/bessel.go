package jdcev

import "math"

// transition is the law of the share over a span. With the share as numeraire there is no default,
// and S ends at its start times exp(growth) (X/z)^power, where 2X is noncentral chi-square with
// 2(order+1) degrees of freedom and noncentrality 2z.
type transition struct {
	*shape
	span
	z float64
}

// shape holds what all of a model's transitions share.
type shape struct {
	b, elasticity float64 // B and -Beta
	power, order  float64 // 1/(2 elasticity), and (C + 1/2)/elasticity
	logFactorial  float64 // of the order
}

func (m *Model) shape() *shape {
	order := (m.C + 0.5) / -m.Beta
	return &shape{b: m.B, elasticity: -m.Beta, power: 0.5 / -m.Beta, order: order, logFactorial: logGamma(order + 1)}
}

// from starts a transition at a local vol.
func (s *shape) from(vol float64, over span) transition {
	return transition{s, over, 0.5 / (s.elasticity * s.elasticity * vol * vol * over.clock)}
}

// stretch is ln sqrt(X/z) when ln S has moved by move.
func (t transition) stretch(move float64) float64 { return t.elasticity * (move - t.growth) }

// logDensity is that of the stretch, with the share as numeraire.
func (t transition) logDensity(stretch float64) float64 {
	excess := math.Expm1(stretch)
	return math.Log(2*t.z) + (t.order+2)*stretch - t.z*excess*excess + t.logBessel(2*t.z*(1+excess))
}

// density is that of a move in ln S without default.
func (t transition) density(move float64) float64 {
	stretch := t.stretch(move)
	return t.elasticity * math.Exp(t.logDensity(stretch)-2*t.power*stretch-t.b*t.length)
}

// logBessel is ln(exp(-x) I(x)), for the modified Bessel function of the shape's order.
func (s *shape) logBessel(x float64) float64 {
	order := s.order
	radius := math.Sqrt(order*order + x*x)
	if radius < 30 {
		sum, term := 1.0, 1.0
		for k := 1.0; term > 1e-16*sum; k++ {
			term *= x * x / (4 * k * (k + order))
			sum += term
		}
		return order*math.Log(x/2) - x - s.logFactorial + math.Log(sum)
	}
	// Debye's expansion, which is uniform in the order, and good to 1e-9 from here on.
	r := 1 / radius
	t := order * order * r * r
	sum := 1 + r*((3-5*t)/24+
		r*((81+t*(-462+t*385))/1152+
			r*((30375+t*(-369603+t*(765765-t*425425)))/414720+
				r*((4465125+t*(-94121676+t*(349922430+t*(-446185740+t*185910725))))/39813120+
					r*(1519035525+t*(-49286948607+t*(284499769554+t*(-614135872350+t*(566098157625-t*188699385875)))))/6688604160))))
	lead := order * order / (radius + x) // radius - x
	return lead - order*math.Log1p((order+lead)/x) + math.Log(sum*math.Sqrt(r/(2*math.Pi)))
}

// defaulted is the probability of default, one less equation 4.17. Before the constant intensity
// it is 1 - E (z/X)^power.
func (t transition) defaulted() float64 {
	p, g, z := t.power, t.order-t.power, t.z
	var lost float64
	if z > 45+3*p && p*g < 4*z {
		// The asymptotic series in 1/z keeps the digits of a small probability.
		for n, term := 0.0, -1.0; n < z-p && math.Abs(term) > 1e-16*math.Abs(lost); n++ {
			term *= (p + n) * (n - g) / ((n + 1) * z)
			lost += term
		}
	} else {
		lost = 1 - t.poissonMoment()
	}
	return max(lost-(1-lost)*math.Expm1(-t.b*t.length), 0)
}

// poissonMoment is E (z/X)^power, with X as a Poisson mixture of gamma laws. The terms are summed
// both ways from the largest.
func (t transition) poissonMoment() float64 {
	z, top, bottom := t.z, 1+t.order-t.power, 1+t.order
	half := (z - bottom - 1) / 2
	peak := max(math.Ceil(half+math.Sqrt(max(half*half+z*top-bottom, 0))), 0)
	sum := 1.0
	for j, term := peak, 1.0; term > 1e-17*sum; j++ {
		term *= z * (top + j) / ((j + 1) * (bottom + j))
		sum += term
	}
	for j, term := peak-1, 1.0; j >= 0 && term > 1e-17*sum; j-- {
		term *= (j + 1) * (bottom + j) / (z * (top + j))
		sum += term
	}
	return sum * math.Exp((peak+t.power)*math.Log(z)-z-logGamma(peak+1)+logGamma(top+peak)-logGamma(bottom+peak))
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
