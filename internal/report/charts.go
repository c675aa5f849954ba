package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

const (
	pageWidth  = 840 // of the charts in one row, in points
	smallPrint = 8
	// errorBar is the reach of a simulation's bar, in standard errors.
	errorBar = 2
)

// chart draws a panel's levels, and below them their differences from the market on a finer scale.
func (f figure) chart(p panel, width, height float64) template.HTML {
	const left, right, bottom, top, gap = 30, 8, 26, 28, 14
	c := newCanvas(width, height)
	c.label(p.title, left, height-7, 10, toRight, ink)
	c.label(fmt.Sprintf("RMSE %.1f bp", rmse(p.marks)), width-right, height-7, smallPrint, toLeft, faint)

	split := bottom + 0.27*(height-top-bottom)
	x := newAxis(f.x, f.extent(p), left, width-right)
	for place, label := range x.ticks(max(int(width/60), 5)) {
		var rules strokes
		rules.add(at(place, bottom), at(place, split))
		rules.add(at(place, split+gap), at(place, height-top))
		c.stroke(rules, 0.5, ruling)
		c.label(label, place, bottom-8, smallPrint, centred, faint)
	}
	c.label(f.x.label, (left+width-right)/2, 6, smallPrint, centred, faint)
	c.label(f.y, left, height-top+6, smallPrint, toRight, faint)
	c.label("less market, bp", left, split+6, smallPrint, toRight, faint)
	f.plot(c, p, x, axis{from: split + gap, to: height - top}, func(_ mark, level float64) float64 { return level / f.unit })
	f.plot(c, p, x, axis{from: bottom, to: split}, func(m mark, level float64) float64 { return level - m.market })
	return c.html()
}

func (f figure) extent(p panel) interval {
	return interval{f.x.of(p.marks[0]), f.x.of(p.marks[len(p.marks)-1])}
}

// plot draws the market, the model and the simulation, each level as show puts it.
func (f figure) plot(c *canvas, p panel, x, y axis, show func(mark, float64) float64) {
	y.interval = emptyInterval()
	for _, m := range p.marks {
		y.include(show(m, m.market), show(m, m.model))
		if m.simulated {
			y.include(show(m, m.mc-errorBar*m.stderr), show(m, m.mc+errorBar*m.stderr))
		}
	}
	y.interval = y.padded(0.08)
	var rules, spreads, model, bars, simulated, market strokes
	for place, label := range y.ticks(max(int((y.to-y.from)/14), 4)) {
		rules.add(at(x.from, place), at(x.to, place))
		c.label(label, x.from-3, place, smallPrint, toLeft, faint)
	}
	var line []vg.Point
	for _, m := range p.marks {
		point := func(level float64) vg.Point {
			return at(x.at(f.x.of(m)), y.at(min(max(show(m, level), y.lo), y.hi)))
		}
		line = append(line, point(m.model))
		market.add(point(m.market))
		if m.bid > 0 && m.ask > 0 {
			spreads.add(point(m.bid), point(m.ask))
		}
		if m.simulated {
			simulated.add(point(m.mc))
			bars.add(point(m.mc-errorBar*m.stderr), point(m.mc+errorBar*m.stderr))
		}
	}
	model.add(line...)
	dot := min(max(0.6*(x.to-x.from)/float64(len(p.marks)), 1.5), 3.6)
	c.stroke(rules, 0.5, ruling)
	c.stroke(spreads, dot, grey)
	c.stroke(bars, dot/3.6, orange)
	c.stroke(simulated, dot, orange)
	c.stroke(model, 0.9, blue)
	c.stroke(market, 0.85*dot, ink)
}

// heatMap draws a row for each panel, in which each quote's cell reaches half way to its neighbours.
func (f figure) heatMap() template.HTML {
	const left, right, bottom, top, leastLabelled = 64, 8, 28, 24, 10
	across, extent := f.across(), emptyInterval()
	var misses []float64
	for _, p := range f.panels {
		for _, m := range p.marks {
			extent.include(across.of(m))
			misses = append(misses, math.Abs(m.miss()))
		}
	}
	slices.Sort(misses)
	full := max(misses[len(misses)*95/100], 0.01) // a few bad quotes must not bleach the rest
	shade := func(bp float64) rgb {
		if bp < 0 {
			return blue.tint(min(-bp/full, 1) * 0.7)
		}
		return red.tint(min(bp/full, 1) * 0.7)
	}

	row := min(18, 800/float64(len(f.panels)))
	height := bottom + top + row*float64(len(f.panels))
	c, x := newCanvas(pageWidth, height), newAxis(across, extent, left, pageWidth-right)
	for i, p := range f.panels {
		y := height - top - row*float64(i+1)
		if i%int(math.Ceil(leastLabelled/row)) == 0 {
			var guide strokes
			guide.add(at(left, y+row/2), at(pageWidth-right, y+row/2))
			c.stroke(guide, 0.5, ruling)
			c.label(p.title, left-4, y+row/2, smallPrint, toLeft, ink)
		}
		marks := slices.SortedStableFunc(slices.Values(p.marks), func(a, b mark) int { return cmp.Compare(across.of(a), across.of(b)) })
		edges := cellEdges(marks, func(m mark) float64 { return x.at(across.of(m)) })
		for j, m := range marks {
			c.fill(at(edges[j], y+row/20), at(edges[j+1], y+row), shade(m.miss()))
			if text := fmt.Sprintf("%+.*f", decimals(full), m.miss()); row >= leastLabelled && edges[j+1]-edges[j] > 4.6*float64(len(text)) {
				c.label(text, (edges[j]+edges[j+1])/2, y+row/2, 7, centred, ink)
			}
		}
	}
	for place, label := range x.ticks(14) {
		c.label(label, place, bottom-8, smallPrint, centred, faint)
	}
	c.label(across.label, (left+pageWidth-right)/2, 7, smallPrint, centred, faint)

	const swatch = 44
	c.label("model less market, bp", pageWidth-right-5*swatch-6, height-9, smallPrint, toLeft, faint)
	for i := range 5 {
		bp, from := full*float64(i-2)/2, float64(pageWidth-right-(5-i)*swatch)
		c.fill(at(from, height-15), at(from+swatch, height-3), shade(bp))
		c.label(fmt.Sprintf("%+.*f", decimals(full), bp), from+swatch/2, height-9, 7, centred, ink)
	}
	return c.html()
}

// cellEdges parts a row among its quotes. The outer cells reach as far out as in, within a limit.
func cellEdges(marks []mark, place func(mark) float64) []float64 {
	const overhang = 26
	last := len(marks) - 1
	edges := make([]float64, last+2)
	edges[0], edges[last+1] = place(marks[0])-overhang, place(marks[last])+overhang
	for j := range last {
		edges[j+1] = (place(marks[j]) + place(marks[j+1])) / 2
	}
	if last > 0 {
		edges[0] = max(edges[0], 2*place(marks[0])-edges[1])
		edges[last+1] = min(edges[last+1], 2*place(marks[last])-edges[last])
	}
	return edges
}

// decimals shows two digits of a number, or all of its whole part.
func decimals(x float64) int { return max(1-int(math.Floor(math.Log10(x))), 0) }
