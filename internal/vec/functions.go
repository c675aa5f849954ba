package vec

import "math"

// Functions for kernels. The generator has its own approximations of Mills and Quantile, and
// inlines the rest.

const sqrt2Pi = math.Sqrt2 * math.SqrtPi

// Mills is the normal tail probability over the normal density, for x >= 0.
func Mills(x float64) float64 {
	if x > 25 { // the tail underflows soon after; Laplace's continued fraction is exact here
		fraction := x
		for n := 12.0; n > 0; n-- {
			fraction = x + n/fraction
		}
		return 1 / fraction
	}
	y := x / math.Sqrt2
	square := float64(y * y)
	return sqrt2Pi / 2 * math.Erfc(y) * math.Exp(square) * (1 + math.FMA(y, y, -square))
}

// Quantile inverts the normal distribution function on [2^-53, 1-2^-53]. In assembly it is good
// to 1e-9, which is ample for simulation.
func Quantile(u float64) float64 { return math.Sqrt2 * math.Erfinv(2*u-1) }

// TimeValue is Black's out-of-the-money price over min(forward, strike), and its slope in the
// deviation vol*sqrt(expiry), at distance = |ln(forward/strike)|.
func TimeValue(distance, deviation float64) (value, slope float64) {
	d := deviation*0.5 - distance/deviation
	slope = math.Exp(-0.5*d*d) * (1 / sqrt2Pi)
	near, far := Mills(math.Abs(d)), Mills(deviation-d)
	value = slope * (near - far)
	if d > 0 {
		value = 1 - slope*(near+far)
	}
	return value, slope
}

// Scale multiplies a complex number by a real one.
func Scale(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

// Norm is the squared modulus.
func Norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Inverse is 1/z, for a z whose squared modulus neither overflows nor underflows.
func Inverse(z complex128) complex128 { return Scale(1/Norm(z), complex(real(z), -imag(z))) }

// Exp is the complex exponential.
func Exp(z complex128) complex128 {
	sin, cos := math.Sincos(imag(z))
	return Scale(math.Exp(real(z)), complex(cos, sin))
}

// Expm1 is Exp(z)-1, without loss of digits near zero.
func Expm1(z complex128) complex128 {
	sin, cos := math.Sincos(0.5 * imag(z))
	growth := math.Expm1(real(z))
	twice := 2 * sin * (1 + growth)
	return complex(growth-twice*sin, twice*cos)
}

// Log1p is the principal logarithm of 1+z, without loss of digits near zero.
func Log1p(z complex128) complex128 {
	return complex(0.5*math.Log1p(2*real(z)+Norm(z)), math.Atan2(imag(z), 1+real(z)))
}
