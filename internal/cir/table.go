package cir

import "math"

const tableSize = 256

// RootTable gives the moments of sqrt(x) at any time up to a horizon, for a solver that picks its
// own times. It interpolates Roots by cubics in sqrt(t).
type RootTable struct {
	horizon          float64
	times, diffusion [tableSize]float64
	roots            Roots
}

// Fill tabulates a process.
func (r *RootTable) Fill(p Process, horizon float64) {
	r.horizon = horizon
	for i := range r.times {
		y := (float64(i) + 0.5) / tableSize // time 0 itself is singular for a Start of 0
		r.times[i] = horizon * y * y
	}
	r.roots.Compute(p, r.times[:])
	for i, t := range r.times {
		r.diffusion[i] = p.Kappa*(p.Theta-p.Mean(t)) - 2*r.roots.Mean[i]*r.roots.ByTime[i]
	}
}

// At returns E sqrt(x(t)), and the root of the rate at which the variance of sqrt(x) grows. That is
// 0 while the variance shrinks.
func (r *RootTable) At(t float64) (mean, vol float64) {
	at := math.Sqrt(max(t, 0)/r.horizon)*tableSize - 0.5
	first := min(max(int(at)-1, 0), tableSize-4)
	y := at - float64(first)
	diffusion := 0.0
	for j, weight := range [...]float64{-(y - 1) * (y - 2) * (y - 3) / 6, y * (y - 2) * (y - 3) / 2, -y * (y - 1) * (y - 3) / 2, y * (y - 1) * (y - 2) / 6} {
		mean += weight * r.roots.Mean[first+j]
		diffusion += weight * r.diffusion[first+j]
	}
	return mean, math.Sqrt(max(diffusion, 0))
}
