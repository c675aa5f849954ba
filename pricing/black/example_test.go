package black_test

import (
	"fmt"

	"github.com/calibrate/calibrate/pricing/black"
)

// A shifted Black vol on a negative forward rate, restated as a normal vol.
func Example() {
	const shift = 0.02
	option := black.Option{Forward: -0.002, Strike: 0.001, Expiry: 5}
	shifted := black.Option{Forward: option.Forward + shift, Strike: option.Strike + shift, Expiry: option.Expiry}
	vol, err := option.ImpliedNormalVol(shifted.Price(0.25))
	fmt.Printf("%.1f bp, %v\n", vol*1e4, err)
	// Output: 48.0 bp, <nil>
}
