package load_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata/load"
)

// Real files belong to their vendors, so they lie outside the repository and may be absent.
func TestRealFiles(t *testing.T) {
	const dir = "../../../shared/markets"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the real quote files are not here")
	}
	const smile = "swaption_black_smile_with_curves.xlsx"
	for files, c := range map[string]struct {
		flags  string
		quotes int // at least
	}{
		"grid_spx_tenor_strike_2025.xlsx":                                               {"-spot 5768.7 -rate 0.04", 300},
		"grid_bbg_spx_2026-04-14.xlsx":                                                  {"-asof 2026-04-14", 500},
		"cboe_new_spx_2026-03-13.csv":                                                   {"", 800},
		"cboe_2019style_spx_2020-03-20.dat":                                             {"", 4000},
		"cboe_oldest_aapl_2016-11-04.dat":                                               {"-exercise american -rate 0.01", 300},
		"yfinance_spx_2023-11-30.csv":                                                   {"-asof 2023-11-30", 4000},
		"optionmetrics_spx_2007-2009.csv":                                               {"-asof 2007-01-18", 30},
		"euronext_cac40_2025-02-12.csv":                                                 {"-asof 2025-02-12", 142},
		"euronext_cac40_2025-02-12.csv+euronext_cac40_zero_curve_2025-02-12.csv":        {"-asof 2025-02-12", 142},
		"swaption_normal_sofr_2026-03-18.csv+swaption_normal_sofr_curve_2026-03-18.csv": {"-asof 2026-03-18 -vol-type normal", 228},
		smile + "+" + smile + "#OIS (SOFR)":                                             {"", 165},
		"cap_black_sofr_curves_2024-02-20.xlsx":                                         {"-vol-type black", 39},
		"cap_normal_eur_2025-03-31.xlsx":                                                {"", 76},
		"cds_asia_sovereigns.csv":                                                       {"-name china -rate 0.04", 7},
		"ust_par_yields_2022-10.csv":                                                    {"-asof 2022-10-21", 0},
	} {
		t.Run(files, func(t *testing.T) {
			var paths []string
			for name := range strings.SplitSeq(files, "+") {
				paths = append(paths, filepath.Join(dir, name))
			}
			m, err := load.Files(t.Context(), paths, options(t, c.flags))
			if err != nil {
				t.Fatal(err)
			}
			if quotes := len(m.Options) + len(m.RateOptions) + len(m.DefaultSwaps); quotes < c.quotes {
				t.Errorf("%d quotes", quotes)
			}
			if m.Curve != nil && !(m.Curve.Discount(2) > math.Exp(-0.12) && m.Curve.Discount(2) < 0.99) {
				t.Errorf("the two-year discount is %g", m.Curve.Discount(2))
			}
			if text, err := os.ReadFile(paths[0]); err == nil && !strings.Contains(files, ".xlsx") {
				wantEveryLine(t, m, string(text))
			}
		})
	}
}
