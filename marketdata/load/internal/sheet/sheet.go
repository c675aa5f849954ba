// Package sheet turns the bytes of a workbook or of delimited text into rows of trimmed text. It
// knows encodings, separators, number formats and size limits, and nothing of quotes.
package sheet

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// The limits on one file.
const (
	MaxBytes         = 128 << 20
	maxUnzipped      = 100 << 20
	maxPart          = 16 << 20 // bytes of each part that excelize decodes whole
	maxRows          = 1 << 20
	MaxCells         = 25_000_000
	maxWorkbookCells = 4_000_000
	maxColumns       = 1 << 14
	maxLine          = 1 << 20 // bytes of a line of text, or of an element of a workbook
)

// NoValue stands in a cell whose formula was saved without its result.
const NoValue = "#NOVALUE"

// Sheet is a worksheet or a text file. A workbook's dates read as 2026-03-13, and its percentages
// as 4.5%.
type Sheet struct {
	File, Name string     // Name is empty for a text file
	Rows       [][]string // by line number less one; rows differ in length
	Mark       cell.Mark
	Date1904   bool
	Hidden     bool
	CutShort   bool // the text ends without a line end
}

// Read returns the sheets of a file, or only the one named. The content decides the format.
func Read(ctx context.Context, file, only string, data []byte) ([]*Sheet, error) {
	if len(data) > MaxBytes {
		return nil, TooLarge(file)
	}
	if bytes.HasPrefix(data, []byte("PK")) && len(data) > 2 && data[2] < ' ' {
		return readWorkbook(ctx, file, only, data)
	}
	if err := refuseFormat(file, data); err != nil {
		return nil, err
	}
	if only != "" {
		return nil, fail(file, "a text file has no sheet "+strconv.Quote(only), "leave out the # and the name")
	}
	s, err := readText(ctx, file, data)
	return []*Sheet{s}, err
}

// TooLarge is the error for a file of more than MaxBytes.
func TooLarge(file string) error { return overLimit(file, fmt.Sprintf("%d MB", MaxBytes>>20)) }

func overLimit(file, limit string) error {
	return fail(file, "the file is over the limit of "+limit, "keep only the quotes of one day and one name")
}

func fail(source, cause, remedy string) error {
	return &marketdata.InputError{Source: source, Cause: cause, Remedy: remedy}
}

// refuseFormat names the formats that users mistake for the ones we read.
func refuseFormat(file string, data []byte) error {
	const save = "save it as .xlsx or CSV"
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch compound := starts("\xd0\xcf\x11\xe0"); {
	case compound && bytes.Contains(data, []byte("E\x00n\x00c\x00r\x00y\x00p\x00t\x00")):
		return fail(file, "the workbook is encrypted", "save a copy without the password")
	case compound:
		return fail(file, "this is an old-format .xls file, or an encrypted one", save+", without a password")
	case starts("\x1f\x8b"):
		return fail(file, "the file is compressed with gzip", "unpack it first")
	case starts("%PDF"):
		return fail(file, "this is a PDF file", "give the quotes as .xlsx or CSV")
	}
	return nil
}

// At returns the text of a cell; it is empty outside the sheet.
func (s *Sheet) At(row, col int) string {
	if row < 0 || row >= len(s.Rows) || col < 0 || col >= len(s.Rows[row]) {
		return ""
	}
	return s.Rows[row][col]
}

// Place names the sheet as a user would pick it: FILE or FILE#Sheet.
func (s *Sheet) Place() string {
	if s.Name == "" {
		return s.File
	}
	return s.File + "#" + s.Name
}

// Ref joins a prefix and a cell's position, as in Options!C7.
func Ref(prefix string, row, col int) string {
	var letters [8]byte
	first := len(letters)
	for col++; col > 0; col = (col - 1) / 26 {
		first--
		letters[first] = byte('A' + (col-1)%26)
	}
	var digits [20]byte
	return prefix + "!" + string(letters[first:]) + string(strconv.AppendInt(digits[:0], int64(row+1), 10))
}

// DateOrder returns the order of day and month that the sheet's dates prove, if they agree on one.
func (s *Sheet) DateOrder() (order cell.Order) {
	for i, row := range s.Rows {
		for j, text := range row {
			if len(text) < 6 || text == s.At(i-1, j) {
				continue
			}
			if proved := cell.OrderOf(text); proved != "" && order != "" && proved != order {
				return ""
			} else if proved != "" {
				order = proved
			}
		}
	}
	return order
}

// provenMark returns the decimal mark that nine in ten of the telling numbers use, or else standard.
func (s *Sheet) provenMark(standard cell.Mark) cell.Mark {
	const enough = 500
	var points, commas int
	for _, row := range s.Rows {
		for _, text := range row {
			switch cell.MarkOf(text) {
			case cell.Point:
				points++
			case cell.Comma:
				commas++
			}
		}
		if points+commas > enough {
			break
		}
	}
	switch {
	case points > 9*commas:
		return cell.Point
	case commas > 9*points:
		return cell.Comma
	case points+commas > 0 || s.hasCommaNumber():
		return cell.Unknown
	}
	return standard
}

func (s *Sheet) hasCommaNumber() bool {
	for _, row := range s.Rows {
		for _, text := range row {
			if strings.Contains(text, ",") && cell.IsNumber(text) {
				return true
			}
		}
	}
	return false
}

// tidy trims a cell and makes its typographic spaces, signs and digits plain. Control characters go,
// so that text echoed in a message cannot drive a terminal.
func tidy(text string) string {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			text = strings.Map(plainRune, width.Fold.String(text))
			break
		}
	}
	return strings.TrimSpace(text)
}

func plainRune(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case r == '−':
		return '-'
	case r == '’':
		return '\''
	case unicode.IsControl(r) || unicode.Is(unicode.Cf, r):
		return -1
	}
	return r
}
