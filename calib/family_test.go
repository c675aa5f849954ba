package calib

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// exactMarket quotes a grid at the vols of a model's default method.
func exactMarket(t testing.TB, model string, g grid, truth pricing.Params) *marketdata.Market {
	t.Helper()
	var requests []pricing.Request
	for _, expiry := range g.expiries {
		for _, z := range g.deviations {
			in := pricing.Instrument{Kind: pricing.Call, Expiry: expiry, Forward: 100, Discount: math.Exp(-0.03 * expiry)}
			if in.Strike = 100 * math.Exp(z*math.Sqrt((truth["v0"]+0.05)/2*expiry)); z < 0 {
				in.Kind = pricing.Put
			}
			requests = append(requests, pricing.Request{Model: model, Params: truth, Instrument: in})
		}
	}
	values, err := pricing.Value(t.Context(), requests, pricing.Simulation{Paths: 1 << 16, Seed: 99})
	if err != nil {
		t.Fatal(err)
	}
	market := new(marketdata.Market)
	for i, v := range values {
		if v.Err != nil {
			t.Fatal(truth, v.Err)
		}
		if in := requests[i].Instrument; v.Price > 1e-4 {
			market.Options = append(market.Options, marketdata.Option{Expiry: in.Expiry, Strike: in.Strike, Forward: in.Forward, Discount: in.Discount, Vol: *v.Vol})
		}
	}
	return market
}

func joined(all ...pricing.Params) pricing.Params {
	both := pricing.Params{}
	for _, p := range all {
		maps.Copy(both, p)
	}
	return both
}

func TestJumpsAndPiecesRefitExactSurfaces(t *testing.T) {
	surfaces := 100
	if testing.Short() {
		surfaces = 2
	}
	rng := rand.New(rand.NewPCG(11, 12))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	breaks := pricing.Params{"breaks[0]": 0.25, "breaks[1]": 1, "breaks[2]": 2}
	for _, c := range []struct {
		model string
		fix   pricing.Params
		draw  func() pricing.Params
	}{
		{"bates", nil, func() pricing.Params {
			return joined(randomHeston(rng), pricing.Params{"jump_rate": between(0.05, 2), "jump_mean": between(-0.3, 0.1), "jump_sigma": between(0.02, 0.35)})
		}},
		{"heston-piecewise", breaks, func() pricing.Params {
			first := randomHeston(rng)
			truth := joined(breaks, pricing.Params{"v0": first["v0"], "kappa": first["kappa"]})
			for i := range len(breaks) + 1 {
				piece := randomHeston(rng)
				for _, name := range []string{"theta", "sigma", "rho"} {
					truth[fmt.Sprintf("%s[%d]", name, i)] = piece[name]
				}
			}
			return truth
		}},
	} {
		missed, evaluations := 0, 0
		for range surfaces {
			truth := c.draw()
			r := fitHeston(t, exactMarket(t, c.model, grids[0], truth), Options{Model: c.model, Fix: c.fix, SkipValidation: true})
			if evaluations += r.Fit.Evaluations; *r.Fit.RMSEVolBP > 0.5 {
				missed++
				t.Logf("%.3v refits to %.2f bp at %.3v", truth, *r.Fit.RMSEVolBP, r.Params)
			}
		}
		if t.Logf("%s: %d missed of %d, in %d evaluations", c.model, missed, surfaces, evaluations); 20*missed > surfaces {
			t.Fail()
		}
	}
}

var (
	longGrid      = grid{expiries: []float64{0.5, 1, 2, 5, 10, 20}, deviations: []float64{-1.5, -1, -0.5, 0, 0.5, 1}}
	hybridTruth   = pricing.Params{"v0": 0.03, "kappa": 1.2, "theta": 0.05, "sigma": 0.6, "rho": -0.65}
	hullWhiteRate = pricing.Params{"rate_kappa": 0.03, "rate_sigma": 0.01}
	cirRate       = pricing.Params{"rate_kappa": 0.15, "rate_sigma": 0.06, "r0": 0.03, "rate_theta": 0.04}
)

