package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
)

func TestPriceReproducesTheDuffieKanTables(t *testing.T) {
	terms := []string{"instrument", "expiry", "tenor", "delivery", "maturity", "strike", "coupon", "frequency"}
	tables, wanted := map[string]string{}, map[string][]float64{}
	for _, row := range reference.DuffieKanTable(t) {
		model, cells := row["model"], ""
		for _, term := range terms {
			cells += row[term] + ","
		}
		for column, method := range map[string]string{"gaussian": "gaussian", "first_order": "", "exact": row["exact_method"]} {
			tables[model] += cells + method + "\n"
			wanted[model] = append(wanted[model], row.Number(column)/row.Number("unit"))
		}
	}
	save := func(name, content string) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for model, table := range tables {
		params := fmt.Sprintf(`{"model": "duffie-kan", "params": %s}`, reference.DuffieKanModel[json.RawMessage](t, model))
		args := []string{"price", "-params", save("model.json", params), "-instruments", save("book.csv", strings.Join(terms, ",")+",method\n"+table)}
		var stdout, stderr strings.Builder
		status := run(t.Context(), args, &stdout, &stderr)
		records, err := csv.NewReader(strings.NewReader(stdout.String())).ReadAll()
		if status != 0 || err != nil || len(records) != len(wanted[model])+1 {
			t.Fatalf("%s: status %d, %d rows, %v: %s", model, status, len(records), err, &stderr)
		}
		for i, record := range records[1:] {
			got, _ := strconv.ParseFloat(record[slices.Index(records[0], "model_price")], 64)
			tolerance := 1e-8 * wanted[model][i]
			if record[0] == "coupon-bond-call" && record[len(terms)] == "exact" {
				tolerance = 1e-9
			}
			if !(math.Abs(got-wanted[model][i]) <= tolerance) {
				t.Errorf("%s: %v, want %.10g", model, record, wanted[model][i])
			}
		}
	}
}

// BenchmarkCIR3Swaptions is the default fit of 40 swaptions, without its validation.
func BenchmarkCIR3Swaptions(b *testing.B) {
	const stem = "../../fixtures/hull_white_synthetic_"
	args := []string{"-model", "cir3", "-mc-paths", "0", "-quotes", stem + "curve.csv", "-quotes", stem + "swaptions.csv"}
	for b.Loop() {
		var output strings.Builder
		if run(b.Context(), args, &output, &output) != 0 {
			b.Fatal(&output)
		}
	}
}
