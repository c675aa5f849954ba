package pricing

import (
	"math"
	"testing"
)

// In these models much of the share's mean lies in paths that no simulation draws.
func TestSimulatedCallsSurviveHeavyTails(t *testing.T) {
	rates := Params{"rate_kappa": 0.5, "rate_sigma": 0.001}
	for _, c := range []struct {
		model  string
		params []Params
	}{
		{"heston", []Params{hestonValues(0.04, 0.3, 0.04, 1.5, 0.8)}},
		{"heston", []Params{hestonValues(0.04, 1, 0.04, 3, 0.9)}},
		{"heston", []Params{hestonValues(1, 2, 1, 0.1, -0.9)}},
		{"bates", []Params{hestonValues(0.04, 1, 0.04, 0.3, -0.5), {"jump_rate": 0.3, "jump_mean": 0.5, "jump_sigma": 1.2}}},
		{"h1-hw", []Params{hestonValues(0.04, 1, 0.04, 3, 0.9), rates}},
		{"cev-hw", []Params{{"nu": 1.2, "beta": 1, "rho_sr": 0.9}, rates}},
		{"bs-vasicek", []Params{{"sigma": 1.2, "rho_sr": 0.9}, rates}},
	} {
		var formulas, simulations []Request
		for _, r := range surfaceRequests(c.model, "", c.params...) {
			r.Instrument.Expiry = 10 + 5*r.Instrument.Expiry
			formulas = append(formulas, r)
			r.Method = "mc"
			simulations = append(simulations, r)
		}
		exact := mustValue(t, Simulation{}, formulas...)
		for i, v := range mustValue(t, Simulation{Paths: 8192}, simulations...) {
			if math.Abs(v.Price-exact[i].Price) > 4**v.Stderr+1e-3 || *v.Stderr > 0.01 {
				t.Errorf("%+v: %v with a standard error of %v, want %v", formulas[i], v.Price, *v.Stderr, exact[i].Price)
			}
		}
	}
}
