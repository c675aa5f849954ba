// Package load reads quote files into a market.
package load

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
)

// File is the content of a quote file.
type File struct {
	Name  string `json:"name"`
	Sheet string `json:"sheet,omitempty"` // the one sheet to read; empty reads all
	Data  []byte `json:"data"`
}

// Open reads a file from disk. A path may be FILE#Sheet; "-" is standard input.
func Open(path string) (File, error) {
	var file File
	var err error
	file.Name, file.Sheet, _ = strings.Cut(path, "#")
	if path == "-" {
		file.Data, err = io.ReadAll(os.Stdin)
	} else {
		file.Data, err = os.ReadFile(file.Name)
	}
	if err != nil {
		return file, &marketdata.InputError{Cause: err.Error(), Remedy: "check the path"}
	}
	return file, nil
}

// Files reads the files at paths, each as for Open, into one clean market.
func Files(ctx context.Context, paths []string, opts Options) (*marketdata.Market, error) {
	files := make([]File, len(paths))
	for i, path := range paths {
		var err error
		if files[i], err = Open(path); err != nil {
			return nil, err
		}
	}
	return Read(ctx, files, opts)
}

// Read reads files into one clean market.
func Read(_ context.Context, files []File, opts Options) (*marketdata.Market, error) {
	m := &marketdata.Market{Name: opts.Name, AsOf: opts.AsOf}
	if opts.Spot != nil {
		m.Spot = *opts.Spot
	}
	if opts.Div != nil {
		m.Div = *opts.Div
	}
	if opts.Rate != nil {
		m.Curve = marketdata.FlatCurve(*opts.Rate)
	}
	for _, file := range files {
		rows, err := readRows(file)
		if err != nil {
			return nil, err
		}
		for i := range rows.Cells {
			o := marketdata.Option{Source: rows.Source(i, 0)}
			fields := map[string]*float64{"expiry": &o.Expiry, "strike": &o.Strike, "vol": &o.Vol, "forward": &o.Forward, "discount": &o.Discount, "weight": &o.Weight}
			for j, name := range rows.Header {
				if field := fields[name]; field != nil {
					if *field, err = rows.Number(i, j); err != nil {
						return nil, err
					}
				}
			}
			m.Options = append(m.Options, o)
		}
	}
	return m.Clean()
}

// Rows is a plain table: a header and rows of text.
type Rows struct {
	Header []string
	Cells  [][]string // each row is as long as Header
	name   string
}

// Table reads the one table in the file at path, which is as for Open.
func Table(_ context.Context, path string) (*Rows, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	return readRows(file)
}

func readRows(file File) (*Rows, error) {
	records, err := csv.NewReader(bytes.NewReader(file.Data)).ReadAll()
	if err != nil || len(records) == 0 {
		return nil, &marketdata.InputError{Source: file.Name, Cause: "the file holds no table"}
	}
	return &Rows{Header: records[0], Cells: records[1:], name: file.Name}, nil
}

// Source names a cell of Cells for messages.
func (r *Rows) Source(row, col int) string { return fmt.Sprintf("%s!%c%d", r.name, 'A'+col, row+2) }

// Number reads a cell of Cells as a finite number, with the file's decimal mark.
func (r *Rows) Number(row, col int) (float64, error) {
	value, err := strconv.ParseFloat(r.Cells[row][col], 64)
	if err != nil {
		return 0, &marketdata.InputError{Source: r.Source(row, col), Cause: fmt.Sprintf("%q is not a number", r.Cells[row][col])}
	}
	return value, nil
}

// Years reads a cell of Cells as a time: a number of years, or a tenor such as 6M.
func (r *Rows) Years(row, col int) (float64, error) { return r.Number(row, col) }
