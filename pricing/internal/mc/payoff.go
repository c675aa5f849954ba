package mc

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// An expiry's outputs are these controls, each of mean 0, then its strikes' prices, then the same
// under the control model.
const (
	parityControl     = iota // the share less the discount factor, each over its mean
	martingaleControl        // the simulated part of the share's noise
	restControl              // the remaining variance less its mean
	squareControl            // the martingale's square less its variance
	pathControls
)

// price adds the chunk's outputs for an expiry.
func (p *paths) price(s *stop, sums []float64) {
	moments := moments{martingale: p.martingale, explained: p.explained, rest: p.rest, meanRest: s.meanRest}
	moments.run(p.n)
	sums[martingaleControl] += moments.first
	sums[restControl] += moments.spare
	sums[squareControl] += moments.second

	prices, r := sums[pathControls:], &p.Rates
	cross := 2 * (r.RhoSR - p.Pieces[0].Rho*r.RhoVR)
	if cross != 0 {
		p.centreCross(s.meanCross)
	}
	seen := r.RhoVR * r.RhoVR * s.gridVariance
	sums[parityControl] += p.addLeg(s, prices, 1, legTerms{
		discountLog: p.rateNoise.sum, discountSlope: -r.RhoVR, discountShift: -seen / 2,
		crossSlope: cross, variance: s.rateVariance - seen,
	})
	if r.CIR && r.random() {
		// Given the rate's noise as well: the CIR rate, less its twin.
		sums[parityControl] += p.addLeg(s, prices, 1, legTerms{rhoSR: r.RhoSR, discountLog: p.rateIntegral, discountSlope: -1, discountShift: -s.logBond})
		sums[parityControl] -= p.addLeg(s, prices, -1, legTerms{rhoSR: r.RhoSR, discountLog: p.rateNoise.sum, discountSlope: -1, discountShift: -s.gridVariance / 2})
	}
	if p.controlled {
		p.addLeg(s, prices[len(s.Strikes):], 1, legTerms{discountLog: p.rateNoise.sum, variance: s.rateVariance})
	}
}

// centreCross writes the cross term to p.root, moved by the gap between its exact mean and its mean
// on the other pairs of paths. That removes most of its noise, and of the steps' bias.
func (p *paths) centreCross(mean float64) {
	cross, half, others := p.cross.sum, p.n/2, float64(p.n-2)
	shift := mean - floats.Sum(cross)/others
	for i, mirror := range cross[half:] {
		own := shift + (cross[i]+mirror)/others
		p.root[i], p.root[half+i] = cross[i]+own, mirror+own
	}
}

// addLeg adds sign times each strike's out-of-the-money price, and returns the total of the share
// less the discount factor, where that can serve as a control.
func (p *paths) addLeg(s *stop, sums []float64, sign float64, k legTerms) float64 {
	k.martingale, k.explained, k.rest, k.cross = p.martingale, p.explained, p.rest, p.root
	k.shareNoise, k.total, k.jumpLog, k.jumpVariance = p.shareNoise, p.total, p.jumpLog, p.jumpVariance
	k.share, k.discount, k.logRatio, k.deviation = p.leg.Share, p.leg.Discount, p.leg.LogRatio, p.leg.Deviation
	k.run(p.n)
	p.leg.HeavyTailed = s.heavyTailed
	for i, strike := range s.Strikes {
		sums[i] += sign * p.leg.TimeValues(strike)
	}
	if s.heavyTailed {
		return 0
	}
	return k.parity
}

type moments struct {
	martingale, explained, rest    []float64
	meanRest, first, second, spare float64
}

func (k *moments) lane(i int) {
	k.first += k.martingale[i]
	k.second += k.martingale[i]*k.martingale[i] - k.explained[i]
	k.spare += k.rest[i] - k.meanRest
}

// legTerms fills a leg.
type legTerms struct {
	martingale, explained, rest, cross, shareNoise, total, jumpLog, jumpVariance, discountLog []float64
	share, discount, logRatio, deviation                                                      []float64

	rhoSR                        float64 // how much of the share's noise is the CIR rate's, if that is given
	discountSlope, discountShift float64 // of the log discount factor in discountLog
	crossSlope, variance         float64 // what the rate adds to the variance
	parity                       float64
}

func (k *legTerms) lane(i int) {
	given := k.rhoSR * k.rhoSR * k.total[i]
	share := k.martingale[i] + k.rhoSR*k.shareNoise[i] - 0.5*(k.explained[i]+given) + k.jumpLog[i]
	discount := k.discountSlope*k.discountLog[i] + k.discountShift
	variance := k.rest[i] - given + k.variance + k.crossSlope*k.cross[i] + k.jumpVariance[i]
	k.share[i], k.discount[i] = math.Exp(share), math.Exp(discount)
	k.logRatio[i], k.deviation[i] = share-discount, math.Sqrt(max(variance, 1e-20))
	k.parity += k.share[i] - k.discount[i]
}
