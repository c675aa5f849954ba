package report

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func TestSummary(t *testing.T) {
	vols := calib.Errors{RMSEVolBP: new(3.5), MaxVolBP: new(4.0)}
	result := &calib.Result{
		Model: "heston-hw", Status: calib.Failed, Name: "A\x1b[2J\nOK",
		Params: pricing.Params{"v0": 0.04, "rho_sr": 0}, Stderr: pricing.Params{"v0": 0.00123},
		Parameters: []calib.Parameter{
			{Name: "v0", Origin: calib.Fitted, OnBound: true}, {Name: "rho_sr", Origin: calib.ByDefault},
		},
		Fit:           calib.Fit{Quotes: 4, Errors: vols, Stop: "out of iterations"},
		Approximation: &calib.Approximation{Method: "h1-hw", Params: pricing.Params{"v0": 0.05}, Errors: vols, Corrections: 1},
		RatesFit:      &calib.RatesFit{Model: "hull-white", Params: pricing.Params{"rate_sigma": 0.009}},
		Validation:    &calib.Validation{Paths: 100, Outside: 1},
		Quotes: []calib.Quote{
			{Expiry: 1, MarketVol: new(0.2), ModelVol: new(0.2003)},
			{Expiry: 1, MarketVol: new(0.2), ModelVol: new(0.1996)},
			{Expiry: 1, MarketVol: new(0.01), ModelVol: new(0.02), Stage: "rates"},
			{Maturity: 5, MarketSpreadBP: new(100.0), ModelSpreadBP: new(102.0)},
			{Maturity: 7, MarketRate: new(0.03), ModelRate: new(0.0301)},
		},
		Dropped: []marketdata.Dropped{
			{Source: "C1", Reason: "crossed"}, {Source: "C2", Reason: "zero bid"}, {Source: "C3", Reason: "zero bid"},
		},
		Failures: []string{"a gap is too wide"}, Warnings: []string{"w"}, Notes: []string{"a note"},
	}
	var out strings.Builder
	if err := Summary(&out, result); err != nil {
		t.Fatal(err)
	}
	rest := strings.Split(out.String(), "\n")
	for _, want := range []string{
		"FAILED: heston-hw fits 4 quotes of A\ufffd[2J OK to 3.50 bp; validation failed; 1 warning",
		"a gap is too wide",
		"name value std error h1-hw alone origin",
		"v0 0.04 0.0012 0.05 fitted, on a bound",
		"rho_sr 0 held by default",
		"did not converge: out of iterations",
		"1 2 3.54 -0.50 -4.00",
		"5 1 2.00 +2.00 +2.00",
		"7 1 1.00 +1.00 +1.00",
		"rate_sigma 0.009",
		"FAILED on 1 quote: 100 paths of the full model, 0.0 ms",
		"2 zero bid C2",
		"1 crossed C1",
		"a note",
	} {
		at := slices.IndexFunc(rest, func(line string) bool { return strings.Join(strings.Fields(line), " ") == want })
		if at < 0 {
			t.Fatalf("no line %q in its place in:\n%s", want, &out)
		}
		rest = rest[at+1:]
	}
}

func TestEveryQuoteIsInOneBand(t *testing.T) {
	var quotes []calib.Quote
	for expiry := 1; expiry <= 60; expiry++ {
		q := calib.Quote{Expiry: float64(expiry), MarketVol: new(0.2), ModelVol: new(0.21)}
		quotes = append(quotes, q, q)
		rows, total := expirySections(&calib.Result{Quotes: quotes}, maxExpiryRows)[0].table.records(value.shown)[1:], 0
		for _, row := range rows {
			n, _ := strconv.Atoi(row[1])
			total += n
		}
		if total != len(quotes) || len(rows) != min(expiry, maxExpiryRows) {
			t.Fatalf("%d expiries gave %v", expiry, rows)
		}
	}
}

func TestCell(t *testing.T) {
	for _, text := range []string{"", "desk", "-0.5", "+3", "-1e-3", "-2,5%", "-1,250.5", "-", "a=b"} {
		if got := Cell(text); got != text {
			t.Errorf("Cell(%q) = %q", text, got)
		}
	}
	for _, text := range []string{"=1+1<b>x", "@SUM(A1)", "-1+1", "+cmd|x", "\t=1", "-e1+A1", "-E5", "=5"} {
		if got := Cell(text); got != "'"+text {
			t.Errorf("Cell(%q) = %q", text, got)
		}
	}
}
