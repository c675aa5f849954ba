package main

import (
	"encoding/csv"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
)

// paperTable is a reference table whose columns bear a paper's names.
type paperTable struct {
	file, model, instrument string
	columns                 map[string]string // the table's column for each of the command's
}

// price runs the table through "calibrate price", and returns its rows with the command's columns.
func (p paperTable) price(t *testing.T, method string) []reference.Row {
	t.Helper()
	rows, names := reference.Table(t, p.file), slices.Sorted(maps.Keys(p.columns))
	input := "instrument," + strings.Join(names, ",")
	for _, row := range rows {
		input += "\n" + p.instrument
		for _, name := range names {
			input += "," + row[p.columns[name]]
		}
	}
	path := filepath.Join(t.TempDir(), p.file)
	if err := os.WriteFile(path, []byte(input), 0o600); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	status := run(t.Context(), []string{"price", "-instruments", path, "-model", p.model, "-method", method}, &stdout, &stderr)
	records, err := csv.NewReader(strings.NewReader(stdout.String())).ReadAll()
	if status != 0 || stderr.Len() > 0 || err != nil || len(records) != len(rows)+1 {
		t.Fatalf("status %d, %d records (%v): %s", status, len(records), err, &stderr)
	}
	for i, row := range rows {
		for j := len(names) + 1; j < len(records[0]); j++ {
			row[records[0][j]] = records[i+1][j]
		}
	}
	return rows
}

func TestApproximationsMeetTheirTables(t *testing.T) {
	cirTerms := func(more map[string]string) map[string]string {
		maps.Copy(more, map[string]string{
			"spot": "spot", "expiry": "maturity", "rho_sr": "rho", "r0": "r0", "rate_kappa": "gamma", "rate_theta": "theta", "rate_sigma": "eta",
		})
		return more
	}
	calls := paperTable{"bs_cir_calls.csv", "bs-cir", "call", cirTerms(map[string]string{"strike": "strike", "sigma": "sigma"})}
	forwardStarts := paperTable{"bs_cir_forward_start.csv", "bs-cir", "forward-start", cirTerms(map[string]string{
		"strike": "alpha", "start": "determination_time", "sigma": "sigma",
	})}
	heston := paperTable{"heston_cir_short.csv", "heston-cir", "call", cirTerms(map[string]string{
		"strike": "strike", "v0": "v0", "kappa": "gamma_v", "theta": "theta_v", "sigma": "eta_v", "rho": "nu",
	})}
	cev := paperTable{"cev_hull_white.csv", "cev-hw", "call", map[string]string{
		"spot": "spot", "strike": "strike", "expiry": "maturity", "rate": "flat_forward_rate",
		"nu": "nu", "beta": "beta", "rho_sr": "rho", "rate_kappa": "hw_kappa", "rate_sigma": "hw_xi",
	}}
	for _, c := range []struct {
		paperTable
		method, column string
		tolerance      float64 // beyond four standard errors
	}{
		{calls, "mm", "mm_exact", 1e-6},
		{calls, "mm", "benchmark", 0.075},
		{calls, "go", "go", 1e-5},
		{calls, "kk", "kk", 1e-6},
		{calls, "kk", "paper_kk", 6e-5},
		{calls, "mc", "benchmark", 2e-4},
		{forwardStarts, "mm", "mm_exact", 1e-6},
		{forwardStarts, "mm", "benchmark", 0.011},
		{forwardStarts, "mc", "benchmark", 2e-4},
		{heston, "mm", "mm_exact", 1e-6},
		{heston, "mm", "benchmark", 0.004},
		{cev, "expansion", "price", 1e-6},
		{cev, "mc", "benchmark", 2e-4},
	} {
		t.Run(c.file+"/"+c.method+"/"+c.column, func(t *testing.T) {
			if c.method == "mc" && testing.Short() {
				t.Skip("simulates every row")
			}
			worst, noise := 0.0, 0.0
			for _, row := range c.price(t, c.method) {
				gap, stderr := math.Abs(row.Number("model_price")-row.Number(c.column)), row.Number("model_stderr")
				if gap > c.tolerance+4*stderr {
					t.Errorf("%.3g off, with a standard error of %.2g: %v", gap, stderr, row)
				}
				worst, noise = max(worst, gap), max(noise, stderr)
			}
			t.Logf("largest gap %.2g, largest standard error %.2g", worst, noise)
		})
	}
}
