package sample

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"github.com/calibrate/calibrate/pricing/black"
)

// WriteChain writes a raw chain of Heston prices as a vendor would: a call or a put on each of the
// rows, with bids and asks in ticks, a few of them zero, crossed or stale, and no rates or forwards.
func WriteChain(ctx context.Context, w io.Writer, rows int) error {
	const expiries, noiseBP, halfSpread, tick = 40, 5, 0.002, 0.05
	requests := hestonGrid(expiries, (rows+2*expiries-1)/(2*expiries), 100)
	vols, err := noisyVols(ctx, requests, noiseBP)
	if err != nil {
		return err
	}
	out, random := bufio.NewWriter(w), rand.New(rand.NewPCG(3, 4))
	fmt.Fprintln(out, "quote_date,underlying_price,expiration,strike,option_type,bid,ask,volume,open_interest")
	for row := range rows {
		in, vol := requests[row/2].Instrument, vols[row/2]
		option := black.Option{Forward: in.Forward, Strike: in.Strike, Expiry: in.Expiry, Put: row%2 == 1}
		bid := tick * math.Floor(in.Discount*option.Price(vol-halfSpread)/tick)
		ask := tick * math.Ceil(in.Discount*option.Price(vol+halfSpread)/tick)
		switch random.IntN(200) {
		case 0:
			bid = 0
		case 1:
			bid, ask = ask, bid
		case 2:
			bid, ask = 1.3*bid, 1.3*ask
		}
		expiry := asOf().AddDate(0, 0, int(math.Round(365*in.Expiry)))
		fmt.Fprintf(out, "%s,%g,%s,%g,%c,%.2f,%.2f,%d,%d\n", asOf().Format(time.DateOnly), spot, expiry.Format(time.DateOnly),
			in.Strike, "CP"[row%2], bid, ask, random.IntN(500), random.IntN(20000))
	}
	return out.Flush()
}
