package calib

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/pricing"
)

// biased stands for an approximation: its error grows with the parameters.
func biased(x []float64, k, expiry float64) float64 {
	return parabola(x, k, expiry) + 0.2*x[0]*x[0]*expiry + 0.1*x[1]*k
}

func TestValidationFailsAWrongPricer(t *testing.T) {
	model := toy(t)
	model.Fit.FullModel = "whole"
	model.Fit.Search = formula(func(x []float64, k, expiry float64) float64 { return parabola(x, k, expiry) + 0.001 })
	r := fitToy(t, toyMarket(parabola, toyTruth), Options{}, model)
	wantText(t, r.Failures, "Validation failed", "expiry 2", "-model whole")
	if v := r.Validation; r.Status != Failed || v.Passed || *r.Fit.RMSEVolBP > 0.01 || math.Abs(*v.RMSEVolBP-10) > 1 {
		t.Errorf("%s, %+v", r.Status, v)
	}
	if r = fitToy(t, toyMarket(parabola, toyTruth), Options{ToleranceBP: 11}, model); r.Status != OK {
		t.Errorf("with room for the error: %q", r.Failures)
	}
}

func TestNoiseAloneDoesNotFailValidation(t *testing.T) {
	market, unresolved := toyMarket(parabola, toyTruth), 0
	for seed := range uint64(300) {
		r := fitToy(t, market, Options{Fix: toyParams, Paths: 1, Seed: seed, ToleranceBP: 0.001}, toy(t))
		if !r.Validation.Passed {
			t.Fatalf("seed %d: %q", seed, r.Failures)
		}
		if r.Quotes[0].MCVol == nil { // worth 0.18, with a standard error of 0.1
			unresolved++
		}
		if r.Quotes[6].MCVol == nil {
			t.Fatal("the at-the-money quote is unresolved")
		}
	}
	if unresolved < 200 {
		t.Errorf("the far wing is unresolved in only %d runs", unresolved)
	}
}

func TestCorrectionFitsTheFullModel(t *testing.T) {
	for _, exact := range []pricing.Method{formula(parabola), simulation(parabola)} {
		model := toy(t)
		model.Fit.Search, model.Fit.Exact = formula(biased), &exact
		r := fitToy(t, toyMarket(parabola, toyTruth), Options{}, model)
		wantParams(t, r.Params, toyParams, 1e-3)
		if a := r.Approximation; r.Status != OK || *r.Fit.RMSEVolBP > 1 || *r.Validation.RMSEVolBP > 1 || *a.Full.RMSEVolBP < 50 || a.Corrections < 2 {
			t.Errorf("%s: %s %q, error %g, %+v", exact.Name, r.Status, r.Warnings, *r.Fit.RMSEVolBP, a)
		}
		if exact.Simulated && r.Validation.MaxGapBP < 0.2 {
			t.Error("the validation seems to share the correction's random numbers")
		}
	}
}

func TestCorrectionSurvivesAPoorApproximation(t *testing.T) {
	// A fast pricer with a third of the true slope overshoots; one with the wrong sign never helps.
	for _, slope := range []float64{0.3, -1} {
		model := toy(t)
		model.Fit.Exact = new(formula(parabola))
		model.Fit.Search = formula(func(x []float64, k, expiry float64) float64 {
			return parabola(x, k, expiry) + (slope-1)*x[1]*k
		})
		r := fitToy(t, toyMarket(parabola, toyTruth), Options{}, model)
		if !r.Validation.Passed || *r.Fit.RMSEVolBP > *r.Approximation.Full.RMSEVolBP*1.001 {
			t.Errorf("slope %g: error %g, %q", slope, *r.Fit.RMSEVolBP, r.Failures)
		}
		if slope < 0 {
			wantText(t, r.Warnings, "did not settle")
		} else if *r.Fit.RMSEVolBP > 0.1 {
			t.Errorf("slope %g: error %g", slope, *r.Fit.RMSEVolBP)
		}
	}
}
