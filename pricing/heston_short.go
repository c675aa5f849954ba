package pricing

import (
	"context"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
	"github.com/calibrate/calibrate/pricing/internal/bscir"
)

// shortHestonMethod prices Heston with CIR rates as bs-cir does, at a series for Heston's implied vol.
func shortHestonMethod() Method {
	return seriesMethod("mm", "moment matching, for short expiries near the money", priceShortHeston)
}

func priceShortHeston(_ context.Context, book *Book, x []float64, s *series, out *Values) error {
	f := newHestonFamily(book.Params)
	f.read(x)
	h := &f.heston
	variance := bscir.Heston{V0: h.V0, Kappa: h.Kappa, Theta: h.Theta, Sigma: h.Sigma, Rho: h.Rho}
	moments := bscir.Rate(f.cirRate()).Moments(s.expiry)
	// The series fails fast, and well inside the no-arbitrage bounds, so Heston's own price checks it.
	const tolerance, accuracy = 10e-4, 1e-9
	exact, err := new(cos.Pricer).Price(h, cos.NewSmile(s.expiry, s.strikes), accuracy, 0)
	if err != nil {
		return err
	}
	values := make([]float64, len(s.strikes))
	for at, strike := range s.strikes {
		i := s.members[at]
		vol := variance.ShortVol(s.expiry, math.Log(book.Instruments[i].Strike/s.prepaid))
		if math.IsNaN(vol) {
			return &marketdata.InputError{Cause: "the short-expiry series gives no volatility at this expiry and strike", Remedy: "use -method mc"}
		}
		values[at] = moments.Match(bscir.Share{Sigma: vol, Rho: f.rates.RhoSR}, strike)
		option := black.Option{Forward: 1, Strike: strike, Expiry: s.expiry, Put: strike < 1}
		if out.Warn != nil && math.Abs(option.Price(vol)-exact.Rows[0][at]) > tolerance*option.Vega(vol)+accuracy {
			out.Warn(i, fmt.Sprintf("the short-expiry series misses Heston's implied vol by over %g bp; use -method mc", 1e4*tolerance))
		}
	}
	s.store(values, book, out)
	return nil
}
