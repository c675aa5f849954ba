package batch

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/calibrate/calibrate/marketdata/load"
)

// everyName is the name of the manifest's row of shared files and settings.
const everyName = "*"

// Cell is a setting in a manifest: a flag of the command, with its value.
type Cell struct{ Flag, Value string }

// readManifest reads a table with a row for each name. A fault in a row is left for that name to
// report; one in the header concerns them all.
func readManifest(ctx context.Context, path string, flags []string) (p plan, err error) {
	table, err := load.Table(ctx, path)
	if err != nil {
		return p, err
	}
	header := make([]string, len(table.Header))
	for i, title := range table.Header {
		header[i] = strings.ReplaceAll(strings.ToLower(title), "_", "-")
	}
	if err := checkHeader(path, header, flags); err != nil {
		return p, err
	}
	for i, row := range table.Cells {
		fault := respell(table, header, i)
		it := readRow(header, row, filepath.Dir(path))
		if it.fault = fault; it.name == everyName {
			if fault != nil {
				return p, fault
			}
			p.shared.paths, p.shared.cells = append(p.shared.paths, it.paths...), append(p.shared.cells, it.cells...)
		} else {
			p.items = append(p.items, it)
		}
	}
	return p, nil
}

func checkHeader(path string, header, flags []string) error {
	if !slices.Contains(header, "quotes") {
		return badInput(path, `a manifest needs a column "quotes"`, "give -in a folder of quote files, or a table with the columns name and quotes")
	}
	for i, title := range header {
		if title == "quotes" || title == "note" || title == "" {
			continue
		}
		if slices.Index(header, title) < i {
			return badInput(path, fmt.Sprintf("there are two columns %q", title), "keep one")
		}
		if title != "name" && !slices.Contains(flags, strings.TrimPrefix(title, "-")) {
			return badInput(path, fmt.Sprintf("unknown column %q", title), `use name, quotes, note and the fit's flags, which "calibrate help" lists`)
		}
	}
	return nil
}

// respell writes a row's numbers and dates as flags take them, however the spreadsheet saved them.
func respell(table *load.Rows, header []string, row int) error {
	for col, text := range table.Cells[row] {
		switch title := strings.TrimPrefix(header[col], "-"); {
		case text == "" || slices.Contains([]string{"", "name", "quotes", "note", "start"}, title):
		case title == "asof" || title == "expiry":
			day, err := table.Date(row, col)
			if err != nil {
				return err
			}
			table.Cells[row][col] = day.Format(time.DateOnly)
		case table.IsNumber(row, col) && strings.ContainsAny(text, ".,' ") && !strings.HasSuffix(strings.ToLower(text), "bp"):
			value, err := table.Number(row, col)
			if err != nil {
				return err
			}
			table.Cells[row][col] = strconv.FormatFloat(value, 'f', -1, 64)
		}
	}
	return nil
}

// readRow takes relative paths from dir. The column "name" is the batch's own; "-name" is the flag.
func readRow(header, row []string, dir string) (it item) {
	locate := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return dir + string(filepath.Separator) + path // Join could leave "-", which is standard input
	}
	for i, text := range row {
		switch title := strings.TrimPrefix(header[i], "-"); {
		case text == "" || title == "note":
		case header[i] == "name":
			it.name = text
		case title == "quotes":
			for path := range strings.SplitSeq(text, ";") {
				if path = strings.TrimSpace(path); path != "" {
					it.paths = append(it.paths, locate(path))
				}
			}
		case title == "start" && !strings.Contains(text, "="):
			it.cells = append(it.cells, Cell{title, locate(text)})
		default:
			it.cells = append(it.cells, Cell{title, text})
		}
	}
	if it.name == "" && it.paths != nil {
		it.name = stem(it.paths[0])
	}
	return it
}
