package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
)

// maxPanels limits the charts of one figure. Its heat map still shows every quote.
const maxPanels = 60

// figure lays out the quotes of one kind, a panel for each smile or term structure. It goes by the
// quotes alone, and so serves every model.
type figure struct {
	title  string
	panels []panel
	smiles bool
	x      dimension
	y      string  // what is quoted, with its unit
	unit   float64 // that unit in basis points
}

// panel is one chart: quotes in order of the figure's x.
type panel struct {
	title string
	marks []mark
}

// dimension is a way to place quotes along an axis.
type dimension struct {
	label string
	of    func(mark) float64
	time  bool
}

func figuresOf(r *calib.Result, stage string) (figures []figure) {
	for _, marks := range groups(marksOf(r, stage), func(m mark) string { return m.kind }) {
		figures = append(figures, newFigure(marks))
	}
	return figures
}

func newFigure(marks []mark) figure {
	first := marks[0]
	f := figure{y: first.measure + ", bp", unit: 1}
	switch {
	case first.kind == "option":
		f.y, f.unit = "Black vol, %", 100
	case first.measure == "vol":
		f.y = "normal vol, bp"
	case first.measure == "rate":
		f.y, f.unit = "rate, %", 100
	}
	name := map[string]string{"cds": "Credit default swap", "eds": "Equity default swap", "zero": "Zero"}[first.kind]
	name = cmp.Or(name, strings.ToUpper(first.kind[:1])+first.kind[1:])
	f.title = name + " " + first.measure + "s"

	terms := groups(marks, func(m mark) [2]float64 { return [2]float64{m.years, m.tenor} })
	f.smiles = slices.ContainsFunc(terms, func(term []mark) bool { return term[0].strike != term[len(term)-1].strike })
	switch {
	case f.smiles:
		f.title, f.x = name+" smiles", dimension{label: "strike", of: func(m mark) float64 { return m.strike }}
		if first.kind != "option" {
			f.x = dimension{label: "strike, %", of: func(m mark) float64 { return 100 * m.strike }}
		}
		f.split(terms, mark.term)
	case slices.ContainsFunc(marks, func(m mark) bool { return m.tenor != first.tenor }) && !diagonal(marks):
		f.x = dimension{label: "tenor, years", time: true, of: func(m mark) float64 { return m.tenor }}
		f.split(groups(marks, func(m mark) float64 { return m.years }), func(m mark) string { return timeText(m.years) + " expiry" })
	default:
		f.x = dimension{label: "years", time: true, of: func(m mark) float64 { return m.years }}
		f.split(groups(marks, func(m mark) float64 { return m.trigger }), func(m mark) string {
			if m.trigger > 0 {
				return fmt.Sprintf("trigger %g", m.trigger)
			}
			return "term structure"
		})
	}
	return f
}

// diagonal reports quotes that have an expiry each, such as co-terminal swaptions.
func diagonal(marks []mark) bool {
	return len(groups(marks, func(m mark) float64 { return m.years })) == len(marks)
}

func (f *figure) split(grouped [][]mark, title func(mark) string) {
	for _, marks := range grouped {
		f.panels = append(f.panels, panel{title(marks[0]), marks})
	}
}

func (m mark) term() string {
	if m.tenor > 0 {
		return timeText(m.years) + " × " + timeText(m.tenor)
	}
	return timeText(m.years)
}

// timeText words a time as a desk would.
func timeText(years float64) string {
	switch months := 12 * years; {
	case years >= 0.999:
		return fmt.Sprintf("%.3gy", years)
	case math.Abs(months-math.Round(months)) < 1e-3*months:
		return fmt.Sprintf("%.0fm", months)
	}
	return fmt.Sprintf("%.3gd", 365*years)
}

// charted returns at most maxPanels of the panels, evenly spread.
func (f figure) charted() []panel {
	if len(f.panels) <= maxPanels {
		return f.panels
	}
	panels := make([]panel, maxPanels)
	for i := range panels {
		panels[i] = f.panels[i*(len(f.panels)-1)/(maxPanels-1)]
	}
	return panels
}

// across places the quotes of all panels on one axis, for the heat map.
func (f figure) across() dimension {
	switch first := f.panels[0].marks[0]; {
	case f.smiles && first.kind == "option":
		return dimension{label: "strike, in standard deviations from the forward", of: func(m mark) float64 {
			return math.Log(m.strike/m.forward) / (m.market / 1e4 * math.Sqrt(m.years))
		}}
	case f.smiles:
		return dimension{label: "strike less forward, bp", of: func(m mark) float64 { return 1e4 * (m.strike - m.forward) }}
	}
	return f.x
}

// atTheMoney interpolates each smile at its forward. It has no panels unless two smiles span theirs.
func (f figure) atTheMoney() figure {
	var marks []mark
	for _, p := range f.panels {
		above := slices.IndexFunc(p.marks, func(m mark) bool { return m.strike >= m.forward })
		if !f.smiles || above < 0 || above == 0 && p.marks[0].strike > p.marks[0].forward {
			continue
		}
		m, below := p.marks[above], p.marks[max(above-1, 0)]
		if share := (m.strike - m.forward) / (m.strike - below.strike); share > 0 && share <= 1 {
			mix := func(a, b float64) float64 { return a + share*(b-a) }
			m.levels = levels{
				measure: m.measure, market: mix(m.market, below.market), model: mix(m.model, below.model),
				simulated: m.simulated && below.simulated, mc: mix(m.mc, below.mc), stderr: mix(m.stderr, below.stderr),
			}
		}
		m.bid, m.ask = 0, 0
		marks = append(marks, m)
	}
	if len(marks) < 2 {
		return figure{}
	}
	term := newFigure(marks)
	term.title = f.title + " at the money"
	return term
}
