// Package mc prices European options in the full Heston family by conditional Monte Carlo.
//
// Only the variance is simulated, and a CIR short rate. Given those paths, the discounted share and
// the discount factor are jointly lognormal, so each path contributes the price of an option to
// exchange one for the other rather than a payoff. Prices are undiscounted, on a unit forward: the
// curve enters through the forward and the discount alone.
package mc

import (
	"math"

	"github.com/calibrate/calibrate/internal/cir"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Model is Heston's, with optional random rates and jumps. Its correlations must form a valid matrix.
type Model struct {
	V0, Kappa float64
	Pieces    []Piece // in order of time; with random rates there is one
	Rates     Rates
	Jumps     Jumps
}

// Piece holds Heston's other parameters until a time. The last piece holds for ever.
type Piece struct{ Until, Theta, Sigma, Rho float64 }

// Rates is a Hull-White or a shifted CIR short rate. The zero value is deterministic.
type Rates struct {
	Kappa, Sigma float64
	RhoSR        float64 // correlation with the share
	RhoVR        float64 // with the variance; 0 for CIR
	CIR          bool
	R0, Theta    float64 // of CIR
}

// Jumps are lognormal jumps of the share, Rate a year. The zero value is none.
type Jumps struct{ Rate, Mean, Sigma float64 }

// Smile is the strikes of one expiry, as fractions of the forward.
type Smile struct {
	Expiry  float64
	Strikes []float64
}

// IsItsControl reports whether the rates add no more than an independent Gaussian variance.
func (m *Model) IsItsControl() bool {
	r := &m.Rates
	return !r.random() || !r.CIR && r.RhoSR == 0 && r.RhoVR == 0
}

func (m *Model) pieceAt(t float64) Piece {
	for _, p := range m.Pieces {
		if t < p.Until {
			return p
		}
	}
	return m.Pieces[len(m.Pieces)-1]
}

func (m *Model) variance(p Piece) cir.Process {
	return cir.Process{Start: m.V0, Kappa: m.Kappa, Theta: p.Theta, Sigma: p.Sigma}
}

func (r *Rates) random() bool { return r.Sigma > 0 }

func (r *Rates) process() cir.Process {
	return cir.Process{Start: r.R0, Kappa: r.Kappa, Theta: r.Theta, Sigma: r.Sigma}
}

// A CIR rate is simulated as its difference from a Gaussian twin, driven by the same noise and
// priced like Hull-White. The twin of a Hull-White rate is itself.

// twinKappa is the twin's mean reversion. A CIR bond's duration levels off at its inverse.
func (r *Rates) twinKappa() float64 {
	if !r.CIR {
		return r.Kappa
	}
	return (r.Kappa + math.Sqrt(r.Kappa*r.Kappa+2*r.Sigma*r.Sigma)) / 2
}

// twinVols is the twin's volatility at each time.
func (r *Rates) twinVols(times []float64) []float64 {
	vols := make([]float64, len(times))
	var roots cir.Roots
	if r.CIR {
		roots.Compute(r.process(), times)
	}
	for i := range vols {
		if vols[i] = r.Sigma; r.CIR {
			vols[i] *= roots.Mean[i]
		}
	}
	return vols
}
