package pricing

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
)

func greeksOf(t *testing.T, request Request) Valuation {
	t.Helper()
	valuations, err := ValueWithGreeks(t.Context(), []Request{request}, Simulation{Paths: 1 << 15})
	if err != nil || valuations[0].Err != nil {
		t.Fatal(err, valuations)
	}
	return valuations[0]
}

func wantGreeks(t *testing.T, request Request, want Params, tolerance float64) {
	t.Helper()
	v := greeksOf(t, request)
	got := v.Greeks.Params
	for name, greek := range map[string]*float64{"delta": v.Greeks.Delta, "gamma": v.Greeks.Gamma, "vega": v.Greeks.Vega} {
		if greek != nil {
			got[name] = *greek
		}
	}
	for name, value := range want {
		if !(math.Abs(got[name]/value-1) < tolerance) {
			t.Errorf("%s by %q: %s is %.9g, want %.9g (%s)", request.Model, request.Method, name, got[name], value, v.Warning)
		}
	}
}

// The values are central differences of the prices of QuantLib 1.29's analytic engines.
func TestGreeksMatchQuantLib(t *testing.T) {
	curve := marketdata.FlatCurve(0.03)
	for _, c := range []struct {
		Request
		want Params
	}{
		{
			Request{
				Model: "heston", Params: Params{"v0": 0.04, "kappa": 1.5, "theta": 0.05, "sigma": 0.6, "rho": -0.7},
				Market: Market{Spot: 100, Div: 0.01, Curve: curve}, Instrument: Instrument{Kind: Put, Expiry: 2, Strike: 90},
			},
			Params{"delta": -0.17552745, "gamma": 0.00788516, "v0": 28.747729, "kappa": 0.5090633, "theta": 66.10141, "sigma": -1.429508, "rho": -0.2661196},
		},
		{
			Request{
				Model: "hull-white", Params: Params{"rate_kappa": 0.05, "rate_sigma": 0.01},
				Market: Market{Curve: curve}, Instrument: Instrument{Kind: Cap, Expiry: 1, Tenor: 2, Frequency: 1, Strike: 0.035},
			},
			Params{"delta": 0.6502902, "gamma": 61.09095, "rate_kappa": -0.01011279, "rate_sigma": 0.7992083},
		},
		{
			Request{
				Model: "bs-vasicek", Params: Params{"sigma": 0.25, "rate_kappa": 0.1, "rate_sigma": 0},
				Market: Market{Spot: 100, Curve: curve}, Instrument: Instrument{Kind: UpAndOutPut, Expiry: 1, Strike: 100, Barrier: 120},
			},
			Params{"delta": -0.4667425, "gamma": 0.01135735, "sigma": 26.349872},
		},
	} {
		wantGreeks(t, c.Request, c.want, 1e-4)
		// Simulation is held to the large Greeks, whose noise is up to 3%.
		c.Method = "mc"
		maps.DeleteFunc(c.want, func(name string, _ float64) bool {
			return !slices.Contains([]string{"delta", "theta", "sigma", "rate_sigma"}, name)
		})
		wantGreeks(t, c.Request, c.want, 0.1)
	}
}

func TestGreeksAreBlacksWithoutVolOfVariance(t *testing.T) {
	const forward, discount, vol = 105, 0.95, 0.2
	for _, expiry := range []float64{1. / 365, 0.25, 10} {
		for _, deviations := range []float64{-2.5, 0, 1.5} {
			deviation := vol * math.Sqrt(expiry)
			d1 := deviation/2 - deviations
			density := math.Exp(-d1*d1/2) / math.Sqrt(2*math.Pi)
			wantGreeks(t, Request{
				Model: "heston", Params: Params{"v0": vol * vol, "kappa": 1, "theta": vol * vol, "sigma": 1e-6, "rho": 0},
				Instrument: Instrument{Kind: Call, Expiry: expiry, Strike: forward * math.Exp(deviations*deviation), Forward: forward, Discount: discount},
			}, Params{
				"delta": discount * math.Erfc(-d1/math.Sqrt2) / 2,
				"gamma": discount * density / (forward * deviation),
				"vega":  discount * density * forward * math.Sqrt(expiry),
			}, 1e-4)
		}
	}
}

func TestGreeksThatDoNotExistAreExplained(t *testing.T) {
	request := Request{
		Model: "bs-vasicek", Params: Params{"sigma": 0.25, "rate_kappa": 0.1, "rate_sigma": 0.01},
		Market:     Market{Spot: 100, Curve: marketdata.FlatCurve(0.03)},
		Instrument: Instrument{Kind: UpAndOutPut, Expiry: 1, Strike: 100, Barrier: 100.1},
	}
	if v := greeksOf(t, request); v.Greeks.Delta != nil || v.Greeks.Vega != nil || !strings.Contains(v.Warning, "too near the barrier") {
		t.Errorf("%+v, %q", v.Greeks, v.Warning)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ValueWithGreeks(ctx, []Request{request}, Simulation{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
