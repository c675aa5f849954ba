package chf

import (
	"math"

	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/internal/vec"
)

// Jumps multiplies the share of another model by independent lognormal jumps (Merton, 1976): Rate
// of them a year, whose logarithms have this Mean and deviation Sigma. On Heston it gives Bates
// (1996). Its derivatives are those of the Diffusion, and then those in its own three fields.
type Jumps struct {
	Diffusion         cos.Function
	Rate, Mean, Sigma float64

	expiry float64
}

// JumpDerivatives is the number of the jumps' parameters.
const JumpDerivatives = 3

// At selects the expiry.
func (j *Jumps) At(expiry float64) {
	j.expiry = expiry
	j.Diffusion.At(expiry)
}

func (j *Jumps) growth() float64 { return math.Expm1(j.Mean + j.Sigma*j.Sigma/2) }

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
func (j *Jumps) Log(shift float64, u []float64, re, im [][]float64) {
	k := jumpValue{u: u, shift: shift, expiry: j.expiry, rate: j.Rate, mean: j.Mean, sigma: j.Sigma, growth: j.growth()}
	k.re[0], k.im[0] = re[0], im[0]
	if len(re) == 1 {
		j.Diffusion.Log(shift, u, re, im)
		k.run(len(u))
		return
	}
	own := len(re) - JumpDerivatives
	j.Diffusion.Log(shift, u, re[:own], im[:own])
	copy(k.re[1:], re[own:])
	copy(k.im[1:], im[own:])
	(*jumpGradient)(&k).run(len(u))
}

// LogModulus writes a bound on ln |E exp(iux)| that leaves out the oscillation due to the jumps' mean.
func (j *Jumps) LogModulus(u, out []float64) {
	j.Diffusion.LogModulus(u, out)
	(&jumpModulus{u: u, out: out, count: j.Rate * j.expiry, sigma: j.Sigma}).run(len(u))
}

// Cumulant writes an upper bound on ln E exp(sx).
func (j *Jumps) Cumulant(s, out []float64) {
	j.Diffusion.Cumulant(s, out)
	(&jumpCumulant{s: s, out: out, count: j.Rate * j.expiry, mean: j.Mean, sigma: j.Sigma, growth: j.growth()}).run(len(s))
}

// With J = exp(mean z + sigma^2 z^2/2), the jumps add rate T (J - 1 - growth z) to ln phi.

type jumpValue struct {
	u                                        []float64
	re, im                                   [1 + JumpDerivatives][]float64
	shift, expiry, rate, mean, sigma, growth float64
}

func jumpExcess(z complex128, mean, sigma float64) complex128 {
	return vec.Expm1(z * (complex(mean, 0) + vec.Scale(0.5*sigma*sigma, z)))
}

func (k *jumpValue) lane(i int) {
	z := complex(k.shift, k.u[i])
	log := vec.Scale(k.rate*k.expiry, jumpExcess(z, k.mean, k.sigma)-vec.Scale(k.growth, z))
	k.re[0][i] += real(log)
	k.im[0][i] += imag(log)
}

type jumpGradient jumpValue

func (k *jumpGradient) lane(i int) {
	z := complex(k.shift, k.u[i])
	excess, count := jumpExcess(z, k.mean, k.sigma), k.rate*k.expiry
	byRate := vec.Scale(k.expiry, excess-vec.Scale(k.growth, z))
	byMean := vec.Scale(count, z*(excess-complex(k.growth, 0)))
	bySigma := vec.Scale(count*k.sigma, z*(z*(1+excess)-complex(1+k.growth, 0)))
	k.re[0][i] += k.rate * real(byRate)
	k.im[0][i] += k.rate * imag(byRate)
	k.re[1][i], k.im[1][i] = real(byRate), imag(byRate)
	k.re[2][i], k.im[2][i] = real(byMean), imag(byMean)
	k.re[3][i], k.im[3][i] = real(bySigma), imag(bySigma)
}

type jumpModulus struct {
	u, out       []float64
	count, sigma float64
}

func (k *jumpModulus) lane(i int) {
	spread := k.sigma * k.u[i]
	k.out[i] += k.count * (math.Exp(-0.5*spread*spread) - 1)
}

// largestExponent has an exponential that is as good as infinite.
const largestExponent = 200

type jumpCumulant struct {
	s, out                     []float64
	count, mean, sigma, growth float64
}

func (k *jumpCumulant) lane(i int) {
	s := k.s[i]
	k.out[i] += k.count * (math.Expm1(max(min(s*(k.mean+0.5*k.sigma*k.sigma*s), largestExponent), -largestExponent)) - k.growth*s)
}
