package marketdata_test

import (
	"fmt"
	"log"

	"github.com/calibrate/calibrate/marketdata"
)

func ExampleMarket_Clean() {
	market := &marketdata.Market{
		Spot: 100, Div: 0.01, Curve: marketdata.FlatCurve(0.03),
		Options: []marketdata.Option{
			{Source: "near", Expiry: 1, Strike: 100, Vol: 0.2},
			{Source: "far", Expiry: 1, Strike: 900, Vol: 0.2},
		},
	}
	clean, err := market.Clean()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forward %.2f; dropped %s\n", clean.Options[0].Forward, clean.Dropped[0].Source)
	// Output: forward 102.02; dropped far
}

func ExampleBootstrap() {
	curve, err := marketdata.Bootstrap([]marketdata.ParRate{{Maturity: 1, Rate: 0.03}, {Maturity: 2, Rate: 0.04}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f\n", curve.Discount(1), curve.Discount(2))
	// Output: 0.9709 0.9242
}
