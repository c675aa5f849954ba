package pricing

import (
	"errors"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
)

// surfaceRequests asks for a small surface of calls on a unit forward.
func surfaceRequests(model, method string, params ...Params) []Request {
	all := Params{}
	for _, p := range params {
		maps.Copy(all, p)
	}
	var requests []Request
	for _, expiry := range []float64{0.04, 0.6, 3} {
		for _, z := range []float64{-1.5, 0, 1} {
			in := Instrument{Kind: Call, Expiry: expiry, Strike: math.Exp(0.25 * z * math.Sqrt(expiry)), Forward: 1, Discount: 0.9}
			requests = append(requests, Request{Model: model, Method: method, Params: all, Instrument: in})
		}
	}
	return requests
}

func someJumps() Params { return Params{"jump_rate": 0.6, "jump_mean": -0.2, "jump_sigma": 0.15} }

func twoPieces(first, second Params) Params {
	p := Params{"v0": first["v0"], "kappa": first["kappa"], "breaks[0]": 0.4}
	for _, name := range pieceNames() {
		p[indexed(name, 0)], p[indexed(name, 1)] = first[name], second[name]
	}
	return p
}

func TestHestonFamilySimulationsMatchTheirTransforms(t *testing.T) {
	plain, steep := hestonValues(0.05, 1.2, 0.07, 0.8, -0.7), hestonValues(0.196, 15.7, 0.075, 3.36, -0.51)
	for _, c := range []struct {
		model  string
		params []Params
	}{
		{"heston", []Params{plain}},
		{"heston", []Params{steep}},
		{"heston", []Params{hestonValues(0.04, 0, 0, 0, 0.3)}},
		{"bates", []Params{plain, someJumps()}},
		{"heston-piecewise", []Params{twoPieces(plain, hestonValues(0, 0, 0.02, 0.3, 0.2))}},
		{"h1-hw", []Params{plain, someJumps(), {"rate_kappa": 0.02, "rate_sigma": 0.03}}},
		{"h1-cir", []Params{plain, {"rate_kappa": 0.2, "rate_sigma": 0.2, "r0": 0.04, "rate_theta": 0.06}}},
	} {
		requests := surfaceRequests(c.model, "cos", c.params...)
		exact := mustValue(t, Simulation{}, requests...)
		for i, v := range mustValue(t, Simulation{}, surfaceRequests(c.model, "mc", c.params...)...) {
			vega := requests[i].Instrument.black().Vega(*exact[i].Vol)
			if gap := math.Abs(v.Price - exact[i].Price); gap > 4**v.Stderr+1e-4*vega || *v.Stderr > 30e-4*vega {
				t.Errorf("%+v: a gap of %.2f bp, with a standard error of %.2f", requests[i], 1e4*gap/vega, 1e4**v.Stderr/vega)
			}
		}
	}
}

func TestHestonIsTheLimitOfItsFamily(t *testing.T) {
	plain := hestonValues(0.05, 1.2, 0.07, 0.8, -0.7)
	want := mustValue(t, Simulation{}, surfaceRequests("heston", "", plain)...)
	for _, requests := range [][]Request{
		surfaceRequests("bates", "", plain, someJumps(), Params{"jump_rate": 0}),
		surfaceRequests("bates", "", plain, Params{"jump_rate": 3, "jump_mean": 0, "jump_sigma": 0}),
		surfaceRequests("heston-piecewise", "", twoPieces(plain, plain)),
		surfaceRequests("h2-hw", "", plain, Params{"rate_kappa": 0.1, "rate_sigma": 0, "rho_sr": 0.4}),
		surfaceRequests("h2-cir", "", plain, Params{"rate_kappa": 0.1, "rate_sigma": 0, "r0": 0.01, "rate_theta": 0.05, "rho_sr": 0.4}),
	} {
		for i, v := range mustValue(t, Simulation{}, requests...) {
			if math.Abs(v.Price-want[i].Price) > 1e-9 {
				t.Errorf("%+v: got %v, want %v", requests[i], v.Price, want[i].Price)
			}
		}
	}
}

func TestH1SaysWhereItBreaksDown(t *testing.T) {
	requests := surfaceRequests("h1-hw", "", hestonValues(0.03, 1.5, 0.05, 0.9, -0.75), Params{"rate_kappa": 0.03, "rate_sigma": 0.01, "rho_sr": -0.4})
	if v := mustValue(t, Simulation{}, requests...); !strings.Contains(v[len(v)-1].Warning, "full model") {
		t.Errorf("warning %q", v[len(v)-1].Warning)
	}
}

func TestHestonFamilyRefusesImpossibleParameters(t *testing.T) {
	plain, rates := hestonValues(0.05, 1.2, 0.07, 0.8, -0.7), Params{"rate_kappa": 0.1, "rate_sigma": 0.01}
	for cause, requests := range map[string][]Request{
		"not positive definite":  surfaceRequests("heston-hw", "", plain, rates, Params{"rho_sr": 0.8}),
		"rho_vr":                 surfaceRequests("h1-cir", "", plain, rates, Params{"r0": 0.02, "rate_theta": 0.02, "rho_vr": 0.1}),
		"no value for jump_mean": surfaceRequests("h1-hw", "", plain, rates, Params{"jump_rate": 1}),
		"is not after":           surfaceRequests("heston-piecewise", "", twoPieces(plain, plain), Params{"breaks[0]": 0}),
	} {
		values, _ := Value(t.Context(), requests, Simulation{})
		if err := values[0].Err; !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
