package chf

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// Heston's ln phi is v0 D + kappa theta C, where C' = D and D' = -w/2 - bD + sigma^2 D^2/2 with
// b = kappa - rho sigma z. With d = sqrt(b^2 + sigma^2 w),
//
//	q = -w/(b+d), the limit of D      E = (1 - exp(-dT))/d      y = qE      g = sigma^2 y/2
//	D = -wE/(2(1+g))                  C = qT - y ln(1+g)/g
//
// Nothing divides by sigma, and the principal logarithm is the right branch.

// hestonRoot returns d and 1/d. The real part of d^2 is positive for shifts from 0 to 1.
func hestonRoot(b, w complex128, variance float64) (d, inverse complex128) {
	square := b*b + vec.Scale(variance, w)
	modulus := math.Sqrt(vec.Norm(square))
	re := math.Sqrt(0.5 * (modulus + real(square)))
	both := 1 / (re * modulus)
	im := 0.5 * imag(square) * (both * modulus)
	return complex(re, im), vec.Scale(both*re, complex(re, -im))
}

// logRatio returns ln(1+g)/g and its derivative, given r = 1/(1+g).
func logRatio(g, r complex128) (ratio, slope complex128) {
	inverse := vec.Inverse(g)
	ratio = vec.Log1p(g) * inverse
	slope = (r - ratio) * inverse
	if vec.Norm(g) < 1e-16 {
		ratio, slope = 1-vec.Scale(0.5, g), -0.5
	}
	return ratio, slope
}

type hestonValue struct {
	u                                           []float64
	re, im                                      [1 + HestonDerivatives][]float64
	shift, expiry, v0, kappa, theta, sigma, rho float64
}

func (k *hestonValue) lane(i int) {
	u, variance := k.u[i], k.sigma*k.sigma
	w, b := convexity(k.shift, u), complex(k.kappa, 0)-vec.Scale(k.rho*k.sigma, complex(k.shift, u))
	d, overD := hestonRoot(b, w, variance)
	q := -w * vec.Inverse(b+d)
	e := -vec.Expm1(vec.Scale(-k.expiry, d)) * overD
	y := q * e
	g := vec.Scale(0.5*variance, y)
	r := vec.Inverse(1 + g)
	ratio, _ := logRatio(g, r)
	log := vec.Scale(-0.5*k.v0, w*r*e) + vec.Scale(k.kappa*k.theta, vec.Scale(k.expiry, q)-y*ratio)
	k.re[0][i], k.im[0][i] = real(log), imag(log)
}

type hestonGradient hestonValue

// lane differentiates in b and in s = sigma^2, and gets kappa, sigma and rho by the chain rule.
func (k *hestonGradient) lane(i int) {
	u, variance := k.u[i], k.sigma*k.sigma
	z := complex(k.shift, u)
	w, b := convexity(k.shift, u), complex(k.kappa, 0)-vec.Scale(k.rho*k.sigma, z)
	d, overD := hestonRoot(b, w, variance)
	q := -w * vec.Inverse(b+d)
	decay := vec.Expm1(vec.Scale(-k.expiry, d))
	e := -decay * overD
	y := q * e
	g := vec.Scale(0.5*variance, y)
	r := vec.Inverse(1 + g)
	ratio, ratioSlope := logRatio(g, r)
	overE := vec.Scale(-0.5, w*r) // D/E
	bigD, bigC := overE*e, vec.Scale(k.expiry, q)-y*ratio
	drift := k.kappa * k.theta

	eByD := (vec.Scale(k.expiry, 1+decay) - e) * overD
	qOverD, dR := q*overD, vec.Scale(0.5*k.v0, bigD*r)
	viaE := vec.Scale(k.v0, overE*eByD*overD)
	viaY := vec.Scale(variance, dR) + vec.Scale(drift, r)
	byB := viaE*b - qOverD*(complex(drift*k.expiry, 0)+viaY*(eByD*b-e))
	twiceByS := viaE*w + qOverD*(vec.Scale(drift*k.expiry, q)-viaY*(y+eByD*w)) -
		y*(dR+dR+vec.Scale(drift, y*ratioSlope))

	log := vec.Scale(k.v0, bigD) + vec.Scale(drift, bigC)
	byKappa, byTheta, byBZ := byB+vec.Scale(k.theta, bigC), vec.Scale(k.kappa, bigC), byB*z
	bySigma, byRho := vec.Scale(k.sigma, twiceByS)-vec.Scale(k.rho, byBZ), vec.Scale(-k.sigma, byBZ)
	k.re[0][i], k.im[0][i] = real(log), imag(log)
	k.re[1][i], k.im[1][i] = real(bigD), imag(bigD)
	k.re[2][i], k.im[2][i] = real(byKappa), imag(byKappa)
	k.re[3][i], k.im[3][i] = real(byTheta), imag(byTheta)
	k.re[4][i], k.im[4][i] = real(bySigma), imag(bySigma)
	k.re[5][i], k.im[5][i] = real(byRho), imag(byRho)
}

// exploded stands for an infinite cumulant; unlike +Inf it survives sums and products with 0.
const exploded = 1e100

// realRiccati advances the real equations D' = growth/2 - bD + sigma^2 D^2/2 and C' = D over a time
// t, from D = start. C is exploded if D reaches infinity on the way. It solves the linear equation
// of exp(-sigma^2 C/2).
func realRiccati(growth, b, sigma, start, t float64) (bigD, bigC float64) {
	variance := sigma * sigma
	discriminant := b*b - variance*growth
	d := math.Sqrt(max(math.Abs(discriminant), 1e-40))
	decay := math.Expm1(-d * t)
	even, odd, logScale, angle := 1+0.5*decay, -0.5*decay, d*t, 0.0
	if discriminant < 0 {
		logScale, angle = 0, 0.5*d*t
		odd, even = math.Sincos(angle)
	}
	odd /= d
	linear := even + (b-variance*start)*odd
	bigD = (start*even + (growth-b*start)*odd) / linear
	bigC = (b*t - logScale - 2*math.Log(linear)) / variance
	if min(linear, math.Pi-angle) <= 0 {
		bigD, bigC = 0, exploded
	}
	return bigD, bigC
}

type hestonCumulant struct {
	s, out                               []float64
	expiry, v0, kappa, theta, sigma, rho float64
}

func (k *hestonCumulant) lane(i int) {
	s := k.s[i]
	bigD, bigC := realRiccati(s*s-s, k.kappa-k.rho*k.sigma*s, k.sigma, 0, k.expiry)
	k.out[i] = k.v0*bigD + max(k.kappa*k.theta, 1e-50)*bigC
}
