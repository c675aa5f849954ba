package sheet

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// walk calls start for each element of a part, and end with the text that the element holds.
// Phonetic readings are left out.
func (w *workbook) walk(ctx context.Context, part []byte, start func(xml.StartElement), end func(name string, text []byte) error) error {
	for rest := part; len(rest) > maxLine; rest = rest[maxLine/2:] {
		if bytes.IndexByte(rest[:maxLine], '<') < 0 {
			return overLimit(w.name, fmt.Sprintf("%d MB in a cell", maxLine>>20))
		}
	}
	decoder := xml.NewDecoder(bytes.NewReader(part))
	decoder.CharsetReader = w.CharsetReader
	var text []byte
	for depth, phonetic := 0, false; ctx.Err() == nil; {
		token, err := decoder.RawToken()
		switch token := token.(type) {
		case xml.StartElement:
			depth, text, phonetic = depth+1, text[:0], phonetic || token.Name.Local == "rPh"
			start(token)
		case xml.CharData:
			if !phonetic {
				text = append(text, token...)
			}
		case xml.EndElement:
			depth, phonetic, err = depth-1, phonetic && token.Name.Local != "rPh", end(token.Name.Local, text)
		}
		switch {
		case errors.Is(err, io.EOF) && (depth > 0 || len(part) == 0):
			return io.ErrUnexpectedEOF
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
	}
	return ctx.Err()
}

func (w *workbook) readTexts(ctx context.Context, part []byte) error {
	if part == nil {
		return nil
	}
	var runs []byte
	return w.walk(ctx, part, func(xml.StartElement) {}, func(name string, text []byte) error {
		switch name {
		case "t":
			runs = append(runs, text...)
		case "si":
			w.texts, runs = append(w.texts, tidy(string(runs))), runs[:0]
		}
		if len(w.texts) > maxWorkbookCells {
			return w.tooManyCells()
		}
		return nil
	})
}

// stored is a cell as a workbook keeps it.
type stored struct {
	row, col    int // from 1
	kind, style string
	value       []byte
	saved       bool // it has a value, though perhaps an empty one
	formula     bool
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// open notes what the start of an element says of the cell. Positions may be left to counting.
func (c *stored) open(e xml.StartElement) {
	switch e.Name.Local {
	case "row":
		c.row, c.col = c.row+1, 0
		if row, err := strconv.Atoi(attribute(e, "r")); err == nil {
			c.row = row
		}
	case "c":
		*c = stored{row: c.row, col: c.col + 1, kind: attribute(e, "t"), style: attribute(e, "s"), value: c.value[:0]}
		if col, row, err := excelize.CellNameToCoordinates(attribute(e, "r")); err == nil {
			c.row, c.col = row, col
		}
	case "f":
		c.formula = true
	}
}

func (w *workbook) readCells(ctx context.Context, s *Sheet, part []byte) error {
	var c stored
	var merged []string
	typed := &Sheet{} // the numbers that are stored as text
	var points []stored
	err := w.walk(ctx, part, func(e xml.StartElement) {
		if c.open(e); e.Name.Local == "mergeCell" {
			merged = append(merged, attribute(e, "ref"))
		}
	}, func(name string, value []byte) error {
		if name == "v" || name == "t" {
			c.value, c.saved = append(c.value, value...), true
		}
		if name != "c" {
			return nil
		}
		text := w.text(&c)
		if isNumber := c.kind == "" || c.kind == "n"; !isNumber && cell.IsNumber(text) {
			typed.Rows = append(typed.Rows, []string{text})
		} else if isNumber && strings.Contains(text, ".") && cell.MarkOf(text) == cell.Unknown {
			points = append(points, stored{row: c.row, col: c.col})
		}
		return w.put(s, c.row, c.col, text)
	})
	// Among numbers typed with commas, a stored 1.234 gains a zero so that its point cannot mark thousands.
	if s.Mark = typed.provenMark(cell.Point); s.Mark != cell.Point && err == nil {
		for _, p := range points {
			if digits, percent := strings.CutSuffix(s.At(p.row-1, p.col-1), "%"); percent {
				s.Rows[p.row-1][p.col-1] = digits + "0%"
			} else {
				s.Rows[p.row-1][p.col-1] += "0"
			}
		}
	}
	s.fillMerged(merged)
	return err
}

func (w *workbook) text(c *stored) string {
	value := string(c.value)
	switch {
	case c.formula && (value == "" && (c.kind != "str" || !c.saved) || value == "0" && w.uncalculated):
		return NoValue
	case c.kind == "s":
		if i, err := strconv.Atoi(value); err == nil && i >= 0 && i < len(w.texts) {
			return w.texts[i]
		}
		return "#REF!"
	case c.kind == "" || c.kind == "n":
		if i, _ := strconv.Atoi("0" + c.style); i < len(w.formats) {
			return w.formats[i].apply(tidy(value), w.date1904)
		}
	}
	return tidy(value)
}

// put counts the empty cells that it must add, too.
func (w *workbook) put(s *Sheet, row, col int, text string) error {
	if text == "" {
		return nil
	}
	if row < 1 || row > maxRows {
		return excelize.ErrMaxRows
	}
	if row > len(s.Rows) {
		w.cells += row - len(s.Rows)
		s.Rows = append(s.Rows, make([][]string, row-len(s.Rows))...)
	}
	cells := s.Rows[row-1]
	if w.cells += max(col-len(cells), 0); w.cells > maxWorkbookCells {
		return w.tooManyCells()
	}
	s.Rows[row-1] = append(cells, make([]string, max(col-len(cells), 0))...)
	s.Rows[row-1][col-1] = text
	return nil
}

// fillMerged repeats a cell that is merged downwards, such as one expiry beside its tenors.
func (s *Sheet) fillMerged(ranges []string) {
	for _, cells := range ranges {
		first, last, _ := strings.Cut(cells, ":")
		col, top, _ := excelize.CellNameToCoordinates(first)
		right, bottom, _ := excelize.CellNameToCoordinates(last)
		text := s.At(top-1, col-1)
		if col != right || !strings.ContainsAny(text, "0123456789") {
			continue
		}
		for i := top; i < min(bottom, len(s.Rows)) && col <= len(s.Rows[i]) && s.Rows[i][col-1] == ""; i++ {
			s.Rows[i][col-1] = text
		}
	}
}
