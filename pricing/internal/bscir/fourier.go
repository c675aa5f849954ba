package bscir

import (
	"math"
	"math/cmplx"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/vec"
)

// GrzelakOosterlee is the characteristic function of the affine model that results when sqrt(r),
// in the covariance of the share and the rate, is replaced by its mean. It is a cos.Function
// without derivatives, and serves one goroutine at a time.
type GrzelakOosterlee struct {
	Share Share
	Rate  Rate

	expiry  float64
	rule    cir.Rule
	roots   cir.Roots
	logBond complex128
}

// At selects the expiry.
func (g *GrzelakOosterlee) At(expiry float64) {
	g.expiry = expiry
	g.rule.Span(expiry)
	g.roots.Compute(g.Rate.process(), g.rule.Times[:])
	if a, b, c := g.Rate.rootProxy(); c > 0 {
		for i, t := range g.rule.Times {
			g.roots.Mean[i] = a + b*math.Exp(-c*t)
		}
	}
	g.logBond = g.discounted(0)
}

// rootProxy fits a + b exp(-ct) to the mean of sqrt(r) today, in a year and in the long run, as
// the method's authors do. Where there is no such fit c is negative or NaN, and the exact mean serves.
func (r Rate) rootProxy() (a, b, c float64) {
	decay, mean := cir.Decay(r.Kappa, 1), r.process().Mean(1)
	variance := r.Sigma * r.Sigma * decay * (r.Start*math.Exp(-r.Kappa) + r.Theta*r.Kappa*decay/2)
	a = math.Sqrt(r.Theta - r.Sigma*r.Sigma/(8*r.Kappa))
	b = math.Sqrt(r.Start) - a
	return a, b, -math.Log((math.Sqrt(mean-variance/(4*mean)) - a) / b)
}

// discounted is ln E[exp(-L) (S/spot)^z].
func (g *GrzelakOosterlee) discounted(z complex128) complex128 {
	r, s := g.Rate, g.Share
	kappa := complex(r.Kappa, 0)
	d := cmplx.Sqrt(kappa*kappa+complex(2*r.Sigma*r.Sigma, 0)*(1-z)) + 1e-100
	loading := func(left float64) complex128 { // on the rate, with this time left
		decay := -vec.Expm1(vec.Scale(-left, d)) / d
		return (z - 1) * decay / (1 + (kappa-d)*decay/2)
	}
	sum := vec.Scale(s.Sigma*s.Sigma*g.expiry/2, z*(z-1)) + vec.Scale(r.Start, loading(g.expiry))
	for i, t := range g.rule.Times {
		drift := complex(r.Kappa*r.Theta, 0) + vec.Scale(s.Rho*s.Sigma*r.Sigma*g.roots.Mean[i], z)
		sum += vec.Scale(g.rule.Weights[i], drift*loading(g.expiry-t))
	}
	return sum
}

// log is ln E (S/forward)^z under the forward measure.
func (g *GrzelakOosterlee) log(z complex128) complex128 { return g.discounted(z) + (z-1)*g.logBond }

// Log writes the logarithm of the function at shift + iu.
func (g *GrzelakOosterlee) Log(shift float64, u []float64, re, im [][]float64) {
	for i := range u {
		value := g.log(complex(shift, u[i]))
		re[0][i], im[0][i] = real(value), imag(value)
	}
}

// LogModulus writes the real part of that logarithm at iu.
func (g *GrzelakOosterlee) LogModulus(u, out []float64) {
	for i := range u {
		out[i] = real(g.log(complex(0, u[i])))
	}
}

// Cumulant writes the logarithm at real s, or +Inf where the moment may have exploded.
func (g *GrzelakOosterlee) Cumulant(s, out []float64) {
	r := g.Rate
	for i := range s {
		squaredFrequency := 2*r.Sigma*r.Sigma*(s[i]-1) - r.Kappa*r.Kappa
		if out[i] = math.Inf(1); squaredFrequency*g.expiry*g.expiry < math.Pi*math.Pi {
			out[i] = real(g.log(complex(s[i], 0)))
		}
	}
}
