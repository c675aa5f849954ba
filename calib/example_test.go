package calib_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func smiles() *marketdata.Market {
	market := &marketdata.Market{Spot: 100, Curve: marketdata.FlatCurve(0.03)}
	expiries, strikes := []float64{0.5, 1, 2}, []float64{80, 100, 120}
	vols := [][]float64{{0.255, 0.195, 0.160}, {0.250, 0.200, 0.168}, {0.245, 0.210, 0.185}}
	for i, expiry := range expiries {
		for j, strike := range strikes {
			market.Options = append(market.Options, marketdata.Option{Expiry: expiry, Strike: strike, Vol: vols[i][j]})
		}
	}
	return market
}

func ExampleCalibrate() {
	result, err := calib.Calibrate(context.Background(), smiles(), calib.Options{Fix: pricing.Params{"kappa": 1.5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s is %s: v0 %.2f, rho %.1f\n", result.Model, result.Status, result.Params["v0"], result.Params["rho"])
	// Output: heston is ok: v0 0.04, rho -0.6
}

func ExampleCalibrate_badInput() {
	market := smiles()
	market.Options[0].Source, market.Options[0].Strike = "ticket 17", -80
	_, err := calib.Calibrate(context.Background(), market, calib.Options{})
	if bad, ok := errors.AsType[*marketdata.InputError](err); ok {
		fmt.Println(bad.Source, errors.Is(err, marketdata.ErrInput))
	}
	// Output: ticket 17 true
}

func ExampleCompare() {
	best, err := calib.Compare(context.Background(), smiles(), []string{"heston", "bates"}, calib.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range best.Comparison {
		fmt.Println(c.Model, c.Fitted, c.Model == best.Model)
	}
	// Output:
	// heston 5 false
	// bates 8 true
}

func ExampleResult_Requests() {
	ctx := context.Background()
	fitted, err := calib.Calibrate(ctx, smiles(), calib.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := fitted.WriteJSON(&file); err != nil {
		log.Fatal(err)
	}
	saved, err := calib.ReadResult(&file)
	if err != nil {
		log.Fatal(err)
	}
	requests := saved.Requests(pricing.Instrument{Kind: pricing.Call, Expiry: 1.5, Strike: 105})
	values, err := pricing.ValueWithGreeks(ctx, requests, pricing.Simulation{})
	if err != nil {
		log.Fatal(err)
	}
	call := values[0]
	if call.Err != nil {
		log.Fatal(call.Err)
	}
	fmt.Printf("price %.1f, delta %.2f, vega %.0f\n", call.Price, *call.Greeks.Delta, *call.Greeks.Vega)
	// Output: price 9.4, delta 0.63, vega 49
}
