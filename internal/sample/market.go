// Package sample makes the synthetic workbook of "calibrate sample" and fixtures/surface.xlsx.
// The same release always writes the same quotes.
package sample

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

const (
	model   = "h1-hw"
	spot    = 5000.0
	div     = 0.016
	noiseBP = 4.0 // standard deviation of the noise on each vol
)

func asOf() time.Time { return time.Date(2026, time.June, 16, 0, 0, 0, 0, time.UTC) }

// parameter is a true value behind the quotes. A given one is also on the Market sheet.
type parameter struct {
	name  string
	value float64
	given bool
}

func truth() []parameter {
	return []parameter{
		{"v0", 0.028, false},
		{"kappa", 1.3, false},
		{"theta", 0.046, false},
		{"sigma", 0.55, false},
		{"rho", -0.72, false},
		{"rate_kappa", 0.05, true},
		{"rate_sigma", 0.008, true},
		{"rho_sr", 0.02, true},
	}
}

// zeroRate is a Nelson-Siegel curve that dips and then rises, quoted to a tenth of a basis point.
func zeroRate(t float64) float64 {
	const level, slope, hump, scale = 0.039, -0.005, -0.016, 2.5
	decay := math.Exp(-t / scale)
	loading := (1 - decay) * scale / t
	return round(level+slope*loading+hump*(loading-decay), 1e5)
}

func curve() (*marketdata.Curve, error) {
	var pillars []marketdata.Pillar
	for _, t := range []float64{0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30} {
		pillars = append(pillars, marketdata.Pillar{Maturity: t, Discount: math.Exp(-zeroRate(t) * t)})
	}
	return marketdata.NewCurve(pillars)
}

type option struct {
	expiry      time.Time
	strike, vol float64
}

// options quotes nine round strikes at each expiry, spread as the square root of time.
func options(ctx context.Context, curve *marketdata.Curve) ([]option, error) {
	params := pricing.Params{}
	for _, p := range truth() {
		params[p.name] = p.value
	}
	var quotes []option
	var requests []pricing.Request
	for _, months := range []int{1, 2, 3, 6, 12, 24, 36, 60, 84, 120, 180, 240} {
		expiry := thirdFriday(months)
		t := expiry.Sub(asOf()).Hours() / 24 / 365
		forward := spot * math.Exp(-div*t) / curve.Discount(t)
		for _, deviations := range []float64{-2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.7, 1.2} {
			strike := 25 * math.Round(forward*math.Exp(deviations*0.17*math.Sqrt(t))/25)
			quotes = append(quotes, option{expiry: expiry, strike: strike})
			requests = append(requests, pricing.Request{
				Model: model, Params: params,
				Market:     pricing.Market{Spot: spot, Div: div, Curve: curve},
				Instrument: pricing.Instrument{Kind: pricing.Call, Expiry: t, Strike: strike},
			})
		}
	}
	vols, err := noisyVols(ctx, requests, noiseBP)
	for i, vol := range vols {
		quotes[i].vol = round(vol, 1e4)
	}
	return quotes, err
}

func noisyVols(ctx context.Context, requests []pricing.Request, noiseBP float64) ([]float64, error) {
	valuations, err := pricing.Value(ctx, requests, pricing.Simulation{})
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(1, 2))
	vols := make([]float64, len(valuations))
	for i, v := range valuations {
		if v.Err != nil {
			return nil, v.Err
		}
		if v.Vol == nil {
			return nil, fmt.Errorf("the sample's quote %d has no vol", i+1)
		}
		vols[i] = *v.Vol + 1e-4*noiseBP*random.NormFloat64()
	}
	return vols, nil
}

// thirdFriday is the listed expiry of the month that comes some months after the valuation date.
func thirdFriday(months int) time.Time {
	day := time.Date(asOf().Year(), asOf().Month()+time.Month(months), 15, 0, 0, 0, 0, time.UTC)
	return day.AddDate(0, 0, int(time.Friday-day.Weekday()+7)%7)
}

func round(x, perUnit float64) float64 { return math.Round(x*perUnit) / perUnit }
