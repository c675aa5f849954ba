package load

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// The search for headers gives up after this many rows that belong to no table, and this many tables.
// A wide row counts as several.
const (
	maxLooseRows  = 500
	looseRowCells = 64
	maxTables     = 1000
)

const maxTableColumns = 2048

// titleRows is how far above a header its title may stand.
const titleRows = 6

// findTables finds every table and loose fact. A sheet that holds neither is an error if the user
// plainly meant it to be read, and otherwise passed over aloud.
func (r *reader) findTables() {
	var unread []*page
	for _, p := range r.pages {
		if p.Hidden {
			r.assume("The hidden sheet %s is not read.", p.prefix)
			continue
		}
		tables, loose := p.scan()
		r.tables = append(r.tables, tables...)
		if !p.readFacts(tables, loose) && len(tables) == 0 {
			unread = append(unread, p)
		}
	}
	slices.SortStableFunc(unread, func(p, q *page) int { return q.promise() - p.promise() })
	for _, p := range unread {
		hasQuotes := slices.ContainsFunc(r.tables, func(t *table) bool { return t.File == p.File && (t.layout.quotes != nil || !p.nearMiss()) })
		switch numbers := p.numbers(); {
		case p.picked || !hasQuotes || numbers > 0 && p.namedForQuotes():
			p.explain()
		case numbers > 3:
			r.warn("Sheet %s is not read: its headers match no known table.", p.prefix)
		}
	}
	if len(r.pages) == 0 || len(r.tables)+len(r.facts) == 0 {
		r.fail(r.market.Inputs[0].Name, "there is no visible sheet with a table", "pick a sheet with FILE#Sheet")
	}
}

// promise ranks the pages that gave no table by how much they look like one.
func (p *page) promise() int {
	if p.empty != nil {
		return 2*p.numbers() + 1
	}
	return 2 * p.numbers()
}

// numbers counts the numbers at the top of the page.
func (p *page) numbers() (n int) {
	for _, row := range p.Rows[:min(len(p.Rows), maxLooseRows)] {
		for _, text := range row {
			if cell.IsNumber(text) || text == sheet.NoValue {
				n++
			}
		}
	}
	return n
}

func (p *page) namedForQuotes() bool {
	return slices.Contains([]string{"options", "curve", "swaptions", "caps", "defaultswaps", "futures"}, strings.Join(words(p.Name), ""))
}

// scan returns the page's tables, and the rows that may hold text outside them.
func (p *page) scan() (tables []*table, loose []int) {
	var open []*table
	lastData, idle := -1, 0
	for i := 0; i < len(p.Rows) && idle < maxLooseRows && p.err == nil; i++ {
		if free := p.unclaimed(i, open); free != nil {
			loose, idle = append(loose, i), idle+1+len(free)/looseRowCells
			for _, t := range p.headersIn(i, free, lastData) {
				if slices.ContainsFunc(open, t.isSecondHeaderOf) || slices.ContainsFunc(open, t.isRowOf) {
					continue
				}
				open = slices.DeleteFunc(open, t.overlaps)
				open, tables = append(open, t), append(tables, t)
			}
		}
		for _, t := range open {
			if t.header < i && t.take(i) {
				lastData, idle = i, 0
			}
		}
		if len(tables) > maxTables {
			p.fail(p.Place(), fmt.Sprintf("the sheet is over the limit of %d tables", maxTables), "keep one header above all the rows")
		}
	}
	if idle >= maxLooseRows && len(tables) > 0 {
		p.failAt(loose[len(loose)-1], 0, "the rows down to here belong to no table", "remove them, or give them a header")
	}
	return p.settle(tables), loose
}

// unclaimed returns a row without the cells that are plainly data of an open table, or nil if none is left.
func (p *page) unclaimed(row int, open []*table) []string {
	var free []string
	for col := 0; col < len(p.Rows[row]); col++ {
		if i := slices.IndexFunc(open, func(t *table) bool { return t.spans(col) && t.claims(row) }); i >= 0 {
			col = open[i].right()
		} else if text := p.Rows[row][col]; text != "" {
			if free == nil {
				free = make([]string, len(p.Rows[row]))
			}
			free[col] = text
		}
	}
	return free
}

func (t *table) left() int              { return t.columns[0].index }
func (t *table) right() int             { return t.columns[len(t.columns)-1].index }
func (t *table) spans(col int) bool     { return t.left() <= col && col <= t.right() }
func (t *table) overlaps(u *table) bool { return t.left() <= u.right() && u.left() <= t.right() }

