package cir

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// Roots computes E sqrt(x(t)) exactly, from the Laplace transform M of x(t):
//
//	E sqrt(x) = 1/(2 sqrt(pi)) int_0^inf (1 - M(s)) s^(-3/2) ds.
//
// Unlike the usual proxy a + b exp(-ct), it holds when Feller's condition fails. It is good to
// about 1e-8. The zero value is ready; it keeps a workspace.
type Roots struct {
	// Mean and its derivatives, in time and in each field of the Process, at each time.
	Mean, ByTime, ByStart, ByKappa, ByTheta, BySigma []float64

	nodes, weights []float64
}

// Compute fills the fields. It is fastest for a multiple of vec.Lanes times.
func (r *Roots) Compute(p Process, times []float64) {
	if r.nodes == nil {
		r.makeRule()
	}
	if n := len(times); len(r.Mean) != n {
		arena := make(vec.Arena, 6*n)
		r.Mean, r.ByTime, r.ByStart = arena.Take(n), arena.Take(n), arena.Take(n)
		r.ByKappa, r.ByTheta, r.BySigma = arena.Take(n), arena.Take(n), arena.Take(n)
	}
	// The law and the transform's partial derivatives pass through the same three slices.
	k := rootChain{
		t: times, start: p.Start, kappa: max(p.Kappa, 1e-12), theta: p.Theta, sigma: p.Sigma,
		a: r.ByTheta, n: r.ByStart, c: r.BySigma, scale: r.Mean, byKappa: r.ByKappa, byTime: r.ByTime,
	}
	(*rootLaw)(&k).run(len(times))
	sum := rootSum{a: k.a, n: k.n, c: k.c, scale: k.scale, nodes: r.nodes, weights: r.weights}
	sum.run(len(times))
	k.run(len(times))
}

// makeRule lays trapezoids in tau, where s = exp(2 sinh tau).
func (r *Roots) makeRule() {
	const half, step = 20, 0.1875
	r.nodes, r.weights = make([]float64, 2*half+1), make([]float64, 2*half+1)
	for j := range r.nodes {
		tau := float64(j-half) * step
		root := math.Exp(math.Sinh(tau))
		r.nodes[j], r.weights[j] = root*root, step*math.Cosh(tau)/(root*math.SqrtPi)
	}
}

// With H = Decay(kappa, t), a = kappa theta H, n = start exp(-kappa t) and c = sigma^2 H/2,
// ln M(s) = -(a/c) ln(1+cs) - ns/(1+cs).

type rootChain struct {
	t, a, n, c, scale, byKappa, byTime []float64
	start, kappa, theta, sigma         float64
}

type rootLaw rootChain

// lane writes a, n and c in units of their sum, which centres the integrand on s = 1.
func (k *rootLaw) lane(i int) {
	lost := -math.Expm1(-k.kappa * k.t[i])
	a, n, c := k.theta*lost, k.start*(1-lost), 0.5*k.sigma*k.sigma*lost/k.kappa
	scale := max(a+n+c, 1e-30)
	k.a[i], k.n[i], k.c[i], k.scale[i] = a/scale, n/scale, c/scale, math.Sqrt(scale)
}

type rootSum struct{ a, n, c, scale, nodes, weights []float64 }

// lane replaces scale by the mean, and a, n and c by its derivatives in them.
func (k *rootSum) lane(i int) {
	a, n, c := k.a[i], k.n[i], k.c[i]
	mean, byA, byN, byC := 0.0, 0.0, 0.0, 0.0
	for j := range k.nodes {
		s := k.nodes[j]
		z := max(c*s, 1e-100)
		log := math.Log1p(z) * s / z // ln(1+cs)/c
		damped := s / (1 + z)
		lost := math.Expm1(-(a*log + n*damped))
		mean -= k.weights[j] * lost
		weight := k.weights[j] * (1 + lost)
		byA += weight * log
		byN += weight * damped
		curve := (damped - log) / z
		if z < 1e-8 {
			curve = -0.5 * s
		}
		byC += weight * (a*s*curve - n*damped*damped)
	}
	root := k.scale[i]
	k.scale[i], k.a[i], k.n[i], k.c[i] = mean*root, byA/root, byN/root, byC/root
}

// lane turns the derivatives in a, n and c into those in the process's parameters and in time.
func (k *rootChain) lane(i int) {
	t, byA, byN, byC := k.t[i], k.a[i], k.n[i], k.c[i]
	lost := -math.Expm1(-k.kappa * t)
	kept, decay, halfVariance := 1-lost, lost/k.kappa, 0.5*k.sigma*k.sigma
	decayByKappa := (t*kept - decay) / k.kappa
	if k.kappa*t < 1e-8 {
		decayByKappa = -0.5 * t * t
	}
	byLost := k.theta*byA - k.start*byN
	k.byKappa[i] = byLost*t*kept + byC*halfVariance*decayByKappa
	k.byTime[i] = (byLost*k.kappa + byC*halfVariance) * kept
	k.a[i], k.n[i], k.c[i] = byA*lost, byN*kept, byC*k.sigma*decay
}
