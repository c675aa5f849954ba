package cos_test

import (
	"fmt"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
)

func ExamplePricer() {
	heston := &chf.Heston{V0: 0.2, Kappa: 0.1, Theta: 1.12, Sigma: 1, Rho: -0.377836}
	var pricer cos.Pricer
	prices, err := pricer.Price(heston, cos.NewSmile(1, []float64{1}), 1e-12, 0)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.9f\n", prices.Rows[0][0])
	// Output: 0.164058142
}
