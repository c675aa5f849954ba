package duffiekan_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/pricing/duffiekan"
)

// A one-year call, struck at 0.82, on a five-year zero bond under one Cox-Ingersoll-Ross factor.
func ExamplePricer() {
	model := &duffiekan.Model{
		G: []float64{1}, A: [][]float64{{-0.2}}, B: []float64{0.01}, X0: []float64{0.05},
		Sigma: [][]float64{{0.05}}, Alpha: []float64{0}, Beta: [][]float64{{1}},
	}
	call := duffiekan.Claim{Expiry: 1, Delivery: 1, Flows: []duffiekan.Flow{{Date: 5, Amount: 1}}, Cash: -0.82, Option: true}
	price := make([]float64, 1)
	for _, method := range []duffiekan.Method{duffiekan.Gaussian, duffiekan.FirstOrder, duffiekan.Exact} {
		pricer := duffiekan.NewPricer([][]duffiekan.Claim{{call}}, nil, method, 0)
		if err := pricer.Price(context.Background(), model, price); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.6f\n", price[0])
	}
	// Output:
	// 0.008597
	// 0.008523
	// 0.008510
}
