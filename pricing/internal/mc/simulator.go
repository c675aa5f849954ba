package mc

import (
	"context"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/sim"
)

// Simulator prices a surface. Repeated calls use the same random numbers and, while it is fine
// enough, the same time grid, so that prices move smoothly with the parameters.
type Simulator struct {
	Smiles  []Smile // in increasing order of expiry
	Paths   int     // 0 is 32768
	Seed    uint64
	Workers int // 0 uses all cores; prices do not depend on it

	// Control, if set, gives a smile's exact time values in the model whose rates are replaced by
	// an independent Gaussian variance. That model is then the control variate.
	Control func(smile int, variance float64) ([]float64, error)

	grid []segment
}

// Estimate is a simulated time value: the price of the option that is out of the money.
type Estimate struct {
	Value float64
	// Stderr includes an allowance for events too rare to have been drawn.
	Stderr float64
}

// Price simulates the model, and returns the estimates by smile and strike.
func (s *Simulator) Price(ctx context.Context, m *Model) ([][]Estimate, error) {
	if len(s.Smiles) == 0 {
		return nil, nil
	}
	needed := m.segments(s.Smiles)
	if !slices.EqualFunc(s.grid, needed, func(have, need segment) bool { return have.end == need.end && 3*have.steps >= 2*need.steps }) {
		s.grid = needed
	}
	p := newPlan(m, s.Smiles, s.grid, s.Control != nil)
	var means *sim.Means
	var err error
	if !p.controlled || !m.IsItsControl() {
		config := sim.Config{Paths: s.Paths, Seed: s.Seed, Workers: s.Workers}
		if means, err = sim.Run(ctx, config, p.outputs, func() sim.Sampler { return newPaths(p).sample }); err != nil {
			return nil, err
		}
	}
	estimates := make([][]Estimate, len(p.stops))
	for i := range p.stops {
		var exact []float64
		if p.controlled {
			if exact, err = s.Control(i, p.stops[i].rateVariance); err != nil {
				return nil, err
			}
		}
		estimates[i] = p.estimate(&p.stops[i], means, exact)
	}
	return estimates, nil
}

// estimate reads an expiry's values off the means, which are nil if the control is all there is to know.
func (p *plan) estimate(s *stop, means *sim.Means, exact []float64) []Estimate {
	estimates := make([]Estimate, len(s.Strikes))
	if means == nil {
		for i, value := range exact {
			estimates[i].Value = value
		}
		return estimates
	}
	unseen := p.rarePayoff(s) / float64(means.Paths)
	for i, strike := range s.Strikes {
		output := s.output + pathControls + i
		controls := []int{output + len(s.Strikes), s.output + parityControl, s.output + martingaleControl, s.output + restControl, s.output + squareControl}
		if exact != nil {
			means.Centre(controls[0], exact[i])
		} else {
			controls = controls[1:]
		}
		value, stderr := means.Estimate(output, controls...)
		estimates[i] = Estimate{Value: min(max(value, 0), strike, 1), Stderr: math.Hypot(stderr, unseen*min(strike, 1))}
	}
	return estimates
}

// rarePayoff is roughly what one path that lands in a far wing adds to an estimate, on a unit strike.
func (p *plan) rarePayoff(s *stop) float64 {
	deviation := math.Sqrt(p.variance(p.pieceAt(0)).MeanIntegral(s.Expiry) + s.meanRest + s.rateVariance)
	if p.controlled { // only its difference from the control counts
		return min(2*s.meanCross*(math.Abs(p.Rates.RhoSR)+math.Abs(p.Rates.RhoVR))/max(deviation, 1e-8), deviation, 1)
	}
	if p.Jumps.Rate > 0 {
		deviation += math.Hypot(p.Jumps.Mean, p.Jumps.Sigma)
	}
	return min(deviation, 1)
}
