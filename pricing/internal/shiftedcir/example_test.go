package shiftedcir_test

import (
	"fmt"
	"math"

	"github.com/calibrate/calibrate/pricing/gaussian"
	"github.com/calibrate/calibrate/pricing/internal/shiftedcir"
)

// A two-year call at 0.9 on the five-year zero-coupon bond, on a flat curve at 3%.
func Example() {
	model := shiftedcir.Model{Start: 0.03, Kappa: 0.1, Theta: 0.04, Sigma: 0.05}
	call := gaussian.Payments{Dates: []float64{2, 5}, Values: []float64{-0.9 * math.Exp(-0.03*2), math.Exp(-0.03 * 5)}}
	fmt.Printf("%.6f\n", model.Price(call))
	// Output: 0.018173
}
