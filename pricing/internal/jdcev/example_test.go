package jdcev_test

import (
	"fmt"
	"math"

	"github.com/calibrate/calibrate/pricing/internal/jdcev"
)

// The first row of Table 4.2 of the thesis: a credit default swap of three months.
func ExampleModel_Legs() {
	model := jdcev.Model{Scale: 20, Beta: -1, B: 0.02, C: 1, Spot: 50, Carry: []jdcev.Period{{Rate: 0.05}}}
	swap := jdcev.Swap{Dates: []float64{0, 0.25}, Recovery: 0.5}
	legs, err := model.Legs(0, []jdcev.Swap{swap}, func(t float64) float64 { return math.Exp(-0.05 * t) })
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("protection %.4f, spread %.0f bp\n", legs[0].Protection, 1e4*legs[0].Spread())
	// Output: protection 0.0219, spread 908 bp
}
