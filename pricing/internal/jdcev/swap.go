package jdcev

import (
	"iter"
	"math"

	"github.com/calibrate/calibrate/internal/passage"
)

// Swap is a default swap on unit notional. Its event is the default or, for an equity default swap,
// the share's fall to a trigger if that comes first.
type Swap struct {
	// Dates are 0 and then the days on which premiums are paid.
	Dates    []float64
	Recovery float64
}

// Legs are the values of a swap's payments. Premium and Accrued are per unit of spread.
type Legs struct{ Protection, Premium, Accrued float64 }

// Spread is the par spread.
func (l Legs) Spread() float64 { return l.Protection / (l.Premium + l.Accrued) }

// Legs values swaps that share a trigger, which is below the spot, and 0 for credit default swaps.
func (m *Model) Legs(trigger float64, swaps []Swap, discount func(t float64) float64) ([]Legs, error) {
	horizon := 0.0
	for _, s := range swaps {
		horizon = max(horizon, s.Dates[len(s.Dates)-1])
	}
	event, err := m.event(trigger, horizon)
	if err != nil {
		return nil, err
	}
	legs := make([]Legs, len(swaps))
	for i, s := range swaps {
		legs[i] = s.legs(discount, func(from, to float64) iter.Seq2[float64, float64] {
			return event.Before(to, to-from, math.Inf(1))
		})
	}
	return legs, nil
}

// legs values a swap, given the events in each period as lags before its end and probabilities
// (equations 4.8, 4.11 and 4.12).
func (s Swap) legs(discount func(float64) float64, events func(from, to float64) iter.Seq2[float64, float64]) (l Legs) {
	alive := 1.0
	for i, end := range s.Dates[1:] {
		period := end - s.Dates[i]
		for lag, mass := range events(s.Dates[i], end) {
			value := mass * discount(end-lag)
			l.Protection += (1 - s.Recovery) * value
			l.Accrued += (period - lag) * value
			alive -= mass
		}
		l.Premium += period * max(alive, 0) * discount(end)
	}
	l.Protection = max(l.Protection, 0)
	return l
}

// event is the law of a swap's event. By any time it has come if the share has defaulted, or has
// reached the trigger and survived since.
func (m *Model) event(trigger, horizon float64) (passage.Law, error) {
	shape, spotVol := m.shape(), m.Vol(m.Spot)
	var hit passage.Law
	var triggerVol, memory float64
	if trigger > 0 {
		equation := m.fall(trigger)
		triggerVol, memory = m.Vol(trigger), equation.Memory
		var err error
		if hit, err = equation.Solve(horizon); err != nil {
			return nil, err
		}
	}
	return passage.FromDistribution(func(t float64) float64 {
		last := m.until(t)
		probability := shape.from(spotVol, last(t)).defaulted()
		for lag, mass := range hit.Before(t, t, memory) {
			probability += mass * (1 - shape.from(triggerVol, last(lag)).defaulted())
		}
		return probability
	}, horizon)
}

// fall is the equation of the share's fall to a trigger before default. It is equation 4.57 for the
// density at the trigger, which costs less than the mass below it.
func (m *Model) fall(trigger float64) passage.Equation {
	shape, spotVol, vol, move := m.shape(), m.Vol(m.Spot), m.Vol(trigger), math.Log(trigger/m.Spot)
	size := func(u float64) float64 { return vol*math.Sqrt(u) + vol*vol*u } // makes a density like a probability
	return passage.Equation{
		Target: func(u float64) float64 { return size(u) * shape.from(spotVol, m.until(u)(u)).density(move) },
		Kernel: func(u float64) func(float64) float64 {
			last, size := m.until(u), size(u)
			return func(lag float64) float64 { return size * shape.from(vol, last(lag)).density(0) }
		},
		Memory: m.memory(vol),
	}
}

// memory is the time in which drift, default or the change in vol first matters, from a local vol.
func (m *Model) memory(vol float64) float64 {
	carry := 0.0
	for _, p := range m.Carry {
		carry = max(carry, math.Abs(p.Rate))
	}
	speed := (carry+m.B)/vol + (m.C+0.5-m.Beta)*vol
	return 1 / (speed * speed)
}
