// Package reference reads the tables of testdata/reference for tests.
package reference

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// Row is one row of a table, by column name.
type Row map[string]string

// Number reads a cell; one that holds no number gives 0.
func (r Row) Number(column string) float64 {
	x, _ := strconv.ParseFloat(r[column], 64)
	return x
}

// Path locates a file of testdata/reference.
func Path(name string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..", "testdata", "reference", name)
}

// Table reads a CSV file of testdata/reference.
func Table(tb testing.TB, name string) []Row {
	tb.Helper()
	file, err := os.Open(Path(name))
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) < 2 {
		tb.Fatalf("%s: no rows (%v)", name, err)
	}
	rows := make([]Row, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = Row{}
		for j, cell := range record {
			rows[i][records[0][j]] = cell
		}
	}
	return rows
}
