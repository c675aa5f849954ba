package calib

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func TestCompareKeepsTheBestOfFitsMadeAlone(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	best, err := Compare(t.Context(), market, []string{"heston", "bates"}, Options{Fix: pricing.Params{"kappa": 2, "jump_rate": 1}, SkipValidation: true})
	if err != nil {
		t.Fatal(err)
	}
	if best.Model != "bates" || len(best.Comparison) != 2 || best.Comparison[0].Fitted != 4 || best.Comparison[1].Fitted != 6 {
		t.Fatalf("%s is the best of %+v", best.Model, best.Comparison)
	}
	alone := fitHeston(t, market, Options{Fix: pricing.Params{"kappa": 2}, SkipValidation: true})
	if heston := best.Comparison[0]; !maps.Equal(heston.Params, alone.Params) || *heston.Fit.RMSEVolBP <= *best.Fit.RMSEVolBP {
		t.Errorf("compared: %+v; alone: %v", heston, alone.Params)
	}
}

func TestAFailedFitLosesToAWorseOne(t *testing.T) {
	result := func(status Status, rmse float64) *Result {
		return &Result{Status: status, Fit: Fit{Errors: Errors{RMSEVolBP: &rmse, MaxVolBP: &rmse}}}
	}
	if failed, worse := result(Failed, 1), result(Warning, 9); failed.beats(worse) || !worse.beats(failed) || !failed.beats(result(Failed, 2)) {
		t.Error("the order is not by status and then by error")
	}
}

func TestCompareRefusals(t *testing.T) {
	market := toyMarket(parabola, toyTruth)
	market.Curve = marketdata.FlatCurve(0.03)
	market.RateOptions = []marketdata.RateOption{{Expiry: 1, Tenor: 5, Relative: true, Vol: 0.01, VolType: marketdata.Normal}}
	for _, c := range []struct {
		models, want string
		fix          pricing.Params
	}{
		{"", "no models", nil},
		{"heston heston", "given twice", nil},
		{"heston bats", "unknown model", nil},
		{"heston bates", "kapa", pricing.Params{"kapa": 1}},
		{"heston hull-white", "do not fit the same quotes", nil},
	} {
		_, err := Compare(t.Context(), market, strings.Fields(c.models), Options{Fix: c.fix, SkipValidation: true})
		if !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.models, err, c.want)
		}
	}
}
