// Package jdcev prices default swaps and European options in the jump-to-default CEV model of Carr
// and Linetsky, following chapter 4 of Prazeres's thesis.
//
// Less its growth, and on a changed clock, a power of the share is a Bessel process. That gives the
// share's density and its survival in closed form, and all else follows from those two.
package jdcev

import (
	"math"
	"slices"
	"sort"

	"github.com/calibrate/calibrate/internal/cir"
)

// Model is a share that follows dS/S = (carry + intensity) dt + vol dW until it defaults, by a jump
// or by reaching 0. Its vol is Scale S^Beta, for a negative Beta, and its intensity is B + C vol^2.
type Model struct {
	Scale, Beta, B, C float64
	Spot              float64
	// Carry is the short rate less the dividend yield. Its periods are in order, and the first is from 0.
	Carry []Period
}

// Period is a rate that holds from a time until the next period.
type Period struct{ From, Rate float64 }

// Vol is the local volatility at a share price.
func (m *Model) Vol(price float64) float64 { return m.Scale * math.Pow(price, m.Beta) }

// span is the deterministic part of the share's motion between two times.
type span struct {
	length float64
	growth float64 // the integral of carry + B
	clock  float64 // the Bessel process's time, at unit vol (equation 4.20)
}

// prepend lengthens a span by a stretch of constant carry at its start.
func (m *Model) prepend(s span, length, carry float64) span {
	drift := carry + m.B
	rate := -2 * m.Beta * drift
	clock := cir.Decay(rate, length)
	return span{s.length + length, s.growth + drift*length, clock + (1-rate*clock)*s.clock}
}

// until returns the spans that end at u, by their length.
func (m *Model) until(u float64) func(length float64) span {
	periods := m.Carry[:max(sort.Search(len(m.Carry), func(i int) bool { return m.Carry[i].From >= u }), 1)]
	after := make([]span, 1, len(periods)) // the span from the end of each period, last first
	for _, p := range slices.Backward(periods[1:]) {
		s := after[len(after)-1]
		after = append(after, m.prepend(s, u-p.From-s.length, p.Rate))
	}
	return func(length float64) span {
		i := sort.Search(len(after)-1, func(i int) bool { return after[i+1].length >= length })
		return m.prepend(after[i], length-after[i].length, periods[len(periods)-1-i].Rate)
	}
}
