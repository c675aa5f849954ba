package cos

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// probes is the number of points at which a bound is tried at a time.
const probes = 2 * vec.Lanes

// span is the range of the series, and that of the log strikes which have any time value.
type span struct{ lo, hi, first, last float64 }

// deviation is the rough width of the law, from ln E exp(x/2) = -variance/8. It only places probes.
func (p *Pricer) deviation(f Function) float64 {
	s, out := p.probe[:vec.Lanes], p.probed[:vec.Lanes]
	for i := range s {
		s[i] = 0.5
	}
	f.Cumulant(s, out)
	if variance := -8 * out[0]; variance > 1e-16 {
		return math.Sqrt(variance)
	}
	return 1e-8
}

// span bounds the tails by Chernoff's inequality P(x > t) <= E exp(sx) exp(-st), at the best s of
// a geometric grid. The series prices a payoff that is mirrored at both ends. On the right the
// mirror image of a put is 0 until 2hi - k; on the left it is wrong by at most min(K, exp(2lo - x)).
func (p *Pricer) span(f Function, smile *Smile, deviation, logTolerance float64) span {
	const ratio = 0.8
	logStrike := max(smile.greatest, 0)
	left, right := math.Inf(-1), math.Inf(1)
	first, last := left, right
	s := 1.3 * math.Sqrt(-2*min(logTolerance, -1)) / deviation // past a Gaussian's best
	for improving := true; improving && s > 1e-9; {
		for i := range probes {
			p.probe[i], p.probe[probes+i] = -s, 1+s
			s *= ratio
		}
		f.Cumulant(p.probe[:], p.probed[:])
		for i := range probes {
			t := -p.probe[i]
			below, above, share := logTolerance-p.probed[i], p.probed[probes+i]-logTolerance, min(t, 1)
			lo, hi := (below-(1-share)*logStrike)/(t+share), (above+logStrike)/(1+t)
			improving = !(lo <= left && hi >= right && right-left < 1e9)
			if lo > left {
				left = lo
			}
			if hi < right {
				right = hi
			}
			if k := below / (1 + t); k > first { // a put is worth at most K P(x < k)
				first = k
			}
			if k := above / t; k < last { // a call, at most E[exp(x); x > k]
				last = k
			}
		}
	}
	first, last = max(first, smile.lowest), min(last, smile.greatest)
	return span{lo: min(left, first), hi: max(last, (right+last)/2), first: first, last: last}
}

// cutoff finds the frequency u past which the rest of the series, about |phi(u)|/u, is within the
// tolerance. If |phi| turns up before that, it returns the turning point and |phi| there.
func (p *Pricer) cutoff(f Function, deviation, logTolerance float64) (u, residual float64, err error) {
	const ratio, logRatio = 1.5, 0.4054651081081644
	grid, modulus := p.probe[:probes], p.probed[:probes]
	u = 1 / deviation
	logU := math.Log(u)
	var before, last, lastModulus, lastExcess float64
	for {
		for i := range grid {
			grid[i], u = u, u*ratio
		}
		f.LogModulus(grid, modulus)
		for i, at := range grid {
			excess := modulus[i] - logU - logTolerance
			switch {
			case math.IsNaN(excess):
				return 0, 0, ErrDiverges
			case excess <= 0 && last == 0:
				return at, 0, nil
			case excess <= 0:
				return last + (at-last)*lastExcess/(lastExcess-excess), 0, nil
			case modulus[i] > lastModulus+1e-9:
				return p.turningPoint(f, before, at)
			}
			before, last, lastModulus, lastExcess, logU = last, at, modulus[i], excess, logU+logRatio
		}
	}
}

// turningPoint locates the minimum of |phi| between lo and hi, by a parabola through a fine grid.
func (p *Pricer) turningPoint(f Function, lo, hi float64) (u, residual float64, err error) {
	grid, modulus := p.probe[:], p.probed[:]
	step := (hi - lo) / float64(len(grid)-1)
	for i := range grid {
		grid[i] = lo + step*float64(i)
	}
	f.LogModulus(grid, modulus)
	best := 0
	for i, m := range modulus[:len(grid)-1] {
		if m < modulus[best] {
			best = i
		}
	}
	if best == 0 {
		return 0, 0, ErrDiverges
	}
	down, up := modulus[best-1]-modulus[best], max(modulus[best+1]-modulus[best], 0)
	return grid[best] + step*(down-up)/(2*(down+up)), math.Exp(modulus[best]), nil
}
