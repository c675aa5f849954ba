package barrier_test

import (
	"fmt"
	"math"

	"github.com/calibrate/calibrate/pricing/internal/barrier"
)

// The first row of Table 3.1 of the thesis, on Vasicek's own curve.
func ExampleModel_Price() {
	model := barrier.Model{Vol: 0.2, RateKappa: 0.1, RateSigma: 0.01, Rho: -0.5}
	growth := func(t float64) float64 { return -model.LogBond(0.04, 0.04332, t) }
	price, err := model.Price(barrier.Option{Spot: 100, Strike: 100, Barrier: 135, Expiry: 1, Put: true, Up: true, Growth: growth})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.4f\n", price*math.Exp(-growth(1)))
	// Output: 5.9012
}
