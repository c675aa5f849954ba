package marketdata_test

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/marketdata"
)

func wantClose(t rapid.TB, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
		t.Errorf("%s is %.15g, want %.15g", name, got, want)
	}
}

func TestCurveHoldsForwardRatesConstant(t *testing.T) {
	curve, err := marketdata.NewCurve([]marketdata.Pillar{{Maturity: 3, Discount: math.Exp(-0.12)}, {Maturity: 1, Discount: math.Exp(-0.02)}})
	if err != nil {
		t.Fatal(err)
	}
	var read marketdata.Curve
	data, err := json.Marshal(curve)
	if err := errors.Join(err, json.Unmarshal(data, &read)); err != nil {
		t.Fatal(err)
	}
	for years, integral := range map[float64]float64{0: 0, 0.5: 0.01, 2: 0.07, 10: 0.47} {
		wantClose(t, "discount", read.Discount(years), math.Exp(-integral))
	}
	wantClose(t, "rate at a pillar", curve.Rate(1), 0.02)
	wantClose(t, "rate after it", curve.Rate(1.1), 0.05)
}

func TestBadPillars(t *testing.T) {
	for _, text := range []string{`[]`, `[{"maturity":1}]`, `[{"discount":1}]`, `[{"maturity":1,"discount":1},{"maturity":1,"discount":0.9}]`} {
		if err := json.Unmarshal([]byte(text), new(marketdata.Curve)); !errors.Is(err, marketdata.ErrInput) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestBootstrapPricesEveryRateAtPar(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		level, frequency := rapid.Float64Range(-0.01, 0.08).Draw(t, "level"), rapid.SampledFrom([]float64{1, 2, 4}).Draw(t, "frequency")
		var rates []marketdata.ParRate
		for _, maturity := range []float64{10, 0.125, 1, 2, 5, 20} {
			rates = append(rates, marketdata.ParRate{Maturity: maturity, Rate: level + rapid.Float64Range(0, 0.01).Draw(t, "bump"), Frequency: frequency})
		}
		curve, err := marketdata.Bootstrap(rates)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range rates {
			value := curve.Discount(r.Maturity)
			for paid := r.Maturity; paid > 0; paid -= 1 / frequency {
				value += r.Rate * min(paid, 1/frequency) * curve.Discount(paid)
			}
			wantClose(t, "value", value, 1)
		}
	})
}

func TestClean(t *testing.T) {
	raw := &marketdata.Market{Spot: 100, Div: 0.01, Curve: marketdata.FlatCurve(0.03), Options: []marketdata.Option{
		{Expiry: 2, Strike: 100, Vol: 0.2}, {Expiry: 0.01, Strike: 200, Vol: 0.2}, {Expiry: 1, Strike: 100, Vol: 0.2},
	}}
	m, err := raw.Clean()
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Options) != 2 || m.Options[0].Source != "option 3" || m.Dropped[0].Source != "option 2" || raw.Options[0].Forward != 0 {
		t.Errorf("got %+v from %+v", m, raw)
	}
	if again, err := m.Clean(); err != nil || !reflect.DeepEqual(again, m) {
		t.Errorf("cleaning again gives %+v, %v", again, err)
	}
	forwards, err := m.Forwards()
	if err != nil {
		t.Fatal(err)
	}
	for _, years := range []float64{0.5, 1.5, 7} {
		forward, discount := forwards.At(years)
		wantClose(t, "forward", forward, 100*math.Exp(0.02*years))
		wantClose(t, "discount", discount, math.Exp(-0.03*years))
	}
}

func TestCleanRefusesImpossibleQuotes(t *testing.T) {
	flat := marketdata.FlatCurve(0.03)
	for want, m := range map[string]*marketdata.Market{
		"no market":       nil,
		"vol is NaN":      {Spot: 1, Curve: flat, Options: []marketdata.Option{{Expiry: 1, Strike: 1, Vol: math.NaN()}}},
		"no spot":         {Curve: flat, Options: []marketdata.Option{{Expiry: 1, Strike: 1, Vol: 0.2}}},
		"no curve":        {RateOptions: []marketdata.RateOption{{Expiry: 1, Tenor: 1, Vol: 0.01, VolType: marketdata.Normal}}},
		"normal or Black": {Curve: flat, RateOptions: []marketdata.RateOption{{Expiry: 1, Tenor: 1, Vol: 0.01}}},
		"3000 bp":         {Curve: flat, RateOptions: []marketdata.RateOption{{Expiry: 1, Tenor: 1, Vol: 0.3, VolType: marketdata.Normal}}},
		"to maturity":     {Futures: []marketdata.Future{{Delivery: 1, Maturity: 1, Price: 96}}},
		"recovery is 40":  {Curve: flat, DefaultSwaps: []marketdata.DefaultSwap{{Maturity: 5, SpreadBP: 100, Recovery: 40}}},
	} {
		if _, err := m.Clean(); !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