func TestHybridsRecoverTheirParameters(t *testing.T) {
	jumps := pricing.Params{"jump_rate": 0.3, "jump_mean": -0.15, "jump_sigma": 0.12}
	for i, c := range []struct {
		model      string
		held, also pricing.Params
		free       []string
		rmse       float64
	}{
		{"h1-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": 0.3, "rho_vr": -0.2}), nil, nil, 0.05},
		{"heston-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": -0.4}), nil, nil, 1.5},
		{"heston-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": 0.3, "rho_vr": 0.2}), nil, nil, 1.5},
		{"heston-hw", hullWhiteRate, pricing.Params{"rho_sr": -0.35}, []string{"rho_sr"}, 1.5},
		{"heston-hw", hullWhiteRate, pricing.Params{"rho_sr": 0.5}, []string{"rho_sr"}, 1.5},
		{"heston-cir", joined(cirRate, pricing.Params{"rho_sr": -0.4}), nil, nil, 3},
		{"heston-cir", joined(cirRate, pricing.Params{"rho_sr": 0.5}), nil, nil, 3},
		{"bates-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": 0.3}), jumps, nil, 1.5},
		{"h1-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": 0.3}), jumps, []string{"jump_rate"}, 0.05},
		{"h2-hw", joined(hullWhiteRate, pricing.Params{"rho_sr": -0.4}), nil, nil, 0.1},
		{"h1-cir", joined(cirRate, pricing.Params{"rho_sr": 0.5}), nil, nil, 0.1},
		{"h2-cir", joined(cirRate, pricing.Params{"rho_sr": -0.4}), nil, nil, 0.1},
	} {
		if testing.Short() && i > 0 {
			break
		}
		t.Run(c.model, func(t *testing.T) {
			truth, full := joined(hybridTruth, c.held, c.also), c.rmse > 1
			r := fitHeston(t, exactMarket(t, c.model, longGrid, truth), Options{Model: c.model, Fix: c.held, Free: c.free, SkipValidation: !full})
			rmse := *r.Fit.RMSEVolBP
			if full {
				rmse = *r.Validation.RMSEVolBP
			}
			if t.Logf("%.2f bp in %.3f s", rmse, r.Fit.Seconds); rmse > c.rmse || r.Status == Failed {
				t.Errorf("%q %q", r.Failures, r.Warnings)
			}
			for name, want := range truth {
				if _, jump := jumps[name]; math.Abs(r.Params[name]/want-1) > 0.02 && (!jump || !full) {
					t.Errorf("%s is %g, want %g", name, r.Params[name], want)
				}
			}
		})
	}
}

func TestAnApproximationFailsAgainstItsFullModel(t *testing.T) {
	held := joined(hullWhiteRate, pricing.Params{"rho_sr": 0.5})
	r := fitHeston(t, exactMarket(t, "h1-hw", longGrid, joined(hybridTruth, held)), Options{Model: "h1-hw", Fix: held, Paths: 4096})
	wantText(t, r.Failures, "Validation failed", "-model heston-hw")
}

func TestCorrelationsStayPossible(t *testing.T) {
	market := exactMarket(t, "heston", longGrid, joined(hybridTruth, pricing.Params{"rho": -0.9}))
	opts := Options{Model: "h1-hw", Fix: joined(hullWhiteRate, pricing.Params{"rho_sr": 0.8}), SkipValidation: true}
	if r := fitHeston(t, market, opts); r.Params["rho"] < -0.6 || r.Params["rho"] > -0.599 || !r.Fit.Converged {
		t.Errorf("rho is %g, want the limit -0.6: %s", r.Params["rho"], r.Fit.Stop)
	}
	opts.Fix["rho"] = -0.9
	if _, err := Calibrate(t.Context(), market, opts); !errors.Is(err, marketdata.ErrInput) {
		t.Errorf("an impossible matrix gives %v", err)
	}
}

func TestRicherModelsFitTheDAX(t *testing.T) {
	market := realMarket(t, "dax_2002-07-05.csv")
	for model, want := range map[string]float64{"bates": 61.15, "heston-piecewise": 84.6} {
		if r := fitHeston(t, market, Options{Model: model}); *r.Fit.RMSEVolBP > want || r.Status == Failed {
			t.Errorf("%s: %g bp, %q", model, *r.Fit.RMSEVolBP, r.Failures)
		}
	}
}
