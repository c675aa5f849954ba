package main

import (
	"encoding/csv"
	"io"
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
	file, model string
	columns     map[string]string // the table's column for each of the command's, or "=" and a constant
}

// command writes rows of the table as instruments, and returns the arguments that price them.
func (p paperTable) command(tb testing.TB, rows []reference.Row) []string {
	tb.Helper()
	names := slices.Sorted(maps.Keys(p.columns))
	lines := []string{strings.Join(names, ",")}
	for _, row := range rows {
		var cells []string
		for _, name := range names {
			cell, constant := strings.CutPrefix(p.columns[name], "=")
			if !constant {
				cell = row[cell]
			}
			cells = append(cells, cell)
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	path := filepath.Join(tb.TempDir(), p.file)
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		tb.Fatal(err)
	}
	return []string{"price", "-instruments", path, "-model", p.model}
}

// price runs the table through "calibrate price", and returns its rows with the command's columns.
func (p paperTable) price(t *testing.T, method string) []reference.Row {
	t.Helper()
	rows := reference.Table(t, p.file)
	var stdout, stderr strings.Builder
	status := run(t.Context(), append(p.command(t, rows), "-method", method, "-mc-paths", "4096"), &stdout, &stderr)
	records, err := csv.NewReader(strings.NewReader(stdout.String())).ReadAll()
	if status != 0 || stderr.Len() > 0 && !strings.Contains(stderr.String(), "the method's bias") || err != nil || len(records) != len(rows)+1 {
		t.Fatalf("status %d, %d records (%v): %s", status, len(records), err, &stderr)
	}
	for i, row := range rows {
		for j := len(p.columns); j < len(records[0]); j++ {
			row[records[0][j]] = records[i+1][j]
		}
	}
	return rows
}

// of prices another instrument on the table's terms.
func (p paperTable) of(instrument string) paperTable {
	p.columns = maps.Clone(p.columns)
	p.columns["instrument"] = "=" + instrument
	return p
}

func barrierTable() paperTable {
	return paperTable{"barrier_vasicek.csv", "bs-vasicek", map[string]string{
		"instrument": "type", "expiry": "maturity_years", "spot": "spot", "strike": "strike", "barrier": "barrier", "div": "dividend_yield",
		"sigma": "sigma_s", "r0": "r0", "rate_theta": "long_term_mean", "rate_kappa": "mean_reversion", "rate_sigma": "sigma_r", "rho_sr": "rho",
	}}
}

func defaultSwapTable() paperTable {
	return paperTable{"jdcev_swaps.csv", "jdcev", map[string]string{
		"instrument": "contract", "maturity": "maturity_years", "trigger": "trigger_level", "recovery": "recovery", "frequency": "=4",
		"spot": "spot", "rate": "rate", "div": "dividend_yield",
		"vol_scale": "vol_scale_a", "beta": "beta_bar", "intensity_b": "intensity_b", "intensity_c": "intensity_c",
	}}
}

// BenchmarkThesisTables times the whole command: reading, pricing and writing.
func BenchmarkThesisTables(b *testing.B) {
	for name, table := range map[string]paperTable{"3.1": barrierTable(), "4.2": defaultSwapTable()} {
		b.Run(name, func(b *testing.B) {
			rows := slices.DeleteFunc(reference.Table(b, table.file), func(row reference.Row) bool { return row["table"] != name })
			args := table.command(b, rows)
			for b.Loop() {
				if status := run(b.Context(), args, io.Discard, os.Stderr); status != 0 {
					b.Fatalf("status %d", status)
				}
			}
		})
	}
}

func TestApproximationsMeetTheirTables(t *testing.T) {
	cirTerms := func(more map[string]string) map[string]string {
		maps.Copy(more, map[string]string{
			"spot": "spot", "expiry": "maturity", "rho_sr": "rho", "r0": "r0", "rate_kappa": "gamma", "rate_theta": "theta", "rate_sigma": "eta",
		})
		return more
	}
	calls := paperTable{"bs_cir_calls.csv", "bs-cir", cirTerms(map[string]string{"instrument": "=call", "strike": "strike", "sigma": "sigma"})}
	forwardStarts := paperTable{"bs_cir_forward_start.csv", "bs-cir", cirTerms(map[string]string{
		"instrument": "=forward-start", "strike": "alpha", "start": "determination_time", "sigma": "sigma",
	})}
	heston := paperTable{"heston_cir_short.csv", "heston-cir", cirTerms(map[string]string{
		"instrument": "=call", "strike": "strike", "v0": "v0", "kappa": "gamma_v", "theta": "theta_v", "sigma": "eta_v", "rho": "nu",
	})}
	cev := paperTable{"cev_hull_white.csv", "cev-hw", map[string]string{
		"instrument": "=call", "spot": "spot", "strike": "strike", "expiry": "maturity", "rate": "flat_forward_rate",
		"nu": "nu", "beta": "beta", "rho_sr": "rho", "rate_kappa": "hw_kappa", "rate_sigma": "hw_xi",
	}}
	barriers, puts, swaps := barrierTable(), barrierTable().of("put"), defaultSwapTable()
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
		{heston, "mc", "benchmark", 2e-4},
		{cev, "expansion", "price", 1e-6},
		{cev, "mc", "benchmark", 2e-4},
		{puts, "stopping-time", "put", 1e-8},
		{puts, "mc", "put", 2e-4},
		{barriers, "stopping-time", "stopping_time", 1e-6},
		{barriers, "stopping-time", "paper_st", 0.005},
		{barriers, "mc", "exact_pde", 2e-4},
		{swaps, "stopping-time", "spread_bp", 0.005},
		{swaps, "stopping-time", "paper_spread_bp", 0.5},
		{swaps, "mc", "spread_bp", 0.05},
		{swaps.of("protection-leg"), "stopping-time", "protection", 1e-6},
		{swaps.of("premium-leg"), "stopping-time", "premium", 1e-6},
		{swaps.of("accrued-leg"), "stopping-time", "accrued", 1e-6},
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
