package bscir_test

import (
	"fmt"

	"github.com/calibrate/calibrate/pricing/internal/bscir"
)

// Correlation with the rate makes a five-year call dearer.
func ExampleMoments_Match() {
	moments := bscir.Rate{Start: 0.01, Kappa: 0.6, Theta: 0.03, Sigma: 0.1}.Moments(5)
	for _, rho := range []float64{-0.5, 0.5} {
		fmt.Printf("rho %+.1f: %.4f of the forward\n", rho, moments.Match(bscir.Share{Sigma: 0.2, Rho: rho}, 1))
	}
	// Output:
	// rho -0.5: 0.1703 of the forward
	// rho +0.5: 0.1844 of the forward
}
