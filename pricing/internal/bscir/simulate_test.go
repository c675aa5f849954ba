package bscir

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// Black-Scholes is Heston with a variance that never moves. This rate fails Feller's condition.
func TestSimulationAgreesWithHestons(t *testing.T) {
	share, rate, strikes := Share{Sigma: 0.25, Rho: -0.6}, Rate{Start: 0.03, Kappa: 0.2, Theta: 0.04, Sigma: 0.2}, []float64{0.5, 1, 2}
	got, err := rate.Simulate(t.Context(), share, Period{Expiry: 8}, strikes, sim.Config{})
	if err != nil {
		t.Fatal(err)
	}
	heston := mc.Simulator{Smiles: []mc.Smile{{Expiry: 8, Strikes: strikes}}}
	want, err := heston.Price(t.Context(), &mc.Model{
		V0: share.Sigma * share.Sigma, Pieces: []mc.Piece{{}},
		Rates: mc.Rates{CIR: true, R0: rate.Start, Kappa: rate.Kappa, Theta: rate.Theta, Sigma: rate.Sigma, RhoSR: share.Rho},
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, e := range want[0] {
		if math.Abs(got[i].Value-e.Value) > 4*math.Hypot(got[i].Stderr, e.Stderr) {
			t.Errorf("strike %g: %+v, want %+v", strikes[i], got[i], e)
		}
	}
}

// Strikes below 1 are simulated as puts. A parity term makes them calls.
func TestForwardStartIsContinuousInTheStrike(t *testing.T) {
	rate := Rate{Start: 0.03, Kappa: 0.2, Theta: 0.04, Sigma: 0.1}
	e, err := rate.Simulate(t.Context(), Share{Sigma: 0.2, Rho: 0.5}, Period{3, 6}, []float64{1 - 1e-12, 1}, sim.Config{})
	if err != nil || math.Abs(e[0].Value-e[1].Value) > 4*math.Hypot(e[0].Stderr, e[1].Stderr) {
		t.Errorf("%+v, %v", e, err)
	}
}
