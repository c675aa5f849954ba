package duffiekan

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

const (
	// firstPeriod is the period of the coarsest grid, in standard deviations. Whatever lies further
	// than that from the exercise boundary is counted on the wrong side of it.
	firstPeriod = 24
	firstNodes  = 32
	maxNodes    = 1 << 13
	// nearZero stands for the frequency 0, at which the integrand is a limit.
	nearZero = 1e-9
)

// fourier prices a payoff on a half space by Gil-Pelaez's inversion and the trapezoidal rule. It
// needs no damping, and so no moments that may not exist.
type fourier struct {
	riccati riccati
	// spectra keeps the transforms of options on one flow, which do not depend on the strike.
	spectra map[spectrumKey][][]complex128
}

type spectrumKey struct {
	expiry, delivery, date int
	inverse, margined      bool
	refinement, from       int
}

// inversion is one option in the course of being priced.
type inversion struct {
	*fourier
	bonds    *bonds
	claim    *claim
	payoff   *payoff
	region   halfSpace
	accuracy float64
}

// price also returns the likely error, as a share of the region's size.
func (f *fourier) price(ctx context.Context, b *bonds, c *claim, pay *payoff, region halfSpace, accuracy float64) (price, doubt float64, err error) {
	in := inversion{f, b, c, pay, region, accuracy}
	// A skew comes with an exponential tail, whose scale is half of it.
	reach := math.Abs(region.distance) + 6 - math.Log(accuracy)*math.Abs(region.skew)/4
	for refinement := max(0, int(math.Ceil(math.Log2(2*reach/firstPeriod)))); ; refinement++ {
		step := math.Ldexp(2*math.Pi/firstPeriod, -refinement)
		terms, truncation, err := in.terms(ctx, refinement, step)
		if err != nil {
			return 0, 0, err
		}
		// Halving the step squares the error, since the tails are at most exponential.
		alternating := 0.0
		for j, term := range terms[1:] {
			alternating += term * float64(1-2*(j%2))
		}
		aliasing := alternating * alternating / (region.size * region.size)
		if aliasing <= max(accuracy, truncation) || len(terms) > maxNodes {
			return floats.Sum(terms), aliasing + truncation, nil
		}
	}
}

// terms returns half the value of the whole payoff, and then the terms of the trapezoidal rule.
// They double in number until they die out. Where a variance clings to zero they die slowly but
// oscillate, and a smooth window then sums them long before.
func (in *inversion) terms(ctx context.Context, refinement int, step float64) (terms []float64, truncation float64, err error) {
	terms = []float64{0}
	tail, last := 1.0, math.Inf(1)
	for from, to := 0, firstNodes; ; from, to = to, 2*to {
		frequencies := make([]float64, to-from)
		for j := range frequencies {
			frequencies[j] = max(float64(from+j)*step, nearZero)
		}
		values, err := in.transform(refinement, from, frequencies, tail)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return nil, 0, err
		}
		tail = 0
		for j, u := range frequencies {
			terms = append(terms, imag(values[j]*cmplx.Rect(step/(math.Pi*u), -u*in.region.level)))
			if j >= len(frequencies)*7/8 {
				tail = max(tail, cmplx.Abs(values[j])/in.region.size)
			}
		}
		if from == 0 {
			terms[0], terms[1] = real(values[0])/2, terms[1]/2
		}
		if tail <= in.accuracy {
			return terms, tail, nil
		}
		// The longer the series, the less is asked of it.
		smooth := window(terms)
		sum := floats.Sum(smooth)
		truncation = math.Abs(sum-last) / in.region.size
		if last = sum; truncation <= in.accuracy*max(1, math.Pow(float64(to)/512, 4)) || to == maxNodes {
			return smooth, truncation, nil
		}
	}
}

// window fades terms out by an exponential filter of order 8.
func window(terms []float64) []float64 {
	smooth := make([]float64, len(terms))
	for j, term := range terms {
		x := float64(max(j-1, 0)) / float64(len(terms))
		x *= x
		x *= x
		smooth[j] = term * math.Exp(-30*x*x)
	}
	return smooth
}

// transform is the price of the payoff times exp(iu normal.y), at each frequency u. Its values are
// expected to be as small as tail, and need the fewer digits for it.
func (in *inversion) transform(refinement, from int, frequencies []float64, tail float64) ([]complex128, error) {
	c, normal := in.claim, in.region.normal
	// A call and a put on one flow have opposite normals, and so conjugate transforms.
	shared, opposite := len(c.Flows) == 1, false
	key := spectrumKey{c.expiry, c.delivery, c.dates[0], c.Inverse, c.Margined, refinement, from}
	var spectrum [][]complex128
	if shared {
		if spectrum, opposite = in.spectra[key], c.Flows[0].Amount < 0; opposite {
			normal = floats.ScaleTo(make([]float64, len(normal)), -1, normal)
		}
	}
	if spectrum == nil {
		var err error
		tolerance := min(in.accuracy/min(tail, 1), 1e-4)
		if spectrum, err = in.riccati.transform(in.bonds.dynamics, c, in.payoff.loadings, normal, frequencies, tolerance); err != nil {
			return nil, err
		}
		if shared {
			in.spectra[key] = spectrum
		}
	}
	values := make([]complex128, len(frequencies))
	for i, row := range spectrum {
		for j, value := range row {
			if opposite {
				value = cmplx.Conj(value)
			}
			values[j] += complex(in.payoff.amounts[i], 0) * value
		}
	}
	return values, nil
}
