package sample

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/calibrate/calibrate/pricing"
)

// WriteDense writes a tidy CSV of noisy Heston vols at 40 expiries.
func WriteDense(ctx context.Context, w io.Writer, quotes int) error {
	const expiries, noiseBP = 40, 15
	requests := hestonGrid(expiries, quotes/expiries, 100)
	vols, err := noisyVols(ctx, requests, noiseBP)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "expiry,strike,vol,forward,discount")
	for i, vol := range vols {
		in := requests[i].Instrument
		fmt.Fprintf(out, "%.12g,%g,%.6f,%.12g,%.12g\n", in.Expiry, in.Strike, vol, in.Forward, in.Discount)
	}
	return out.Flush()
}

// hestonGrid asks for calls from two weeks to five years, with strikes rounded to 1/perUnit.
func hestonGrid(expiries, strikes int, perUnit float64) []pricing.Request {
	params := trueParams(variancePart)
	var requests []pricing.Request
	for i := range expiries {
		t := float64(14+3*i+i*i) / 365
		discount := math.Exp(-zeroRate(t) * t)
		forward := spot * math.Exp(-div*t) / discount
		for j := range strikes {
			deviations := -2.5 + 4*float64(j)/float64(max(strikes-1, 1))
			requests = append(requests, pricing.Request{Model: "heston", Params: params, Instrument: pricing.Instrument{
				Kind: pricing.Call, Expiry: t, Forward: forward, Discount: discount,
				Strike: round(forward*math.Exp(deviations*0.17*math.Sqrt(t)), perUnit),
			}})
		}
	}
	return requests
}
