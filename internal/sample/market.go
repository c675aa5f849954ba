// Package sample makes the synthetic workbook of "calibrate sample" and fixtures/surface.xlsx.
// The same release always writes the same quotes.
package sample

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

const (
	equityModel = "heston-hw"
	ratesModel  = "hull-white"
	spot        = 5000.0
	div         = 0.016
	// The standard deviations of the noise on each vol.
	optionNoiseBP   = 4.0
	swaptionNoiseBP = 0.3
	// The simulation's own noise is then a small part of an option's.
	paths = 1 << 14
)

func asOf() time.Time { return time.Date(2026, time.June, 16, 0, 0, 0, 0, time.UTC) }

// part is the piece of the hybrid that a parameter belongs to.
type part int

const (
	variancePart part = iota
	ratesPart
	linkPart // no quote determines it, so the Market sheet gives it
)

// parameter is a true value behind the quotes.
type parameter struct {
	name  string
	value float64
	part  part
}

func truth() []parameter {
	return []parameter{
		{"v0", 0.028, variancePart},
		{"kappa", 1.3, variancePart},
		{"theta", 0.046, variancePart},
		{"sigma", 0.55, variancePart},
		{"rho", -0.72, variancePart},
		{"rate_kappa", 0.05, ratesPart},
		{"rate_sigma", 0.008, ratesPart},
		{"rho_sr", 0.3, linkPart},
	}
}

func trueParams(parts ...part) pricing.Params {
	params := pricing.Params{}
	for _, p := range truth() {
		if slices.Contains(parts, p.part) {
			params[p.name] = p.value
		}
	}
	return params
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
				Model: equityModel, Params: trueParams(variancePart, ratesPart, linkPart),
				Market:     pricing.Market{Spot: spot, Div: div, Curve: curve},
				Instrument: pricing.Instrument{Kind: pricing.Call, Expiry: t, Strike: strike},
			})
		}
	}
	vols, err := noisyVols(ctx, requests, optionNoiseBP)
	for i, vol := range vols {
		quotes[i].vol = round(vol, 1e4)
	}
	return quotes, err
}

type swaption struct{ expiry, tenor, vol float64 }

// swaptions quotes normal vols at the money, on swaps with yearly payments.
func swaptions(ctx context.Context, curve *marketdata.Curve) ([]swaption, error) {
	var quotes []swaption
	var requests []pricing.Request
	for _, expiry := range []float64{1, 2, 5, 10, 20} {
		for _, tenor := range []float64{1, 2, 5, 10} {
			annuity := 0.0
			for year := 1.0; year <= tenor; year++ {
				annuity += curve.Discount(expiry + year)
			}
			strike := (curve.Discount(expiry) - curve.Discount(expiry+tenor)) / annuity
			quotes = append(quotes, swaption{expiry: expiry, tenor: tenor})
			requests = append(requests, pricing.Request{
				Model: ratesModel, Params: trueParams(ratesPart), Market: pricing.Market{Curve: curve},
				Instrument: pricing.Instrument{Kind: pricing.Payer, Expiry: expiry, Tenor: tenor, Strike: strike},
			})
		}
	}
	vols, err := noisyVols(ctx, requests, swaptionNoiseBP)
	for i, vol := range vols {
		quotes[i].vol = round(vol, 1e6)
	}
	return quotes, err
}

// noisyVols prices requests by their models' default methods.
func noisyVols(ctx context.Context, requests []pricing.Request, noiseBP float64) ([]float64, error) {
	valuations, err := pricing.Value(ctx, requests, pricing.Simulation{Paths: paths, Seed: 7})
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