// isSecondHeaderOf reports whether this header only restates the axis of the grid just above it.
func (t *table) isSecondHeaderOf(u *table) bool {
	return t.axis != nil && len(u.axis) >= len(t.axis) && len(u.rows) == 0 && t.overlaps(u) && !t.timesAcross() && !u.timesAcross()
}

// isRowOf reports whether this header of a grid is only a row of another table, which lacks its time or
// is a total.
func (t *table) isRowOf(u *table) bool {
	if t.axis == nil || !t.overlaps(u) {
		return false
	}
	last, key := u.header, t.text(t.header, u.key)
	if len(u.rows) > 0 {
		last = u.rows[len(u.rows)-1]
	}
	follows := u.key != nil && last == t.header-1 && (u.axis == nil || len(u.rows) > 0)
	return isTotal(key) || follows && (cell.Missing(key) || key[0] == '#') && cell.IsNumber(t.text(t.header, u.probe))
}

func isTotal(text string) bool {
	w := words(text)
	return len(w) > 0 && slices.Contains([]string{"total", "totals", "sum", "average", "mean", "count"}, w[0])
}

// claims reports whether a row has a time or a symbol where the table keeps them.
func (t *table) claims(row int) bool {
	text := t.text(row, t.key)
	if text == "" || text[0] >= '0' && text[0] <= '9' {
		return text != ""
	}
	return strings.ContainsAny(text, "0123456789") && cell.IsNumber(t.At(row, t.probe.index))
}

// headersIn returns the tables whose header is in a row: several if empty columns part them.
func (p *page) headersIn(row int, cells []string, lastData int) []*table {
	blocks := slices.DeleteFunc(p.blocks(row, cells), func(block []*column) bool {
		return len(block) == 2 && isFact(block[0].role) && block[1].role == "" && strings.ContainsAny(block[1].text, "0123456789")
	})
	var tables []*table
	for i := 0; i < len(blocks) && len(blocks) > 1; i++ {
		if t := p.tableOf(row, blocks[i], lastData, true); t != nil {
			tables = append(tables, t)
		}
	}
	if len(tables) > 1 {
		return tables
	}
	if t := p.tableOf(row, slices.Concat(blocks...), lastData, false); t != nil {
		return []*table{t}
	}
	return tables
}

// blocks splits a row at the columns that are empty in it and just below.
func (p *page) blocks(row int, cells []string) (blocks [][]*column) {
	below := p.below(row, 3)
	var block []*column
	width := len(cells)
	for _, i := range below {
		width = max(width, min(len(p.Rows[i]), len(cells)+1))
	}
	for col := 0; col <= width; col++ {
		text := ""
		if col < len(cells) {
			text = cells[col]
		}
		unnamed := col < width && p.At(row, col) == "" && slices.ContainsFunc(below, func(i int) bool { return p.At(i, col) != "" })
		if text != "" || unnamed {
			c := parseHeader(text)
			c.index = col
			block = append(block, &c)
			continue
		}
		if slices.ContainsFunc(block, func(c *column) bool { return c.text != "" }) {
			blocks = append(blocks, block)
		}
		block = nil
	}
	return blocks
}

// below returns the next n rows that are not blank.
func (p *page) below(row, n int) (rows []int) {
	for i := row + 1; i < min(len(p.Rows), row+50) && len(rows) < n; i++ {
		if slices.ContainsFunc(p.Rows[i], func(text string) bool { return text != "" }) {
			rows = append(rows, i)
		}
	}
	return rows
}

// tableOf returns the table with these header cells, or nil if they head none.
func (p *page) tableOf(row int, columns []*column, lastData int, shared bool) *table {
	if len(columns) < 2 || len(columns) > maxTableColumns {
		return nil
	}
	t := &table{page: p, header: row, columns: columns, rows: p.below(row, 3), caption: strings.ToLower(p.Name)}
	for i := max(lastData+1, row-titleRows); i < row; i++ {
		line := p.Rows[i]
		if shared {
			line = line[min(t.left(), len(line)):min(t.right()+1, len(line))]
		}
		t.caption += "\n" + strings.ToLower(strings.TrimSpace(strings.Join(line, " ")))
	}
	t.title = words(t.caption)
	t.splitSwaptionNames()
	if !t.isSeries() && !t.isGrid() && !t.isTidy() {
		return nil
	}
	t.rows = nil
	return t
}

