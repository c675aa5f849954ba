package sheet

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

func readText(ctx context.Context, file string, data []byte) (*Sheet, error) {
	data = decode(data)
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	if err := refuseText(file, data); err != nil {
		return nil, err
	}
	separator, lines, cells := findSeparator(data), 0, 0
	for line := range bytes.Lines(data) {
		columns := bytes.Count(line, []byte{separator}) + 1
		switch lines, cells = lines+1, cells+columns; {
		case lines > maxRows:
			return nil, overLimit(file, fmt.Sprintf("%d rows", maxRows))
		case len(line) > maxLine:
			return nil, overLimit(file, fmt.Sprintf("%d MB in a line", maxLine>>20))
		case columns > maxColumns:
			return nil, overLimit(file, fmt.Sprintf("%d columns", maxColumns))
		case cells > MaxCells:
			return nil, overLimit(file, fmt.Sprintf("%d cells", MaxCells))
		}
	}
	s := &Sheet{File: file, Rows: make([][]string, 0, lines), CutShort: data[len(data)-1] != '\n'}
	err := s.split(ctx, data, separator, false)
	if errors.Is(err, csv.ErrBareQuote) || errors.Is(err, csv.ErrQuote) {
		err = s.split(ctx, data, separator, true)
	}
	if err != nil {
		return nil, err
	}
	if separator == ';' { // the mark of countries where 1.234 is a thousand and more
		s.Mark = s.provenMark(cell.Unknown)
	} else {
		s.Mark = s.provenMark(cell.Point)
	}
	return s, nil
}

// decode converts to UTF-8. Bytes that are not UTF-8 are read as Windows-1252: every Windows code
// page agrees with it on digits, separators and the letters of the headers.
func decode(data []byte) []byte {
	if order, ok := utf16Order(data); ok {
		if decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err == nil {
			return decoded
		}
	}
	data = bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	if utf8.Valid(data) {
		return data
	}
	decoded := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		decoded, data = utf8.AppendRune(decoded, r), data[size:]
	}
	return decoded
}

// utf16Order knows UTF-16 by its byte-order mark, or by the zero half of its first two letters.
func utf16Order(data []byte) (unicode.Endianness, bool) {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")), len(data) > 3 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return unicode.LittleEndian, true
	case bytes.HasPrefix(data, []byte("\xfe\xff")), len(data) > 3 && data[1] != 0 && data[0] == 0 && data[2] == 0:
		return unicode.BigEndian, true
	}
	return unicode.BigEndian, false
}

func refuseText(file string, data []byte) error {
	const remedy = "give the quotes as .xlsx or CSV"
	head := bytes.TrimSpace(data)
	head = bytes.ToLower(head[:min(len(head), 1024)])
	starts := func(text string) bool { return bytes.HasPrefix(head, []byte(text)) }
	controls := 0
	for _, c := range head {
		if c < '\t' {
			controls++
		}
	}
	switch {
	case len(head) == 0:
		return fail(file, "the file is empty", "export it again")
	case controls > 2+len(head)/64:
		return fail(file, "the file is neither text nor a workbook", remedy)
	case starts("<?xml"), starts("<html"), starts("<!doctype"), starts("<table"):
		return fail(file, "this is a web page or XML", remedy)
	case starts("{"), starts("[{"):
		return fail(file, "this is JSON", remedy)
	}
	return nil
}

// findSeparator picks the separator that splits most of the first lines. A comma comes late, since
// it may be a decimal mark, and spaces last.
func findSeparator(data []byte) byte {
	const candidates, sample = "\t;|, ", 200
	var splits [len(candidates)]int
	lines := 0
	for line := range bytes.Lines(data) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		for i := range candidates {
			if hasUnquoted(line, candidates[i]) {
				splits[i]++
			}
		}
		if lines++; lines == sample {
			break
		}
	}
	most := max(splits[0], splits[1], splits[2], splits[3], splits[4]/4)
	for i, n := range splits {
		if 3*n >= 2*most {
			return candidates[i]
		}
	}
	return ','
}

func hasUnquoted(line []byte, separator byte) bool {
	quoted := false
	for _, c := range line {
		if c == '"' {
			quoted = !quoted
		} else if c == separator && !quoted {
			return true
		}
	}
	return false
}

// split fills the rows. With lazy, stray quotes are text, but none may run on past its line.
func (s *Sheet) split(ctx context.Context, data []byte, separator byte, lazy bool) error {
	reader := csv.NewReader(bytes.NewReader(data))
	reader.Comma, reader.FieldsPerRecord = rune(separator), -1
	reader.LazyQuotes, reader.TrimLeadingSpace = lazy, separator != '\t'
	s.Rows = s.Rows[:0]
	for ctx.Err() == nil {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, _ := reader.FieldPos(0)
		for i, text := range record {
			if lazy && strings.Contains(text, "\n") {
				return fail(Ref(s.File, line-1, i), "a quotation mark is never closed", "close or remove it")
			}
			record[i] = tidy(text)
		}
		for len(s.Rows) < line-1 {
			s.Rows = append(s.Rows, nil)
		}
		s.Rows = append(s.Rows, record)
	}
	return ctx.Err()
}
