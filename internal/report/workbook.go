package report

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/calib"
)

const summarySheet, chartSheet, chartDataSheet = "Summary", "Charts", "Chart data"

// Workbook writes a result as a workbook: the verdict, native charts, and a sheet for each table.
func Workbook(r *calib.Result, w io.Writer) error {
	b := &workbook{file: excelize.NewFile()}
	defer b.file.Close()
	b.check(b.file.SetSheetName(b.file.GetSheetName(0), summarySheet))
	b.check(b.file.SetDocProps(&excelize.DocProperties{Title: r.Model + " calibration", Creator: "Calibrate"}))

	sections := filled(slices.Concat(
		[]section{
			{title: "Failures", lines: r.Failures}, {title: "Warnings", lines: r.Warnings},
			comparison(r), parameters(r), fit(r), validation(r), {sheet: "Quotes", table: quoteTable(r)},
		},
		expirySections(r, math.MaxInt),
		[]section{correlations(r), ratesStage(r), everyDropped(r.Dropped), notes(r), run(r)},
	))
	b.addSummary(strings.ToUpper(string(r.Status))+": "+verdict(r), sections)
	data := b.addCharts(slices.Concat(figuresOf(r, ""), figuresOf(r, "rates")))
	for _, s := range sections {
		if s.table != nil {
			b.addTable(s.sheet, s.table)
		}
	}
	b.addTable(chartDataSheet, data)
	if b.err != nil {
		return b.err
	}
	return b.file.Write(w)
}

// workbook gathers the errors of excelize, each of whose calls may fail.
type workbook struct {
	file *excelize.File
	err  error
}

func (b *workbook) check(err error) { b.err = errors.Join(b.err, err) }

func (b *workbook) style(style excelize.Style) int {
	if style.Font != nil {
		style.Font.Family, style.Font.Size = "Calibri", max(style.Font.Size, 11) // as in plain cells
	}
	id, err := b.file.NewStyle(&style)
	b.check(err)
	return id
}

// addSheet makes a sheet that prints one page wide.
func (b *workbook) addSheet(name string) {
	_, err := b.file.NewSheet(name)
	b.check(err)
	b.check(b.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: new(true)}))
	b.check(b.file.SetPageLayout(name, &excelize.PageLayoutOptions{Orientation: new("landscape"), FitToHeight: new(0)}))
}

func cellName(col, row int) string {
	name, _ := excelize.CoordinatesToCellName(col, row) // past the last row it is empty, and then refused
	return name
}

func (b *workbook) addSummary(verdict string, sections []section) {
	wrapped := &excelize.Alignment{WrapText: true, Vertical: "top"}
	plain, bold := b.style(excelize.Style{Alignment: wrapped}), b.style(excelize.Style{Alignment: wrapped, Font: &excelize.Font{Bold: true}})
	row := 0
	add := func(text string, style int) {
		row++
		b.check(b.file.SetCellStr(summarySheet, cellName(1, row), Line(text)))
		b.check(b.file.SetCellStyle(summarySheet, cellName(1, row), cellName(1, row), style))
	}
	b.addSheet(summarySheet)
	b.check(b.file.SetColWidth(summarySheet, "A", "A", 130))
	b.check(b.file.SetSheetView(summarySheet, 0, &excelize.ViewOptions{ShowGridLines: new(false)}))
	add(verdict, b.style(excelize.Style{Alignment: wrapped, Font: &excelize.Font{Bold: true, Size: 14}}))
	for _, s := range sections {
		if len(s.lines) > 0 {
			row++
			add(s.title, bold)
		}
		for _, line := range s.lines {
			add(line, plain)
		}
	}
}

// addTable writes numbers as numbers and text as text, never as a formula, under a frozen header.
func (b *workbook) addTable(sheet string, t *table) {
	b.addSheet(sheet)
	out, err := b.file.NewStreamWriter(sheet)
	if b.check(err); err != nil {
		return
	}
	cells, styles := make([]any, len(t.columns)), make([]int, len(t.columns))
	for j, c := range t.columns {
		header := excelize.Style{
			Font: &excelize.Font{Bold: true, Color: paper.String()}, Fill: solid(ink),
			Alignment: &excelize.Alignment{Horizontal: "right"},
		}
		body := excelize.Style{CustomNumFmt: &c.excel}
		if c.format == asText {
			header.Alignment = &excelize.Alignment{Horizontal: "left", Indent: 1}
			body = excelize.Style{Alignment: header.Alignment, NumFmt: 49} // text, even once it is edited
		}
		cells[j], styles[j] = excelize.Cell{Value: c.name, StyleID: b.style(header)}, b.style(body)
		width := max(len(c.name), 9)
		for _, row := range t.rows {
			width = max(width, utf8.RuneCountInString(row[j].text))
		}
		b.check(out.SetColWidth(j+1, j+1, min(1.1*float64(width)+3, 90)))
	}
	b.check(out.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	b.check(out.SetRow("A1", cells))
	for i, row := range t.rows {
		for j, v := range row {
			switch {
			case v.number != nil:
				cells[j] = excelize.Cell{Value: *v.number, StyleID: styles[j]}
			case v.text != "":
				cells[j] = excelize.Cell{Value: Line(v.text), StyleID: styles[j]}
			default:
				cells[j] = nil
			}
		}
		if b.check(out.SetRow(cellName(1, i+2), cells)); b.err != nil {
			return
		}
	}
	b.check(out.Flush())
}

func solid(colour rgb) excelize.Fill {
	return excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{colour.String()}}
}
