package cev_test

import (
	"fmt"

	"github.com/calibrate/calibrate/pricing/internal/cev"
)

// A put, a call at the money and a call above it, with a local volatility of 20% today.
func ExampleModel_Expand() {
	model := cev.Model{Nu: 2, Beta: 0.5, RateKappa: 0.05, RateSigma: 0.01, Rho: 0.3}
	fmt.Printf("%.4f\n", model.Expand(cev.Smile{Expiry: 1, Prepaid: 100, Strikes: []float64{0.8, 1, 1.25}}))
	// Output: [0.0143 0.0803 0.0125]
}
