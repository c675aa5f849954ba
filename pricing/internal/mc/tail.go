package mc

import (
	"math"

	"github.com/calibrate/calibrate/internal/sim"
)

// heavyTailed reports whether the share is so at an expiry, in the sense of sim.Exchange. explained is
// the part of its variance that comes with the variance's paths.
func (m *Model) heavyTailed(expiry, explained float64) bool {
	jump := math.Expm1(m.Jumps.Mean + m.Jumps.Sigma*m.Jumps.Sigma/2)
	if explained+m.Jumps.Rate*expiry*jump*jump > sim.HeavyLogVariance {
		return true
	}
	for _, piece := range m.Pieces {
		if piece.explosionTime(m.Kappa) < expiry {
			return true
		}
		if piece.Until >= expiry {
			break
		}
	}
	return false
}

// explosionTime is when the share's fourth moment given the variance, which a standard error needs,
// becomes infinite: the pole of B' = a B^2 + b B + c from B = 0. It takes a positive Rho.
func (p Piece) explosionTime(kappa float64) float64 {
	const order = 4
	a, b, c := p.Sigma*p.Sigma/2, order*p.Rho*p.Sigma-kappa, p.Rho*p.Rho*order*(order-1)/2
	discriminant := b*b - 4*a*c
	root := math.Sqrt(math.Abs(discriminant))
	switch {
	case discriminant < 0:
		return 2 * math.Atan2(root, b) / root
	case b <= 0:
		return math.Inf(1)
	case root == 0:
		return 2 / b
	}
	return math.Log((b+root)/(b-root)) / root
}
