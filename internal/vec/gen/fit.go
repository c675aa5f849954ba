package main

import (
	"log"
	"math"
	"math/big"

	"github.com/calibrate/calibrate/internal/vec"
)

// fits holds the polynomials of the elementary functions, lowest power first.
type fits struct{ expm1, atanh, sin, cos, atan, mills, quantile []float64 }

const (
	tanEighth     = math.Sqrt2 - 1 // tan(pi/8)
	millsPivot    = 4.5
	quantileShift = 1.0
	// The range of (quantileShift - ln 4u(1-u))^(1/4) for u down to 2^-53.
	quantileLo, quantileHi = 1.0, 2.46
)

func newFits() *fits {
	const rounding = 3e-16
	odd := func(f func(float64) float64) func(float64) float64 {
		return func(square float64) float64 { return f(math.Sqrt(square)) / math.Sqrt(square) }
	}
	return &fits{
		expm1: fit(func(x float64) float64 { return math.Expm1(x) / x }, -0.3466, 0.3467, rounding),
		atanh: fit(odd(math.Atanh), 0, 0.02944, 2*rounding),
		sin:   fit(odd(math.Sin), 0, 0.617, rounding),
		cos:   fit(func(square float64) float64 { return math.Cos(math.Sqrt(square)) }, 0, 0.617, 2*rounding),
		atan:  fit(odd(math.Atan), 0, tanEighth*tanEighth, 2*rounding),
		mills: fit(func(t float64) float64 {
			x := millsPivot * (1 + t) / (1 - t)
			return vec.Mills(x) * (x + millsPivot)
		}, -1, 1, 5*rounding),
		quantile: fit(func(t float64) float64 {
			w := math.Pow(t+(quantileLo+quantileHi)/2, 4) - quantileShift
			centred := math.Sqrt(-math.Expm1(-w)) // 2u-1
			return tailQuantile(math.Exp(-w)/(2*(1+centred))) / centred
		}, (quantileLo-quantileHi)/2, (quantileHi-quantileLo)/2, 1e-9),
	}
}

// tailQuantile is the z with upper tail probability p, accurate where 1-p would round.
func tailQuantile(p float64) float64 {
	z := -vec.Quantile(math.Max(p, 1e-15))
	for range 8 {
		z += math.Log(math.Erfc(z/math.Sqrt2)/2/p) * vec.Mills(z)
	}
	return z
}

// fit returns the shortest Chebyshev interpolant of f on [lo, hi] within a relative tolerance.
func fit(f func(float64) float64, lo, hi, tolerance float64) []float64 {
	const samples = 500
	for n := 3; n < 40; n++ {
		coefficients, worst := interpolate(f, lo, hi, n), 0.0
		for i := range samples {
			x, y := lo+(hi-lo)*(float64(i)+0.5)/samples, 0.0
			for j := n - 1; j >= 0; j-- {
				y = math.FMA(y, x, coefficients[j])
			}
			worst = math.Max(worst, math.Abs(y/f(x)-1))
		}
		if worst <= tolerance {
			return coefficients
		}
	}
	log.Fatalf("no polynomial reaches %g on [%g, %g]", tolerance, lo, hi)
	return nil
}

// interpolate solves for the powers' coefficients in exact arithmetic: the system is ill-conditioned.
func interpolate(f func(float64) float64, lo, hi float64, n int) []float64 {
	x, c := make([]*big.Rat, n), make([]*big.Rat, n)
	for i := range n {
		at := (lo+hi)/2 + (hi-lo)/2*math.Cos(math.Pi*(float64(i)+0.5)/float64(n))
		x[i], c[i] = new(big.Rat).SetFloat64(at), new(big.Rat).SetFloat64(f(at))
	}
	for order := 1; order < n; order++ { // divided differences
		for i := n - 1; i >= order; i-- {
			c[i].Quo(c[i].Sub(c[i], c[i-1]), new(big.Rat).Sub(x[i], x[i-order]))
		}
	}
	for k := n - 2; k >= 0; k-- { // Newton's form multiplied out
		for i := k; i < n-1; i++ {
			c[i].Sub(c[i], new(big.Rat).Mul(x[k], c[i+1]))
		}
	}
	coefficients := make([]float64, n)
	for i := range c {
		coefficients[i], _ = c[i].Float64()
	}
	return coefficients
}
