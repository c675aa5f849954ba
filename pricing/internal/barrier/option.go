package barrier

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/passage"
	"github.com/calibrate/calibrate/pricing/black"
)

// Option is a call or put with one barrier, which is watched at all times. It pays no rebate.
type Option struct {
	Spot, Strike, Barrier, Expiry float64
	Put                           bool
	Up                            bool // the share crosses the barrier by rising
	In                            bool // crossing starts the option, where otherwise it ends it
	// Growth is ln(forward/spot) at each time up to the expiry.
	Growth func(t float64) float64
}

// Crossed reports whether the spot is at or beyond the barrier.
func (o *Option) Crossed() bool { return o.side()*(o.Spot-o.Barrier) >= 0 }

func (o *Option) side() float64 {
	if o.Up {
		return 1
	}
	return -1
}

func (o *Option) forward() float64 { return o.Spot * math.Exp(o.Growth(o.Expiry)) }

// vanilla is the price without the barrier.
func (m Model) vanilla(o *Option) float64 {
	return black.Option{Forward: o.forward(), Strike: o.Strike, Expiry: 1, Put: o.Put}.Price(math.Sqrt(m.Variance(o.Expiry)))
}

// Price is the stopping-time approximation. It takes the short rate at the first passage to have
// its law given only that the share is then at the barrier, which is exact if RateSigma is 0.
func (m Model) Price(o Option) (price float64, err error) {
	vanilla, out := m.vanilla(&o), 0.0
	if !o.Crossed() {
		if out, err = (&share{m, &o, math.Log(o.Barrier / o.Spot)}).knockOut(); err != nil {
			return 0, err
		}
	}
	if out = min(max(out, 0), vanilla); o.In {
		return vanilla - out, nil
	}
	return out, nil
}

// share is ln(S/spot) under the forward measure of an option's expiry.
type share struct {
	Model
	*Option
	level float64 // of the barrier
}

// normal is a law of ln(S/barrier).
type normal struct{ mean, deviation float64 }

// knockOut is the value of the paths that end short of the barrier, less that of those among them
// that touched it (equation 3.39).
func (s *share) knockOut() (float64, error) {
	const fastDrift = 0.5 // a year; it carries the share off the barrier in (Vol/drift)^2
	memory := max(s.Vol*s.Vol/(fastDrift*fastDrift), 1e-6)
	law, err := passage.Equation{
		Target: func(u float64) float64 { return s.beyond(s.fromSpot(u)) },
		Kernel: func(u float64) func(float64) float64 {
			fromBarrier := s.fromBarrier(u)
			return func(lag float64) float64 { return s.beyond(fromBarrier(lag)) }
		},
		Memory: memory,
	}.Solve(s.Expiry)

	// A strike next to the barrier puts a bend in the payoff's value just before expiry.
	value, fromBarrier := s.payoff(s.fromSpot(s.Expiry)), s.fromBarrier(s.Expiry)
	for lag, mass := range law.Before(s.Expiry, s.Expiry, 1e-6*s.Expiry) {
		value -= mass * s.payoff(fromBarrier(lag))
	}
	return value, err
}

// at returns the mean of ln(S/barrier) at time t, and the noise until then.
func (s *share) at(t float64) (float64, span) {
	noise := s.over(t)
	return s.Growth(t) - noise.variance/2 - cir.Decay(s.RateKappa, s.Expiry-t)*noise.covariance - s.level, noise
}

func (s *share) fromSpot(t float64) normal {
	mean, noise := s.at(t)
	return normal{mean, math.Sqrt(noise.variance)}
}

// fromBarrier gives the law at time u of a share that was at the barrier a lag earlier (equations
// 3.29, 3.30 and 3.44).
func (s *share) fromBarrier(u float64) func(lag float64) normal {
	end, _ := s.at(u)
	return func(lag float64) normal {
		start, before := s.at(u - lag)
		after, slope := s.over(lag), before.covariance/max(before.variance, math.SmallestNonzeroFloat64)
		rateMean, rateVariance := -slope*start, max(before.rateVariance-slope*before.covariance, 0)
		return normal{end - start + after.loading*rateMean, math.Sqrt(after.variance + after.loading*after.loading*rateVariance)}
	}
}

func (s *share) beyond(n normal) float64 { return cdf(s.side() * n.mean / n.deviation) }

// payoff is the mean payoff over the outcomes that are short of the barrier.
func (s *share) payoff(n normal) float64 {
	lo, hi, sign := math.Log(s.Strike/s.Barrier), math.Inf(1), 1.0
	if s.Put {
		lo, hi, sign = math.Inf(-1), lo, -1
	}
	if s.Up {
		hi = min(hi, 0)
	} else {
		lo = max(lo, 0)
	}
	if lo >= hi {
		return 0
	}
	between := func(mean float64) float64 { return cdf((mean-lo)/n.deviation) - cdf((mean-hi)/n.deviation) }
	variance := n.deviation * n.deviation
	return sign * (s.Barrier*math.Exp(n.mean+variance/2)*between(n.mean+variance) - s.Strike*between(n.mean))
}

func cdf(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
