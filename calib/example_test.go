package calib_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func ExampleCalibrate() {
	market := &marketdata.Market{Spot: 100, Curve: marketdata.FlatCurve(0.03)}
	expiries, strikes := []float64{0.5, 1, 2}, []float64{80, 100, 120}
	vols := [][]float64{{0.255, 0.195, 0.160}, {0.250, 0.200, 0.168}, {0.245, 0.210, 0.185}}
	for i, expiry := range expiries {
		for j, strike := range strikes {
			market.Options = append(market.Options, marketdata.Option{Expiry: expiry, Strike: strike, Vol: vols[i][j]})
		}
	}
	result, err := calib.Calibrate(context.Background(), market, calib.Options{Fix: pricing.Params{"kappa": 1.5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: v0 %.2f, rho %.1f\n", result.Model, result.Params["v0"], result.Params["rho"])
	// Output: heston: v0 0.04, rho -0.6
}
