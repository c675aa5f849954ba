package black

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Batch converts between the vols and the discounted time values of many options at once, on the
// vector kernels. It never changes, so goroutines may share it.
type Batch struct{ distance, rootExpiry, size []float64 }

// NewBatch prepares n options, each given with its discount factor.
func NewBatch(n int, option func(i int) (o Option, discount float64)) *Batch {
	arena := make(vec.Arena, 3*n)
	b := &Batch{distance: arena.Take(n), rootExpiry: arena.Take(n), size: arena.Take(n)}
	for i := range n {
		o, discount := option(i)
		b.distance[i], b.rootExpiry[i], b.size[i] = o.Forward/o.Strike, math.Sqrt(o.Expiry), discount*min(o.Forward, o.Strike)
	}
	(&absoluteLog{b.distance}).run(n)
	return b
}

// TimeValues writes the time value and the vega at each positive vol. vega may be vol itself.
func (b *Batch) TimeValues(vol, value, vega []float64) {
	k := timeValues{distance: b.distance, rootExpiry: b.rootExpiry, size: b.size, vol: vol, value: value, vega: vega}
	k.run(len(b.size))
}

// Prices within these fractions of their bounds say nothing about the vol.
const (
	leastShare    = 1e-14
	greatestShare = 1 - 1e-9
)

// ImpliedVols inverts TimeValues, starting from the guesses in vol. It is made for optimisers, and
// never fails: below an option's floor (the slice may be nil) and near its upper bound, the vol
// runs on as a straight line in the value.
func (b *Batch) ImpliedVols(value, floor, vol, vega []float64) {
	// Each block stops as soon as it has converged.
	const block, maxPasses = 8 * vec.Lanes, 60
	var share [block]float64
	for from := 0; from < len(b.size); from += block {
		n := min(block, len(b.size)-from)
		k := halleyStep{
			distance: b.distance[from:], rootExpiry: b.rootExpiry[from:], size: b.size[from:],
			value: value[from:], floor: value[from:], vol: vol[from:], vega: vega[from:], share: share[:],
		}
		if floor != nil {
			k.floor = floor[from:]
		}
		(*clampShare)(&k).run(n)
		for range maxPasses {
			k.change = 0
			// The error after a relative step of 1e-4 is about its cube.
			if k.run(n); k.change < 1e-8 {
				break
			}
		}
		(*extendVol)(&k).run(n)
	}
}

type absoluteLog struct{ x []float64 }

func (k *absoluteLog) lane(i int) { k.x[i] = math.Abs(math.Log(k.x[i])) }

type timeValues struct{ distance, rootExpiry, size, vol, value, vega []float64 }

func (k *timeValues) lane(i int) {
	value, slope := vec.TimeValue(k.distance[i], k.vol[i]*k.rootExpiry[i])
	k.value[i], k.vega[i] = k.size[i]*value, k.size[i]*slope*k.rootExpiry[i]
}

// halleyStep improves each vol by Halley's method on the log of the time value.
type halleyStep struct {
	distance, rootExpiry, size, value, floor, share, vol, vega []float64
	change                                                     float64 // the sum of squared relative steps
}

func (k *halleyStep) lane(i int) {
	distance, deviation := k.distance[i], k.vol[i]*k.rootExpiry[i]
	value, slope := vec.TimeValue(distance, deviation)
	ratio := distance / deviation
	bend := ratio*ratio - 0.25*deviation*deviation // deviation * value''/value'
	elasticity := deviation * slope / value
	step := math.Log(k.share[i]/value) / elasticity
	step = max(min(step/max(1+0.5*step*(bend-elasticity), 0.5), 1), -0.5)
	if value <= 0 { // underflow: the guess is far too low
		step = 1
	}
	k.vol[i] *= 1 + step
	k.vega[i] = k.size[i] * k.rootExpiry[i] * slope * (1 + step*bend)
	k.change += step * step
}

// clampShare keeps the value to be inverted, and the guess, where the iteration works.
type clampShare halleyStep

func (k *clampShare) lane(i int) {
	k.share[i] = max(min(max(k.value[i], k.floor[i])/k.size[i], greatestShare), leastShare)
	deviation := k.vol[i] * k.rootExpiry[i]
	guess := 0.2*k.distance[i] + 0.01
	if deviation > 0.05*k.distance[i] {
		guess = min(deviation, 12+0.2*k.distance[i])
	}
	k.vol[i] = guess / k.rootExpiry[i]
}

type extendVol halleyStep

func (k *extendVol) lane(i int) { k.vol[i] += (k.value[i] - k.share[i]*k.size[i]) / k.vega[i] }
