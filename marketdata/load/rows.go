package load

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// Rows is a plain table, read without regard to its meaning: a header and rows of trimmed text.
type Rows struct {
	Header []string
	Cells  [][]string // each row is as long as Header

	sheet *sheet.Sheet
	lines []int // the sheet's row for each of Cells
	left  int   // the sheet's column for the first of Header
}

// Table reads the first table in the file at path, which is as for Open. It passes over title lines
// and empty rows.
func Table(ctx context.Context, path string) (*Rows, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	sheets, err := sheet.Read(ctx, file.Name, file.Sheet, file.Data)
	if err != nil {
		return nil, err
	}
	for _, s := range sheets {
		if header := plainHeader(s); header >= 0 && !s.Hidden {
			return rowsUnder(s, header)
		}
	}
	return nil, &marketdata.InputError{Source: file.Name, Cause: "there is no table", Remedy: "give a header, and a row for each item"}
}

func isFilled(text string) bool { return text != "" }

// plainHeader finds the last row without numbers before the first with them, of those about as wide as
// the widest. It is -1 if there is none.
func plainHeader(s *sheet.Sheet) int {
	top := s.Rows[:min(len(s.Rows), 50)]
	widths := make([]int, len(top)+1)
	for i, row := range top {
		for _, text := range row {
			if text != "" {
				widths[i]++
			}
		}
	}
	widest := slices.Max(widths)
	for i, row := range top {
		if widest > 1 && 4*widths[i] > 3*widest && !slices.ContainsFunc(row, cell.IsNumber) {
			return i
		}
	}
	return -1
}

func rowsUnder(s *sheet.Sheet, header int) (*Rows, error) {
	r := &Rows{sheet: s, Header: s.Rows[header]}
	if s.Name != "" { // a workbook's table may start anywhere
		r.left = slices.IndexFunc(r.Header, isFilled)
		r.Header = r.Header[r.left:]
	}
	if len(r.Header)*(len(s.Rows)-header) > sheet.MaxCells {
		return nil, &marketdata.InputError{Source: s.Place(), Cause: fmt.Sprintf("the table is over the limit of %d cells", sheet.MaxCells), Remedy: "split it"}
	}
	for line := header + 1; line < len(s.Rows); line++ {
		row := s.Rows[line][min(r.left, len(s.Rows[line])):]
		if !slices.ContainsFunc(row, isFilled) {
			continue
		}
		r.Cells, r.lines = append(r.Cells, make([]string, len(r.Header))), append(r.lines, line)
		if n := copy(r.Cells[len(r.Cells)-1], row); s.Name == "" && slices.ContainsFunc(row[n:], isFilled) {
			return nil, r.fault(len(r.Cells)-1, n, "the line has more fields than the header", "put text that holds the separator in quotation marks")
		}
	}
	return r, nil
}

// Source names a cell of Cells for messages.
func (r *Rows) Source(row, col int) string {
	return sheet.Ref(r.sheet.Place(), r.lines[row], r.left+col)
}

func (r *Rows) fault(row, col int, cause, remedy string) error {
	return &marketdata.InputError{Source: r.Source(row, col), Cause: cause, Remedy: remedy}
}

// Number reads a cell of Cells as a finite number, with the file's decimal mark. 4% is 0.04.
func (r *Rows) Number(row, col int) (float64, error) {
	value, unit, err := cell.Number(r.Cells[row][col], r.sheet.Mark)
	if err != nil {
		cause, remedy := numberFault(r.Cells[row][col], err)
		if cell.IsNumber(r.Cells[row][col]) {
			remedy = "write it without a thousands mark, or with a fourth decimal"
		}
		return 0, r.fault(row, col, "the "+r.Header[col]+" "+cause, remedy)
	}
	return unit.Decimal(value), nil
}

// Date reads a cell of Cells as a day, in any spelling or as a spreadsheet's serial number.
func (r *Rows) Date(row, col int) (time.Time, error) {
	text := r.Cells[row][col]
	value, _, _ := cell.Number(text, r.sheet.Mark)
	if day, ok := cell.Serial(value, r.sheet.Date1904); ok {
		return day, nil
	}
	date, err := cell.ParseDate(text, "")
	if errors.Is(err, cell.ErrOrder) {
		date, err = cell.ParseDate(text, r.sheet.DateOrder())
	}
	if err != nil || date.MonthOnly {
		return time.Time{}, r.fault(row, col, fmt.Sprintf("the %s %.40q is not one clear date", r.Header[col], text), "write it as YYYY-MM-DD")
	}
	return date.Time, nil
}

// IsNumber reports whether a cell of Cells is a number under either decimal mark.
func (r *Rows) IsNumber(row, col int) bool { return cell.IsNumber(r.Cells[row][col]) }

// Years reads a cell of Cells as a time: a number of years, or a tenor such as 6M.
func (r *Rows) Years(row, col int) (float64, error) {
	if years, ok := cell.Tenor(r.Cells[row][col]); ok {
		return years, nil
	}
	if isDate(r.Cells[row][col]) {
		return 0, r.fault(row, col, "the "+r.Header[col]+" is a date", "give years, or a tenor such as 6M")
	}
	return r.Number(row, col)
}
