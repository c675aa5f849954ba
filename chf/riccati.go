package chf

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/internal/vec"
)

// Riccati is Heston with Hull-White or CIR rates, in the approximations of Grzelak and Oosterlee
// (2011) whose equations must be solved numerically. Where they meet each other, sqrt(v) and sqrt(r)
// are replaced by their means (H1), or by Gaussian processes with their means and variances (H2).
// ln phi is good to about 1e-9, and NaN where the equations explode. It has no derivatives.
type Riccati struct {
	Heston
	Rates Rates
	H2    bool

	exposure       exposure
	variance, rate cir.RootTable
	solver         ode.Solver
	state          []float64
}

// At selects the expiry.
func (r *Riccati) At(expiry float64) {
	r.Heston.At(expiry)
	r.exposure.measure(&r.Heston, &r.Rates, expiry)
	r.variance.Fill(r.process(), expiry)
	if r.Rates.CIR {
		r.rate.Fill(r.Rates.process(), expiry)
	}
}

// Log writes ln E exp((shift + iu) x) to row 0.
func (r *Riccati) Log(shift float64, u []float64, re, im [][]float64) {
	const tolerance = 1e-8
	n, unknowns, system := len(u), hullWhiteUnknowns, r.hullWhiteSystem
	if r.Rates.CIR {
		unknowns, system = cirUnknowns, r.cirSystem
	}
	r.state = grow(r.state, 2*unknowns*n)
	clear(r.state)
	r.solver.Tolerance, r.solver.Step = tolerance, 0
	if r.solver.Advance(system(shift, u), 0, r.expiry, r.state) != nil {
		for i := range r.state {
			r.state[i] = math.NaN()
		}
	}
	var y [2 * cirUnknowns][]float64
	split(y[:2*unknowns], r.state)
	if !r.Rates.CIR { // A holds only what the rate adds
		r.Heston.Log(shift, u, re, im)
		for i := range u {
			re[0][i] += y[0][i]
			im[0][i] += y[1][i]
		}
		return
	}
	a, b := r.Rates.process().LogBond(r.expiry)
	logBond := a - b*r.Rates.R0
	for i := range u {
		re[0][i] = y[0][i] + r.V0*y[2][i] + r.Rates.R0*y[4][i] + (shift-1)*logBond
		im[0][i] = y[1][i] + r.V0*y[3][i] + r.Rates.R0*y[5][i] + u[i]*logBond
	}
}

func split(rows [][]float64, state []float64) {
	arena := vec.Arena(state)
	for i := range rows {
		rows[i] = arena.Take(len(state) / len(rows))
	}
}

// root returns the mean of a square root at a time, and the volatility that the approximation gives it.
func (r *Riccati) root(table *cir.RootTable, t float64) (mean, vol float64) {
	if mean, vol = table.At(t); !r.H2 {
		vol = 0
	}
	return mean, vol
}

func (r *Riccati) hullWhiteSystem(shift float64, u []float64) ode.System {
	k := hullWhiteSlopes{u: u, shift: shift, kappa: r.Kappa, sigma: r.Sigma, rho: r.Rho, rhoSR: r.Rates.RhoSR, rhoVR: r.Rates.RhoVR}
	return func(tau float64, y, dy []float64) {
		split(k.y[:], y)
		split(k.dy[:], dy)
		k.bondVol = r.Rates.Sigma * cir.Decay(r.Rates.Kappa, tau)
		k.mean, k.psi = r.root(&r.variance, r.expiry-tau)
		k.run(len(u))
	}
}

func (r *Riccati) cirSystem(shift float64, u []float64) ode.System {
	k := cirSlopes{
		u: u, shift: shift, kappa: r.Kappa, drift: r.Kappa * r.Theta, sigma: r.Sigma, rho: r.Rho,
		rateKappa: r.Rates.Kappa, rateDrift: r.Rates.Kappa * r.Rates.Theta, rateSigma: r.Rates.Sigma, rhoSR: r.Rates.RhoSR,
	}
	return func(tau float64, y, dy []float64) {
		split(k.y[:], y)
		split(k.dy[:], dy)
		k.mean, k.psi = r.root(&r.variance, r.expiry-tau)
		k.rateMean, k.ratePsi = r.root(&r.rate, r.expiry-tau)
		k.run(len(u))
	}
}

// LogModulus writes ln |E exp(iux)| for rising u. The equations stiffen with the frequency, so it
// takes one at a time, and only continues the trend once |phi| is negligible or has turned up.
func (r *Riccati) LogModulus(u, out []float64) {
	const negligible = -22
	last := 0.0
	for i := range u {
		r.logModulus(r, u[i:i+1], out[i:i+1])
		if math.IsNaN(out[i]) {
			out[i] = 0
		}
		if out[i] < negligible || out[i] > last+1e-6 {
			for step := out[i] - last; i+1 < len(u); i++ {
				out[i+1] = out[i] + step
			}
			return
		}
		last = out[i]
	}
}

// Cumulant writes an estimate of ln E exp(sx) that errs on the high side: that of independent rates,
// with twice the variance that the correlations can add.
func (r *Riccati) Cumulant(s, out []float64) {
	r.Heston.Cumulant(s, out)
	rates := &r.Rates
	variance := 4 * (math.Abs(rates.RhoSR) + math.Abs(rates.RhoVR)) * r.exposure.overlap[0]
	mean := rates.process().MeanIntegral(r.expiry)
	for i, x := range s {
		out[i] += variance * x * (x - 1) / 2
		if !rates.CIR || rates.Sigma < leastSigma {
			out[i] += r.exposure.variance * x * (x - 1) / 2
			continue
		}
		bigD, bigC := realRiccati(2*(x-1), rates.Kappa, rates.Sigma, 0, r.expiry)
		out[i] += rates.R0*bigD + max(rates.Kappa*rates.Theta, 1e-50)*bigC - (x-1)*mean + math.Abs(x-1)*r.exposure.variance
	}
}
