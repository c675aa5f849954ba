package duffiekan

import "math"

// addRow is add for long rows.
func addRow(dst []float64, scale float64, x []float64) {
	if scale != 0 {
		k := scaledSum{dst: dst, x: x, scale: scale}
		k.run(len(x))
	}
}

type scaledSum struct {
	dst, x []float64
	scale  float64
}

func (k *scaledSum) lane(i int) { k.dst[i] += k.scale * k.x[i] }

func fill(dst []float64, value float64) {
	k := constant{dst: dst, value: value}
	k.run(len(dst))
}

type constant struct {
	dst   []float64
	value float64
}

func (k *constant) lane(i int) { k.dst[i] = k.value }

type halfSquare struct{ re, im, outRe, outIm []float64 }

func (k *halfSquare) lane(i int) {
	re, im := k.re[i], k.im[i]
	k.outRe[i], k.outIm[i] = 0.5*(re*re-im*im), re*im
}

type positivePart struct{ x []float64 }

func (k *positivePart) lane(i int) { k.x[i] = max(k.x[i], 0) }

func exponentiate(x []float64) {
	k := exponential{x}
	k.run(len(x))
}

type exponential struct{ x []float64 }

func (k *exponential) lane(i int) { k.x[i] = math.Exp(k.x[i]) }

// payout sums the discounted payments, none of which counts for less than floor.
type payout struct {
	payment, discount []float64
	floor, sum        float64
}

func (k *payout) lane(i int) { k.sum += k.discount[i] * max(k.payment[i], k.floor) }
