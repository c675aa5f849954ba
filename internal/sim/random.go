package sim

import (
	"math"
	"math/rand/v2"

	"github.com/calibrate/calibrate/internal/vec"
)

// Random is one group's random stream. Its draws are antithetic: the second half of a slice
// mirrors the first. Lengths are those that a Sampler is given.
type Random struct {
	scalar  rand.PCG
	low     [Chunk / 2]uint64
	high    [Chunk / 2]uint64
	discard [Chunk]float64
}

func (r *Random) seed(seed, group uint64) {
	r.scalar.Seed(seed, (group+1)*0x9e3779b97f4a7c15)
	for i := range r.low {
		r.low[i], r.high[i] = r.scalar.Uint64(), r.scalar.Uint64()|1
	}
}

// Uniform draws one number from [0, 1).
func (r *Random) Uniform() float64 { return float64(r.scalar.Uint64()>>11) * 0x1p-53 }

// Normals draws standard normal numbers.
func (r *Random) Normals(normal []float64) { r.Draw(normal, r.discard[:len(normal)]) }

// Draw turns each uniform number u into both the normal quantile of u and the exponential -ln(1-u).
func (r *Random) Draw(normal, exponential []float64) {
	half := len(normal) / 2
	k := draw{
		low: r.low[:], high: r.high[:],
		normal: normal, mirrorNormal: normal[half:], exponential: exponential, mirrorExponential: exponential[half:],
	}
	k.run(half)
}

// draw runs one xoroshiro128+ generator (Blackman and Vigna, 2018) in each lane.
type draw struct {
	low, high                                            []uint64
	normal, mirrorNormal, exponential, mirrorExponential []float64
}

func (k *draw) lane(i int) {
	low, high := k.low[i], k.high[i]
	u := math.Float64frombits((low+high)>>12|0x3ff0000000000000) - (1 - 0x1p-53)
	high ^= low
	k.low[i], k.high[i] = (low<<24|low>>40)^high^high<<16, high<<37|high>>27
	z := vec.Quantile(u)
	k.normal[i], k.mirrorNormal[i] = z, -z
	k.exponential[i], k.mirrorExponential[i] = -math.Log(1-u), -math.Log(u)
}
