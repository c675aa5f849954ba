package chf

import "github.com/calibrate/calibrate/internal/vec"

// Lognormal is Heston's share times an independent lognormal factor, which is what a Gaussian short
// rate adds if it is not correlated with the share. The derivatives are Heston's.
type Lognormal struct {
	Heston
	Variance float64 // of the factor's logarithm

	gradient [HestonDerivatives]float64 // of Variance
}

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
func (l *Lognormal) Log(shift float64, u []float64, re, im [][]float64) {
	l.Heston.Log(shift, u, re, im)
	for j := range re {
		k := gaussianTerm{u: u, re: re[j], im: im[j], shift: shift, variance: l.Variance}
		if j > 0 {
			k.variance = l.gradient[j-1]
		}
		if k.variance != 0 {
			k.run(len(u))
		}
	}
}

// LogModulus writes ln |E exp(iux)|.
func (l *Lognormal) LogModulus(u, out []float64) { l.logModulus(l, u, out) }

// Cumulant writes an upper bound on ln E exp(sx).
func (l *Lognormal) Cumulant(s, out []float64) {
	l.Heston.Cumulant(s, out)
	for i, x := range s {
		out[i] += max(l.Variance, 0) * x * (x - 1) / 2
	}
}

// gaussianTerm adds -w variance/2.
type gaussianTerm struct {
	u, re, im       []float64
	shift, variance float64
}

func (k *gaussianTerm) lane(i int) {
	term := vec.Scale(0.5*k.variance, convexity(k.shift, k.u[i]))
	k.re[i] -= real(term)
	k.im[i] -= imag(term)
}
