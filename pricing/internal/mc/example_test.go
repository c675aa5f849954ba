package mc_test

import (
	"context"
	"fmt"

	"github.com/calibrate/calibrate/pricing/internal/mc"
)

func ExampleSimulator() {
	model := &mc.Model{
		V0: 0.04, Kappa: 1.5, Pieces: []mc.Piece{{Theta: 0.04, Sigma: 0.3, Rho: -0.7}},
		Rates: mc.Rates{Kappa: 0.03, Sigma: 0.01, RhoSR: 0.3},
	}
	simulator := mc.Simulator{Smiles: []mc.Smile{{Expiry: 5, Strikes: []float64{1}}}}
	estimates, err := simulator.Price(context.Background(), model)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.2f of the forward\n", estimates[0][0].Value)
	// Output: 0.18 of the forward
}
