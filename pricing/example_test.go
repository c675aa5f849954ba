package pricing_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func ExampleValue() {
	put := pricing.Request{
		Model:      "heston",
		Params:     pricing.Params{"v0": 0.04, "kappa": 1.5, "theta": 0.05, "sigma": 0.6, "rho": -0.7},
		Market:     pricing.Market{Spot: 100, Div: 0.01, Curve: marketdata.FlatCurve(0.03)},
		Instrument: pricing.Instrument{Kind: pricing.Put, Expiry: 2, Strike: 90},
	}
	values, err := pricing.Value(context.Background(), []pricing.Request{put}, pricing.Simulation{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f %v\n", values[0].Price, values[0].Err)
	// Output: 5.537412 <nil>
}
