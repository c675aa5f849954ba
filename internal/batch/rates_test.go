package batch

import (
	"maps"
	"reflect"
	"testing"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/batch/batchtest"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

func TestNamesShareOneRatesFit(t *testing.T) {
	const swaptions = "expiry,tenor,normal_vol\n1,2,0.0095\n2,5,0.0088\n5,5,0.0081\n10,10,0.0066\n"
	job := func(vol, rhoSR float64, curve string) *Job {
		return &Job{
			Files: []load.File{
				{Name: "options.csv", Data: []byte(batchtest.Surface(vol))},
				{Name: "swaptions.csv", Data: []byte(swaptions)},
				{Name: "curve.csv", Data: []byte("maturity,zero\n1,0.02\n30," + curve)},
			},
			Settings: Settings{Fitting: calib.Options{Model: "h1-hw", Fix: pricing.Params{"rho_sr": rhoSR}, SkipValidation: true}},
		}
	}
	var fitter Fitter
	var stages []*calib.RatesFit
	for _, j := range []*Job{job(0.2, 0.1, "0.03"), job(0.3, 0.2, "0.03"), job(0.2, 0.1, "0.05")} {
		outcome, err := fitter.Run(t.Context(), j)
		if err != nil || outcome.Result == nil {
			t.Fatal(err, outcome.Error)
		}
		market, err := load.Read(t.Context(), j.Files, j.Reading)
		if err != nil {
			t.Fatal(err)
		}
		alone, err := calib.Calibrate(t.Context(), market, j.Fitting)
		if err != nil {
			t.Fatal(err)
		}
		got := outcome.Result
		if !maps.Equal(got.Params, alone.Params) || !reflect.DeepEqual(got.Quotes, alone.Quotes) ||
			!reflect.DeepEqual([][]string{got.Warnings, got.Notes}, [][]string{alone.Warnings, alone.Notes}) || len(got.Dropped) != len(alone.Dropped) {
			t.Errorf("in a batch %+v\nalone %+v", got, alone)
		}
		stages = append(stages, got.RatesFit)
	}
	if len(fitter.rates.fits) != 2 || stages[0].Seconds != stages[1].Seconds || maps.Equal(stages[0].Params, stages[2].Params) {
		t.Errorf("%d rate fits for two curves: %+v, %+v, %+v", len(fitter.rates.fits), stages[0], stages[1], stages[2])
	}
}
