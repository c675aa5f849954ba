package bscir

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
)

// Period is the life of a call whose strike is set at Start, as a multiple of the share's price
// then. Such a strike is given here as that multiple times the forward for Start, over the forward
// for Expiry. With Start = 0 the call is an ordinary one.
type Period struct{ Start, Expiry float64 }

// logGrowth is the log of the ratio of the unshifted rate's bonds at the two ends of a period.
func (r Rate) logGrowth(p Period) float64 { return r.logBond(p.Start) - r.logBond(p.Expiry) }

// ForwardStart prices such a call by moment matching, less max(1-strike, 0). The chances of
// exercise are those at the mean of the rate at Start, so the error grows with that rate's variance.
func (r Rate) ForwardStart(s Share, p Period, strike float64) float64 {
	life, logCash := p.Expiry-p.Start, math.Log(strike)+r.logGrowth(p)
	later := r
	later.Start = r.process().Mean(p.Start)
	d1, d2 := later.Moments(life).match(s, later.process().MeanIntegral(life)-logCash)

	// The mean of the bond exp(a - b r) at Start, with the share as numeraire. That adds
	// sigma rho eta sqrt(r) to the rate's drift, which is taken at today's rate.
	a, b := r.process().LogBond(life)
	decay := cir.Decay(r.Kappa, p.Start)
	pull := (r.Kappa*r.Theta + s.Sigma*s.Rho*r.Sigma*math.Sqrt(r.Start)) * decay
	spread := max(b*r.Sigma*r.Sigma*decay/2, 1e-100)
	logBond := a - b*(pull*math.Log1p(spread)/spread+r.Start*math.Exp(-r.Kappa*p.Start)/(1+spread))
	return cdf(d1) - math.Exp(logCash+logBond)*cdf(d2) - max(1-strike, 0)
}
