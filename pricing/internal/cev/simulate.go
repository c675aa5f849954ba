package cev

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/pricing/black"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// steps does not depend on the parameters, so that prices move smoothly with them.
const steps = 96

// Simulate prices a smile in the model itself. Only Z is simulated, since the discount factor is
// lognormal given its noise; the same paths with a constant volatility are the control.
func (m Model) Simulate(ctx context.Context, s Smile, config sim.Config) ([]mc.Estimate, error) {
	p, strikes := m.newPlan(s), len(s.Strikes)
	// The outputs are the strikes' values, the same under the control, and the share less the discount.
	means, err := sim.Run(ctx, config, 2*strikes+1, p.newSampler)
	if err != nil {
		return nil, err
	}
	deviation := math.Sqrt(p.controlVariance)
	unseen := min(deviation, 1) / float64(means.Paths) // what one path in a far wing would add
	estimates := make([]mc.Estimate, strikes)
	for i, strike := range s.Strikes {
		means.Centre(strikes+i, black.Option{Forward: 1, Strike: strike, Expiry: 1, Put: strike < 1}.Price(deviation))
		value, stderr := means.Estimate(i, strikes+i, 2*strikes)
		estimates[i] = mc.Estimate{Value: min(max(value, 0), strike, 1), Stderr: math.Hypot(stderr, unseen*min(strike, 1))}
	}
	return estimates, nil
}

// plan is what all paths share. Deviations and loadings are per step.
type plan struct {
	strikes         []float64
	beta, deviation float64
	discount        [steps]float64 // the loadings of the log discount factor on the share's draws
	given, rest     float64        // its variance that those draws explain, and that they leave
	controlVariance float64
}

func (m Model) newPlan(s Smile) *plan {
	dt := s.Expiry / steps
	p := &plan{strikes: s.Strikes, beta: m.Beta, deviation: m.vol(s) * math.Sqrt(dt)}
	for i := range steps {
		bond := m.bondVol(s.Expiry-(float64(i)+0.5)*dt) * math.Sqrt(dt)
		given, rest := m.Rho*bond, (1-m.Rho*m.Rho)*bond*bond
		p.discount[i] = -given
		p.given += given * given
		p.rest += rest
		p.controlVariance += (p.deviation+given)*(p.deviation+given) + rest
	}
	return p
}

func (p *plan) newSampler() sim.Sampler {
	memory := make([]float64, 8*sim.Chunk)
	return func(random *sim.Random, n int, sums []float64) {
		clear(memory)
		arena := vec.Arena(memory)
		normal, logControl, logDiscount, control := arena.Take(n), arena.Take(n), arena.Take(n), arena.Take(n)
		law := sim.Exchange{Share: arena.Take(n), Discount: arena.Take(n), LogRatio: arena.Take(n), Deviation: arena.Take(n)}
		law.HeavyTailed = steps*p.deviation*p.deviation > sim.HeavyLogVariance
		floats.AddConst(1, law.Share)
		floats.AddConst(-steps*p.deviation*p.deviation/2, logControl)
		floats.AddConst(-p.given/2, logDiscount)
		floats.AddConst(max(math.Sqrt(p.rest), 1e-10), law.Deviation)
		step := shareStep{share: law.Share, normal: normal, beta: p.beta, deviation: p.deviation}
		for _, loading := range p.discount {
			random.Normals(normal)
			step.run(n)
			floats.AddScaled(logControl, p.deviation, normal)
			floats.AddScaled(logDiscount, loading, normal)
		}
		for i := range n {
			law.Discount[i], control[i] = math.Exp(logDiscount[i]), math.Exp(logControl[i])
			law.LogRatio[i] = math.Log(law.Share[i]) - logDiscount[i]
		}
		if !law.HeavyTailed {
			sums[2*len(p.strikes)] += floats.Sum(law.Share) - floats.Sum(law.Discount)
		}
		p.addValues(sums, &law)
		law.Share = control
		floats.SubTo(law.LogRatio, logControl, logDiscount)
		p.addValues(sums[len(p.strikes):], &law)
	}
}

func (p *plan) addValues(sums []float64, law *sim.Exchange) {
	for i, strike := range p.strikes {
		sums[i] += law.TimeValues(strike)
	}
}

// absorbed stands for a share of 0, and keeps its logarithm finite.
const absorbed = 1e-30

// shareStep advances Z/Z(0) by the second-order weak Taylor scheme. Near 0, where the local
// volatility explodes, the part that is odd in the draw is limited on both sides alike: the share
// is absorbed, and stays a martingale.
type shareStep struct {
	share, normal   []float64
	beta, deviation float64
}

func (k *shareStep) lane(i int) {
	share, z := k.share[i], k.normal[i]
	local := k.deviation * math.Exp((k.beta-1)*math.Log(share))
	bend := min(max(k.beta*local*local, -0.1), 0.5) // larger only where the series fails
	even := max(1+0.5*bend*(z*z-1), 0)
	odd := local * z * (1 + 0.25*(k.beta-1)*bend)
	k.share[i] = max(share*(even+min(max(odd, -even), even)), absorbed)
}
