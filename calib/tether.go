package calib

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// tether makes a step of 1 from x, in any coordinate, cost as much as an error of weight. It takes
// the place of the last tether, and adds to the user's anchor. A weight of 0 leaves only that.
func (s *stage) tether(x []float64, weight float64) {
	s.spec.Anchor, s.spec.AnchorWeights = nil, nil
	if s.anchor(); weight == 0 {
		return
	}
	u := s.spec.Coordinates(x)
	if s.spec.Anchor == nil {
		s.spec.Anchor, s.spec.AnchorWeights = make([]float64, len(u)), make([]float64, len(u))
	}
	for j, own := range s.spec.AnchorWeights {
		both := math.Hypot(own, weight)
		s.spec.Anchor[j] += (u[j] - s.spec.Anchor[j]) * (weight / both) * (weight / both)
		s.spec.AnchorWeights[j] = both
	}
}

// gapSlope is the change in the correction between two measurements, over their distance. A refit
// cannot be trusted in a direction that moves the quotes by less, and a tether of this weight holds
// it back in just those.
func (s *stage) gapSlope(from, to *measurement) float64 {
	change := floats.SubTo(make([]float64, len(s.spec.Weights)), to.found.level, from.found.level)
	floats.Mul(change, s.spec.Weights)
	distance := floats.Distance(s.spec.Coordinates(from.x), s.spec.Coordinates(to.x), 2)
	if distance == 0 {
		return 0
	}
	return floats.Norm(change, 2) / distance
}

// levelled reports whether a refit neither promised nor brought a gain that matters, and ended as
// well as any. Along a level valley the correction can go on changing long after that.
func (s *stage) levelled(from, to, best *measurement) bool {
	const share = 4e-3 // of the cost, and so 0.2% of the error
	return max(from.cost, to.cost) <= (1+share)*min(best.cost, to.cost, s.last.Cost)
}
