package load_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/marketdata/load"
)

func ExampleRead() {
	file := load.File{Name: "vols.csv", Data: []byte("expiry,strike,vol\n6M,90,24%\n6M,100,20%\n")}
	market, err := load.Read(context.Background(), []load.File{file}, load.Options{Spot: new(100.0), Rate: new(0.03)})
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range market.Options {
		fmt.Println(o.Source, o.Expiry, o.Strike, o.Vol)
	}
	// Output:
	// vols.csv!C2 0.5 90 0.24
	// vols.csv!C3 0.5 100 0.2
}
