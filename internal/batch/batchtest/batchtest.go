// Package batchtest makes small synthetic names for tests of batches.
package batchtest

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Surface is a tidy table of twenty skewed vols, about the given one.
func Surface(vol float64) string {
	var table strings.Builder
	table.WriteString("expiry,strike,vol,forward,discount\n")
	for _, expiry := range []float64{0.25, 0.5, 1, 2} {
		for _, z := range []float64{-1.5, -0.75, 0, 0.5, 1} {
			smile := (1 + 0.1*(1-math.Exp(-expiry))) * (1 - 0.12*z + 0.02*z*z)
			fmt.Fprintf(&table, "%g,%.2f,%.6f,100,%.6f\n", expiry, 100*math.Exp(z*vol*math.Sqrt(expiry)), vol*smile, math.Exp(-0.02*expiry))
		}
	}
	return table.String()
}

// Folder makes a temporary folder of different surfaces: n0000.csv, n0001.csv and so on.
func Folder(t *testing.T, names int) string {
	t.Helper()
	dir := t.TempDir()
	for i := range names {
		surface := Surface(0.2 + 1e-4*float64(i))
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("n%04d.csv", i)), []byte(surface), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
