package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// workbook reads the stored values of cells, not the digits that they display.
type workbook struct {
	*excelize.File
	name         string
	date1904     bool
	uncalculated bool     // its writer left the formulas to whoever opens it
	formats      []format // by style
	cells        int      // read so far
}

func readWorkbook(ctx context.Context, file, only string, data []byte) (sheets []*Sheet, err error) {
	defer func() {
		if fault := recover(); fault != nil { // excelize trusts the indexes in a file
			err = fmt.Errorf("%v", fault)
		}
		if err != nil && ctx.Err() == nil && !errors.Is(err, marketdata.ErrInput) {
			err = fail(file, fmt.Sprintf("the workbook is truncated or damaged (%v)", err), "download or save it again")
		}
	}()
	w, err := openWorkbook(file, data)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	names := w.GetSheetList()
	if only != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(tidy(name), tidy(only)) })
		if i < 0 {
			return nil, fail(file, fmt.Sprintf("there is no sheet %q", only), fmt.Sprintf("pick one of %q", names))
		}
		names = names[i : i+1]
	}
	for _, name := range names {
		s, err := w.sheet(ctx, name)
		if err != nil {
			return nil, err
		}
		s.Hidden = s.Hidden && only == ""
		sheets = append(sheets, s)
	}
	return sheets, nil
}

func openWorkbook(file string, data []byte) (*workbook, error) {
	if err := checkArchive(file, data); err != nil {
		return nil, err
	}
	limits := excelize.Options{UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxUnzipped}
	f, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return nil, err
	}
	props, err := f.GetWorkbookProps()
	w := &workbook{File: f, name: file, date1904: props.Date1904 != nil && *props.Date1904}
	calculation, _ := f.GetCalcProps()
	w.uncalculated = calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	for id := 0; err == nil; id++ {
		style, end := f.GetStyle(id)
		if end != nil {
			break
		}
		w.formats = append(w.formats, formatOf(style))
	}
	return w, err
}

// checkArchive refuses from the zip directory alone; archive/zip holds each part to its stated size.
func checkArchive(file string, data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var size uint64
	isWorkbook := false
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, maxUnzipped+1); size > maxUnzipped {
			return overLimit(file, fmt.Sprintf("%d MB unzipped", maxUnzipped>>20))
		}
		isWorkbook = isWorkbook || strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml")
	}
	if !isWorkbook {
		return fail(file, "this zip archive is not an .xlsx workbook", "unpack it, or save it as .xlsx or CSV")
	}
	return nil
}

func (w *workbook) sheet(ctx context.Context, name string) (*Sheet, error) {
	visible, err := w.GetSheetVisible(name)
	if err != nil {
		return nil, err
	}
	s := &Sheet{File: w.name, Name: tidy(name), Date1904: w.date1904, Hidden: !visible}
	if s.Rows, err = w.values(ctx, name); err != nil {
		return nil, err
	}
	// Styles, types and formulas cost a second parse of the sheet, so each is asked for only at need.
	styled := slices.ContainsFunc(w.formats, func(f format) bool { return f != plainFormat })
	typed, gaps := s.hasCommaNumber(), false
	asText := &Sheet{Rows: [][]string{nil}}
	for i, row := range s.Rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j, text := range row {
			gaps = gaps || text == ""
			switch at := Ref("", i, j)[1:]; {
			case text == "":
				row[j] = w.emptyCell(name, at)
			case text == "0" && w.uncalculated && w.formula(name, at) != "":
				row[j] = NoValue
			case typed && w.isText(name, at):
				asText.Rows = append(asText.Rows, row[j:j+1])
			case styled || typed:
				row[j] = w.numberCell(name, at, text, typed)
			}
		}
	}
	if s.Mark = asText.provenMark(cell.Point); gaps {
		err = w.fillMerged(name, s)
	}
	return s, err
}

func (w *workbook) values(ctx context.Context, name string) ([][]string, error) {
	stream, err := w.Rows(name)
	if err != nil {
		return nil, err
	}
	var rows [][]string
	for stream.Next() && ctx.Err() == nil {
		row, err := stream.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		if w.cells += max(len(row), 1); w.cells > maxWorkbookCells {
			return nil, overLimit(w.name, fmt.Sprintf("%d cells in a workbook", maxWorkbookCells))
		}
		for j := range row {
			row[j] = tidy(row[j])
		}
		rows = append(rows, row)
	}
	return rows, errors.Join(ctx.Err(), stream.Error(), stream.Close())
}

// emptyCell tells a formula that was never calculated from one whose result is empty text.
func (w *workbook) emptyCell(sheet, at string) string {
	if formula := w.formula(sheet, at); formula == "" {
		return ""
	} else if kind, _ := w.GetCellType(sheet, at); kind == excelize.CellTypeFormula && strings.Contains(formula, `""`) {
		return ""
	}
	return NoValue
}

func (w *workbook) formula(sheet, at string) string {
	formula, _ := w.GetCellFormula(sheet, at)
	return formula
}

func (w *workbook) isText(sheet, at string) bool {
	kind, _ := w.GetCellType(sheet, at)
	return kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber
}

// numberCell writes a stored number as its format means it. With guard, among numbers typed as text,
// 1.234 gains a zero so that its point cannot pass for a thousands mark.
func (w *workbook) numberCell(sheet, at, text string, guard bool) string {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !cell.IsNumber(text) {
		return text
	}
	suffix := ""
	if style, _ := w.GetCellStyle(sheet, at); style > 0 && style < len(w.formats) {
		switch f := w.formats[style]; {
		case f == dateFormat && value > 366 && value < 110_000:
			return cell.FromSerial(value, w.date1904).Format(time.DateOnly)
		case f == percentFormat && !w.isText(sheet, at):
			text, suffix = strconv.FormatFloat(value*100, 'g', 15, 64), "%"
		}
	}
	if guard && strings.Contains(text, ".") && cell.MarkOf(text) == cell.Unknown {
		text += "0"
	}
	return text + suffix
}

// fillMerged repeats a cell that is merged downwards, such as one expiry beside its tenors.
func (w *workbook) fillMerged(name string, s *Sheet) error {
	merged, err := w.GetMergeCells(name, true)
	for _, m := range merged {
		col, top, _ := excelize.CellNameToCoordinates(m.GetStartAxis())
		right, bottom, _ := excelize.CellNameToCoordinates(m.GetEndAxis())
		text := s.At(top-1, col-1)
		if col != right || !strings.ContainsAny(text, "0123456789") {
			continue
		}
		for i := top; i < min(bottom, len(s.Rows)) && col <= len(s.Rows[i]); i++ {
			s.Rows[i][col-1] = text
		}
	}
	return err
}

// format is what a number format says of a value's meaning.
type format uint8

const (
	plainFormat format = iota
	dateFormat
	percentFormat
)

// formatOf reads the built-in formats of ECMA-376 by number, and custom ones by their codes.
func formatOf(style *excelize.Style) format {
	if style.CustomNumFmt == nil {
		switch id := style.NumFmt; {
		case id == 9 || id == 10:
			return percentFormat
		case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
			return dateFormat
		}
		return plainFormat
	}
	code := strings.ToLower(*style.CustomNumFmt)
	for i := 0; i < len(code); i++ {
		switch code[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			i += 1 + strings.IndexByte(code[i+1:], ']')
		case '%':
			return percentFormat
		case 'y', 'd':
			return dateFormat
		}
	}
	return plainFormat
}
