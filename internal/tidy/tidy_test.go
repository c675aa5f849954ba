package tidy_test

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/calibrate/calibrate/internal/tidy"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
)

func readBack(t *testing.T, tables []tidy.Table) *marketdata.Market {
	t.Helper()
	var data bytes.Buffer
	if err := tidy.WriteWorkbook(&data, tables); err != nil {
		t.Fatal(err)
	}
	m, err := load.Read(t.Context(), []load.File{{Name: "clean.xlsx", Data: data.Bytes()}}, load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Warnings)+len(m.Dropped) > 0 {
		t.Errorf("warnings %q, dropped %v", m.Warnings, m.Dropped)
	}
	return m
}

func everyKind(t *testing.T) *marketdata.Market {
	t.Helper()
	m, err := (&marketdata.Market{
		Name: "SYN", AsOf: time.Date(2026, 3, 13, 0, 0, 0, 0, time.UTC), Spot: 100, Div: 0.01, Curve: marketdata.FlatCurve(0.03),
		Params: map[string]float64{"rho_sr": 0.3},
		Options: []marketdata.Option{
			{Source: "Options!C2", Expiry: 0.5, Strike: 90, Vol: 0.22, Type: marketdata.Put, BidVol: 0.21, AskVol: 0.23},
			{Source: "Options!C3", Expiry: 1, Strike: 110, Vol: 0.19, Weight: 2},
		},
		RateOptions: []marketdata.RateOption{
			{Source: "Swaptions!C2", Expiry: 1, Tenor: 5, Strike: -0.005, Relative: true, Vol: 0.009, VolType: marketdata.Normal},
			{Source: "Swaptions!D3", Expiry: 2, Tenor: 5, Strike: 0.03, Vol: 0.2, VolType: marketdata.Black, Shift: 0.01, Frequency: 2},
			{Source: "Caps!C2", Cap: true, Expiry: 0.25, Tenor: 4.75, Relative: true, Vol: 0.008, VolType: marketdata.Normal},
		},
		Futures:      []marketdata.Future{{Source: "Futures!C2", Delivery: 0.5, Maturity: 0.75, Price: 96.5}},
		DefaultSwaps: []marketdata.DefaultSwap{{Source: "Default swaps!B2", Maturity: 5, SpreadBP: 120, Trigger: 30, Recovery: 0.25}},
	}).Clean()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestTablesReadBackWithoutOptions(t *testing.T) {
	want := everyKind(t)
	got := readBack(t, tidy.Tables(want))
	if !reflect.DeepEqual(tidy.Tables(got), tidy.Tables(want)) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestTemplateReadsOnceFilledIn(t *testing.T) {
	options, template := tidy.Tables(everyKind(t))[0], tidy.Template()
	for i, table := range template {
		if table.Name != options.Name {
			continue
		}
		row := make([]tidy.Cell, len(table.Header))
		for col, name := range table.Header {
			if from := slices.Index(options.Header, name); from >= 0 {
				row[col] = options.Rows[0][from]
			}
		}
		template[i].Rows = [][]tidy.Cell{row}
	}
	if m := readBack(t, template); len(m.Options) != 1 || m.Options[0].Vol != 0.22 {
		t.Errorf("got %+v", m)
	}
}
