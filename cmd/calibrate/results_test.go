package main

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/pricing"
)

// succeed runs a command that must write its output, even if a fit fails its checks.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := run(t.Context(), args, &stdout, &stderr); status != exitOK && status != exitRejected {
		t.Fatalf("%v: status %d: %s", args, status, &stderr)
	}
	return stdout.String()
}

func quoteFlags(tables ...string) (args []string) {
	for _, table := range tables {
		args = append(args, "-quotes", "testdata/results/"+table+".csv")
	}
	return args
}

// everyFit gives the flags of a small fit of each model, and of each kind of quote and of result.
func everyFit() map[string][]string {
	everything := quoteFlags("market", "curve", "options", "swaptions", "caps", "futures", "swaps")
	fits := map[string][]string{
		"curve":      append(quoteFlags("curve", "futures"), "-model", "cir2", "-fix", "fit_curve=1"),
		"comparison": append(quoteFlags("market", "curve", "options"), "-model", "heston,bates", "-max-rmse", "0.001"),
		"options": append(quoteFlags("market", "curve", "options"), "-fix", "kappa=2", "-bounds", "rho=-0.5:0", "-start", "v0=0.05",
			"-anchor", "1", "-loss", "huber", "-weights", "vega", "-seed", "7", "-mc-tolerance", "9", "-asof", "2026-01-05"),
	}
	for _, model := range pricing.Models() {
		fits[model.Name] = slices.Concat(everything, []string{"-model", model.Name})
	}
	fits["duffie-kan"] = append(fits["duffie-kan"], "-start", "testdata/results/affine.json")
	return fits
}

func TestEveryResultMeetsItsSchemaAndRepricesItsQuotes(t *testing.T) {
	schema := closedSchema(t)
	for name, flags := range everyFit() {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && !slices.Contains([]string{"heston-hw", "hull-white", "comparison"}, name) {
				t.Skip("one of many")
			}
			t.Parallel()
			out := filepath.Join(t.TempDir(), "fit")
			succeed(t, append(flags, "-starts", "1", "-mc-paths", "1024", "-sensitivities",
				"-out", out+".json", "-out", out+".csv", "-out", out+".html", "-out", out+".xlsx")...)
			if err := schema.Validate(readJSON(t, out+".json")); err != nil {
				t.Error(err)
			}
			wantRepriced(t, out+".json", out+".csv")
		})
	}
}

// The file was written by the first release of format 1, and must never be regenerated.
func TestFormat1StillReadsAndReprices(t *testing.T) {
	const kept = "testdata/results/format1"
	if err := closedSchema(t).Validate(readJSON(t, kept+".json")); err != nil {
		t.Error(err)
	}
	wantRepriced(t, kept+".json", kept+".csv")
}

func readJSON(t *testing.T, path string) any {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// closedSchema is the published schema, made to refuse any field that it does not describe.
func closedSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	var shut func(node any)
	shut = func(node any) {
		if object, ok := node.(map[string]any); ok {
			if object["type"] == "object" && object["properties"] != nil {
				object["additionalProperties"] = false
			}
			for _, child := range object {
				shut(child)
			}
		}
	}
	published, compiler := readJSON(t, "../../docs/result.schema.json"), jsonschema.NewCompiler()
	shut(published)
	compiler.AssertFormat()
	if err := compiler.AddResource("result", published); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("result")
}

// wantRepriced prices a result's table of quotes, and compares each with the result's own level.
func wantRepriced(t *testing.T, resultPath, quotesPath string) {
	t.Helper()
	result, err := readResult(resultPath)
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(succeed(t, "price", "-params", resultPath, "-instruments", quotesPath))).ReadAll()
	if err != nil || len(records) != 1+len(result.Quotes) {
		t.Fatalf("%d records for %d quotes (%v)", len(records), len(result.Quotes), err)
	}
	for i, q := range result.Quotes {
		added := records[1+i][len(records[0])-4:]
		var price, vol, stderr float64
		for j, x := range []*float64{&price, &vol, &stderr} {
			*x, _ = strconv.ParseFloat(added[j], 64) // an empty cell is 0
		}
		got, want := repricedBP(&q, price, vol)
		// The quotes are out of the money, where the vol changes by a smaller share than the price.
		if noise := got * stderr / price; !(math.Abs(got-want) < 0.01+4*noise) {
			t.Errorf("%s reprices to %.4f bp (noise %.4f), not %.4f", q.Source, got, noise, want)
		}
	}
}

func repricedBP(q *calib.Quote, price, vol float64) (got, want float64) {
	switch q.Kind {
	case "cds", "eds":
		return price, *q.ModelSpreadBP
	case "future":
		return 100 * (100 - price), 1e4 * *q.ModelRate
	case "zero":
		return -1e4 * math.Log(price) / q.Maturity, 1e4 * *q.ModelRate
	}
	return 1e4 * vol, 1e4 * *q.ModelVol
}
