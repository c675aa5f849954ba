package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/xuri/excelize/v2"
)

// addCharts draws the page's panels, three to a row, and returns the data that they refer to.
func (b *workbook) addCharts(figures []figure) *table {
	const perRow, perPage, columnsEach, rowsEach = 3, 9, 7, 18
	data := newTable(column{"chart", asText}, column{"x", asDecimal}, column{"market", asDecimal}, column{"model", asDecimal}, column{"Monte Carlo", asDecimal})
	b.addSheet(chartSheet)
	b.check(b.file.SetSheetView(chartSheet, 0, &excelize.ViewOptions{ShowGridLines: new(false)}))
	drawn := 0
	for _, whole := range figures {
		for _, f := range []figure{whole.atTheMoney(), whole} {
			for _, p := range f.charted() {
				corner := cellName(1+drawn%perRow*columnsEach, 1+drawn/perRow*rowsEach)
				b.check(b.file.AddChart(chartSheet, corner, f.nativeChart(p, data)))
				if drawn > 0 && drawn%perPage == 0 {
					b.check(b.file.InsertPageBreak(chartSheet, corner))
				}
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
	axis := func(title excelize.ChartTitle, r interval) excelize.ChartAxis {
		step := r.padded(0).step(5)
		return excelize.ChartAxis{
			Title: title, Font: excelize.Font{Size: 9, Color: faint.String()}, NumFmt: excelize.ChartNumFmt{CustomNumFmt: "General"},
			Minimum: new(step * math.Floor(r.lo/step)), Maximum: new(step * math.Floor(r.hi/step+1)), MajorUnit: step,
			MajorGridLines: true, TickLabelPosition: excelize.ChartTickLabelLow,
		}
	}
	dot := min(max(150/len(p.marks), 2), 5)
	chart := &excelize.Chart{
		Type: excelize.Scatter, Title: caption(title+" ("+f.y+")", 10), Dimension: excelize.ChartDimension{Width: 440, Height: 300},
		Format: excelize.GraphicOptions{OffsetY: 6}, // clear of a page break above
		XAxis:  axis(caption(f.x.label, 9), f.extent(p)), YAxis: axis(excelize.ChartTitle{}, levels),
		Series: []excelize.ChartSeries{series('D', blue, "none", dot, excelize.LineSolid)},
	}
	if slices.ContainsFunc(p.marks, func(m mark) bool { return m.simulated }) {
		chart.Series = append(chart.Series, series('E', orange, "diamond", max(dot-2, 2), excelize.LineNone))
	}
	chart.Series = append(chart.Series, series('C', ink, "circle", dot, excelize.LineNone))
	return chart
}