// take adds a row to the table, and reports whether it is data.
func (t *table) take(row int) bool {
	cells := t.Rows[row]
	if t.Name == "" && !t.turned && len(cells) != len(t.Rows[t.header]) && t.claims(row) {
		t.checkWidth(row)
	}
	if t.claims(row) && t.text(row, t.probe) != "" {
		t.rows = append(t.rows, row)
		return true
	}
	var filled []string
	for _, c := range t.columns {
		if text := t.text(row, c); text != "" {
			filled = append(filled, text)
		}
	}
	switch {
	case len(filled) == 0 || len(t.rows) == 0 && t.takeUnits(row, filled):
		return false
	case t.isNote(filled):
		t.notes = append(t.notes, row)
		return false
	}
	t.rows = append(t.rows, row)
	return true
}

// checkWidth catches the lines of a text file whose fields cannot be under their headers.
func (t *table) checkWidth(row int) {
	cells, width := t.Rows[row], len(t.Rows[t.header])
	if len(cells) > width && cell.IsNumber(cells[width]) {
		t.failAt(row, width, "the line has more fields than the header", "put numbers that hold the separator in quotation marks, or name the column")
	}
	if len(cells) < width && t.CutShort && row == len(t.Rows)-1 && len(cells) < len(t.Rows[row-1]) {
		t.failAt(row, len(cells)-1, "the file is truncated in the middle of this line", "download or export it again")
	}
}

// takeUnits reads a row of units under the header.
func (t *table) takeUnits(row int, filled []string) bool {
	if slices.ContainsFunc(filled, func(text string) bool { return strings.ContainsAny(text, "0123456789") || text == sheet.NoValue }) {
		return false
	}
	for _, c := range t.columns {
		for _, word := range words(t.text(row, c)) {
			c.noteUnit(word)
		}
	}
	return true
}

// isNote knows remarks, totals and loose facts among the rows.
func (t *table) isNote(filled []string) bool {
	first := filled[0]
	if first[0] == '#' && (len(filled) == 1 || strings.HasPrefix(first, "# ")) {
		return true
	}
	if isTotal(first) || isTotal(filled[len(filled)-1]) {
		return true
	}
	if len(filled) == 1 && len(t.columns) > 2 && first != sheet.NoValue && !cell.IsNumber(first) {
		return true
	}
	if r := parseHeader(first).role; len(filled) == 2 && (isFact(r) || r == roleExpiry) && t.axis == nil {
		return true
	}
	return !slices.ContainsFunc(filled, func(text string) bool {
		_, isSymbol := cell.ParseSymbol(text)
		return isSymbol || text == sheet.NoValue || cell.IsNumber(text) || isTenor(text) || isDate(text)
	})
}

// settle gives each table its layout, now that its rows are known. A table that lies on its side is
// replaced by its upright copy.
func (p *page) settle(found []*table) (tables []*table) {
	for _, t := range found {
		if len(t.rows) == 0 {
			p.empty = t
			continue
		}
		if t.axis != nil && t.liesAcross() && !p.turned {
			upright, _ := t.turn().scan()
			if len(upright) == 0 {
				t.failHeader("the labels down the side of this table are not understood", "use strikes, or names such as zero and discount")
			}
			for _, u := range upright {
				u.title, u.caption = append(u.title, t.title...), t.caption
			}
			tables = append(tables, upright...)
			continue
		}
		t.chooseLayout()
		tables = append(tables, t)
	}
	return tables
}

// turn copies the table with rows and columns exchanged. Each cell keeps its true position in messages.
func (t *table) turn() *page {
	const maxTurnedCells = 4_000_000
	turned, s := *t.page, *t.Sheet
	turned.Sheet, turned.turned, s.Rows = &s, true, make([][]string, t.right()+1)
	height := t.rows[len(t.rows)-1] + 1
	if height*len(t.columns) > maxTurnedCells {
		t.failHeader("this table is too large to be laid across", "put its times down the first column")
		return &turned
	}
	for _, c := range t.columns {
		at := c.index
		s.Rows[at] = make([]string, height)
		for _, row := range append([]int{t.header}, t.rows...) {
			s.Rows[at][row] = t.text(row, c)
		}
	}
	if !isTime(t.key.role) {
		s.Rows[t.key.index][t.header] = string(roleMaturity) + t.periodInCorner()
	}
	return &turned
}
