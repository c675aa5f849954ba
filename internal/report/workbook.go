package report

import (
	"errors"
	"fmt"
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

// addCharts draws the page's panels, three to a row, and returns the data that they refer to.
func (b *workbook) addCharts(figures []figure) *table {
	const perRow, columnsEach, rowsEach = 3, 7, 16
	data := newTable(column{"chart", asText}, column{"x", asValue}, column{"market", asDecimal}, column{"model", asDecimal}, column{"Monte Carlo", asDecimal})
	b.addSheet(chartSheet)
	b.check(b.file.SetSheetView(chartSheet, 0, &excelize.ViewOptions{ShowGridLines: new(false)}))
	drawn := 0
	for _, whole := range figures {
		for _, f := range []figure{whole.atTheMoney(), whole} {
			for _, p := range f.charted() {
				corner := cellName(1+drawn%perRow*columnsEach, 1+drawn/perRow*rowsEach)
				b.check(b.file.AddChart(chartSheet, corner, f.nativeChart(p, data)))
				drawn++
			}
		}
	}
	return data
}

// nativeChart adds a panel's rows to data, and describes a chart of them.
func (f figure) nativeChart(p panel, data *table) *excelize.Chart {
	title, first, levels := f.title+": "+p.title, len(data.rows)+2, emptyInterval()
	for _, m := range p.marks {
		data.add(text(title), number(f.x.of(m)), number(m.market/f.unit), number(m.model/f.unit), numberIf(m.simulated, m.mc/f.unit))
		levels.include(m.market/f.unit, m.model/f.unit)
	}
	series := func(col byte, colour rgb, symbol string, size int, line excelize.LineType) excelize.ChartSeries {
		cells := func(col byte) string {
			return fmt.Sprintf("'%s'!$%c$%d:$%[2]c$%[4]d", chartDataSheet, col, first, len(data.rows)+1)
		}
		return excelize.ChartSeries{
			Name: fmt.Sprintf("'%s'!$%c$1", chartDataSheet, col), Categories: cells('B'), Values: cells(col),
			Fill: solid(colour), Line: excelize.LineOptions{Type: line, Width: 1.25},
			Marker: excelize.ChartMarker{Symbol: symbol, Size: size, Fill: solid(colour), Border: excelize.LineOptions{Type: excelize.LineNone}},
		}
	}
	caption := func(text string, size float64) excelize.ChartTitle {
		return excelize.ChartTitle{Paragraph: []excelize.RichTextRun{{Text: text, Font: &excelize.Font{Size: size, Color: ink.String()}}}}
	}
	axis := func(label string, r interval) excelize.ChartAxis {
		step := r.padded(0).step(6)
		return excelize.ChartAxis{
			Title: caption(label, 9), Font: excelize.Font{Size: 9, Color: faint.String()}, NumFmt: excelize.ChartNumFmt{CustomNumFmt: "General"},
			Minimum: new(step * math.Floor(r.lo/step)), Maximum: new(step * math.Floor(r.hi/step+1)), MajorUnit: step,
			MajorGridLines: true, TickLabelPosition: excelize.ChartTickLabelLow,
		}
	}
	dot := min(max(150/len(p.marks), 2), 5)
	chart := &excelize.Chart{
		Type: excelize.Scatter, Title: caption(title, 11), Dimension: excelize.ChartDimension{Width: 440, Height: 300},
		XAxis: axis(f.x.label, f.extent(p)), YAxis: axis(f.y, levels),
		Series: []excelize.ChartSeries{series('D', blue, "none", dot, excelize.LineSolid)},
	}
	if slices.ContainsFunc(p.marks, func(m mark) bool { return m.simulated }) {
		chart.Series = append(chart.Series, series('E', orange, "diamond", dot, excelize.LineNone))
	}
	chart.Series = append(chart.Series, series('C', ink, "circle", dot, excelize.LineNone))
	return chart
}
