package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/calib"
)

//go:embed page.html
var pageTemplate string

//go:embed page.css
var pageStyle template.CSS

// page is what page.html shows.
type page struct {
	*calib.Result
	Style   template.CSS
	Verdict string
	Facts   []fact
	Blocks  []block
}

// fact is a headline figure.
type fact struct{ Value, Label string }

// block is a titled part of the page. It has charts, or else a table and lines.
type block struct {
	Title   string
	Caption string
	Key     []string // the CSS classes of what the charts show
	Charts  []template.HTML
	Columns int // of charts

	Rows         [][]pageCell // the first is the header
	Lines        []string
	Wide, Folded bool
}

type pageCell struct {
	Text    string
	Numeric bool
}

// HTML writes a result as one page that needs no network and runs no script.
func HTML(r *calib.Result, w io.Writer) error {
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	p := page{Result: r, Style: pageStyle, Verdict: Line(verdict(r)), Facts: facts(r)}
	p.addSections(comparison(r))
	p.addFigures(figuresOf(r, ""), "")
	p.addFigures(figuresOf(r, "rates"), "Rates stage: ")
	p.addSections(ratesStage(r), parameters(r), correlations(r), influence(r), fit(r), validation(r), droppedByReason(r.Dropped))
	p.addSections(expirySections(r, maxPanels)...)
	p.addSections(notes(r), run(r))
	if len(r.Dropped) > 0 {
		p.addSections(everyDropped(r.Dropped))
		p.Blocks[len(p.Blocks)-1].Folded = true
	}
	return t.Execute(w, p)
}

func facts(r *calib.Result) []fact {
	rmse, worst := r.Fit.Headline()
	facts := []fact{{fmt.Sprintf("%.2f bp", rmse), "root-mean-square error"}, {fmt.Sprintf("%.2f bp", worst), "worst error"}}
	if share := r.Fit.InsideBidAsk; share != nil {
		facts = append(facts, fact{fmt.Sprintf("%.0f%%", 100**share), "inside bid and ask"})
	}
	if v := r.Validation; v != nil {
		facts = append(facts, fact{fmt.Sprintf("%.2f bp", v.MaxGapBP), "largest gap to Monte Carlo"})
	}
	return append(facts,
		fact{fmt.Sprintf("%d / %d", len(r.Quotes), len(r.Dropped)), "quotes used / dropped"},
		fact{duration(r.Fit.Seconds), "to fit"})
}

func (p *page) addSections(sections ...section) {
	const narrow = 72 // characters across a table that fits half a printed page
	for _, s := range filled(sections) {
		b := block{Title: s.title, Lines: s.lines}
		if s.table != nil {
			widths := make([]float64, len(s.table.columns))
			for _, record := range s.table.records(value.shown) {
				row := make([]pageCell, len(record))
				for j, cell := range record {
					row[j], widths[j] = pageCell{Line(cell), s.table.columns[j].format != asText}, max(widths[j], float64(len(cell)+2))
				}
				b.Rows = append(b.Rows, row)
			}
			b.Wide = floats.Sum(widths) > narrow
		}
		p.Blocks = append(p.Blocks, b)
	}
}

func (p *page) addFigures(figures []figure, prefix string) {
	for _, f := range figures {
		p.addCharts(f, prefix)
		if len(f.panels) > 1 {
			p.Blocks = append(p.Blocks, block{Title: prefix + f.title + ", heat map of errors", Charts: []template.HTML{f.heatMap()}, Columns: 1, Wide: true})
		}
		p.addCharts(f.atTheMoney(), prefix)
	}
}

func (p *page) addCharts(f figure, prefix string) {
	panels := f.charted()
	if len(panels) == 0 {
		return
	}
	b := block{Title: prefix + f.title, Columns: min(len(panels), 4), Wide: true, Key: []string{"market", "model"}}
	if n := len(panels); n == 5 || n == 6 || n == 9 {
		b.Columns = 3
	}
	if len(panels) < len(f.panels) {
		b.Caption = fmt.Sprintf("%d of %d are drawn.", len(panels), len(f.panels))
	}
	var marks []mark
	for _, panel := range panels {
		width := float64(pageWidth / b.Columns)
		b.Charts, marks = append(b.Charts, f.chart(panel, width, math.Min(0.9*width, 240))), append(marks, panel.marks...)
	}
	if slices.ContainsFunc(marks, func(m mark) bool { return m.simulated }) {
		b.Key = append(b.Key, "simulated")
	}
	if slices.ContainsFunc(marks, func(m mark) bool { return m.bid > 0 && m.ask > 0 }) {
		b.Key = append(b.Key, "spread")
	}
	p.Blocks = append(p.Blocks, b)
}
