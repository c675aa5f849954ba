package pricing

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/marketdata"
)

// requestFromRow reads a reference row that is in the input form of "calibrate price".
func requestFromRow(t *testing.T, row reference.Row) Request {
	t.Helper()
	model, err := Lookup(row["model"])
	if err != nil {
		t.Fatal(err)
	}
	r := Request{Model: model.Name, Params: Params{}, Instrument: Instrument{Kind: Kind(row["instrument"])}}
	for column, cell := range row {
		switch {
		case cell == "":
		case column == "rate":
			r.Market.Curve = marketdata.FlatCurve(row.Number(column))
		case model.Has(column):
			r.Params[column] = row.Number(column)
		default:
			r.Instrument.Set(column, row.Number(column))
		}
	}
	return r
}

// mustValue prices requests that must all succeed.
func mustValue(t *testing.T, sim Simulation, requests ...Request) []Valuation {
	t.Helper()
	valuations, err := Value(t.Context(), requests, sim)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range valuations {
		if v.Err != nil {
			t.Fatalf("%+v: %v", requests[i], v.Err)
		}
	}
	return valuations
}

func TestHestonReference(t *testing.T) {
	for _, row := range reference.Table(t, "heston.csv") {
		v := mustValue(t, Simulation{}, requestFromRow(t, row))[0]
		if gap := math.Abs(v.Price-row.Number("ref_price")) / row.Number("forward"); gap > 2e-10 {
			t.Errorf("%v: price %v is %.2g of the forward off", row, v.Price, gap)
		}
		if row["ref_vol"] != "" && math.Abs(*v.Vol-row.Number("ref_vol")) > 1e-6 {
			t.Errorf("%v: vol %v", row, *v.Vol)
		}
	}
}

func hestonValues(v0, kappa, theta, sigma, rho float64) Params {
	return Params{"v0": v0, "kappa": kappa, "theta": theta, "sigma": sigma, "rho": rho}
}

func TestHestonCasesFromBugReports(t *testing.T) {
	for name, c := range map[string]struct {
		spot, strike, rate, expiry float64
		params                     Params
		want                       float64
	}{
		"far call, one day":     {100, 200, 0, 1.0 / 365, hestonValues(0.007, 0.8, 0.007, 0.1, -0.2), 0},
		"one week":              {100, 100, 0.05, 0.02, hestonValues(0.04, 1.5, 0.04, 0.3, -0.7), 1.1775156},
		"wrong second cumulant": {1, 1, 0, 1, hestonValues(0.2, 0.1, 1.12, 1, -0.377836), 0.1640581423},
		"sigma 0":               {100, 100, 0, 1, hestonValues(0.04, 1.5, 0.04, 0, -0.7), 7.9655674554},
		"sigma and kappa 0":     {100, 100, 0, 1, hestonValues(0.04, 0, 0.3, 0, 0), 7.9655674554},
		"no variance":           {100, 100, 0, 1, hestonValues(0, 1, 0, 0.5, 0), 0},
	} {
		v := mustValue(t, Simulation{}, Request{
			Model: "heston", Params: c.params, Market: Market{Spot: c.spot, Curve: marketdata.FlatCurve(c.rate)},
			Instrument: Instrument{Kind: Call, Expiry: c.expiry, Strike: c.strike},
		})[0]
		if v.Price < 0 || math.Abs(v.Price-c.want) > 1e-7 {
			t.Errorf("%s: price %v, want %v", name, v.Price, c.want)
		}
	}
}

func TestHybridReference(t *testing.T) {
	rows := reference.Table(t, "heston_hybrids.csv")
	requests := make([]Request, len(rows))
	for i, row := range rows {
		requests[i] = requestFromRow(t, row)
	}
	worst := map[string]float64{}
	for i, v := range mustValue(t, Simulation{}, requests...) {
		row, in := rows[i], requests[i].Instrument
		gap, allowed := 1e4*math.Abs(*v.Vol-row.Number("ref_vol")), 0.02
		if v.Stderr != nil {
			stderr := 1e4 * *v.Stderr / (in.Discount * in.black().Vega(*v.Vol))
			allowed = 4*math.Hypot(stderr, row.Number("ref_stderr_bp")) + 1
			worst[row["model"]+" stderr"] = max(worst[row["model"]+" stderr"], stderr)
		}
		if worst[row["model"]] = max(worst[row["model"]], gap); gap > allowed {
			t.Errorf("%v: %.4f bp off; %.2f is allowed", row, gap, allowed)
		}
	}
	t.Log("largest, in bp:", worst)
}
