package gaussian_test

import (
	"fmt"
	"math"

	"github.com/calibrate/calibrate/pricing/gaussian"
)

// A five-year call at par on a three-year bond with a 3% coupon, on a flat curve at 3%.
func Example() {
	model := gaussian.Model{
		Kappa:   []float64{0.6, 0.03},
		Periods: []gaussian.Period{{Covariance: [][]float64{{1e-4, -7e-5}, {-7e-5, 1e-4}}}},
	}
	call := gaussian.Payments{Dates: []float64{5, 6, 7, 8}, Values: []float64{-1, 0.03, 0.03, 1.03}}
	for i, date := range call.Dates {
		call.Values[i] *= math.Exp(-0.03 * date)
	}
	var option gaussian.Option
	model.Describe(&option, call)
	var pricer gaussian.Pricer
	exact, _ := pricer.Exact(option)
	fmt.Printf("%.8f <= %.8f <= %.8f\n", pricer.LowerBound(option), exact, pricer.UpperBound(option))
	// Output: 0.01728889 <= 0.01728889 <= 0.01729032
}
