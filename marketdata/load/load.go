// Package load reads the quote files that people have into a market: workbooks and delimited text,
// holding tidy tables, vol grids, exchange downloads, curves and credit spreads. Tables are known by
// what their headers and cells mean. Every quote ends in the market or in its Dropped list, every guess
// in its Assumptions, and what is truly ambiguous is an error that names the option to settle it.
package load

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// File is the content of a quote file.
type File struct {
	Name  string `json:"name"`
	Sheet string `json:"sheet,omitempty"` // the one sheet to read; empty reads all
	Data  []byte `json:"data"`
}

// Open reads a file from disk. A path may be FILE#Sheet; "-" is standard input.
func Open(path string) (File, error) {
	file, in := File{Name: "stdin"}, os.Stdin
	if path != "-" {
		file.Name, file.Sheet = splitSheet(path)
		var err error
		if in, err = os.Open(file.Name); err != nil {
			return File{}, openError(file.Name, err)
		}
		defer in.Close()
	}
	var data bytes.Buffer
	if info, err := in.Stat(); err == nil && info.Size() > sheet.MaxBytes {
		return File{}, sheet.TooLarge(file.Name)
	} else if err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(in, sheet.MaxBytes+1)); err != nil {
		return File{}, openError(file.Name, err)
	}
	file.Data = data.Bytes()
	return file, nil
}

// splitSheet allows a # in the names of both files and sheets.
func splitSheet(path string) (file, sheetName string) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '#') {
		if _, err := os.Stat(path[:end]); err == nil {
			return path[:end], strings.TrimPrefix(path[end:], "#")
		}
	}
	return path, ""
}

func openError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &marketdata.InputError{Source: name, Cause: err.Error(), Remedy: "check the path"}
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

// Read reads files into one clean market. Faults of the files or options are *marketdata.InputError.
func Read(ctx context.Context, files []File, opts Options) (*marketdata.Market, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, &marketdata.InputError{Cause: "there are no quote files", Remedy: "give -quotes FILE"}
	}
	r := newReader(opts)
	for _, file := range files {
		sheets, err := sheet.Read(ctx, file.Name, file.Sheet, file.Data)
		if err != nil {
			return nil, err
		}
		sum := sha256.Sum256(file.Data)
		r.addFile(file, sheets, marketdata.Input{Name: filepath.Base(file.Name), Sheet: file.Sheet, SHA256: hex.EncodeToString(sum[:])}, files)
	}
	market, err := r.read(ctx)
	if err == nil {
		market.Reading, err = json.Marshal(opts)
	}
	return market, err
}
