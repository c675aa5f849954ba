package load

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// label is a header of a grid: a strike, a moneyness, an offset from the money, or a time.
type label struct {
	*column
	value  float64
	scale  cell.Unit // of the value
	isTime bool      // a tenor or a date
	atm    bool      // at the money
	signed bool      // written as an offset
}

func (t *table) parseLabel(c *column) (label, bool) {
	l := label{column: c}
	text := strings.ToLower(c.text)
	if rest, ok := strings.CutPrefix(text, "atm"); ok {
		if text = strings.ReplaceAll(strings.TrimPrefix(rest, "f"), " ", ""); text == "" {
			l.atm = true
			return l, true
		}
		l.signed = true
	}
	if l.isTime = isDate(text) && !cell.IsNumber(text) || isTenor(text); l.isTime || c.role != "" {
		return l, l.isTime
	}
	rest := withoutLead(text)
	if isTenor(rest) {
		l.isTime = true
		return l, true
	}
	var err error
	l.value, l.scale, err = cell.Number(rest, cmp.Or(t.Mark, cell.Point))
	l.signed = l.signed || strings.HasPrefix(rest, "+")
	if lead := parseHeader(text[:len(text)-len(rest)]); lead.text != "" && lead.role != roleStrike && lead.role != roleMoneyness && lead.role != roleVol {
		l.isTime = t.has(roleDate) && !t.has(roleStrike) && t.saysCurve() // a series of years, such as Y10
		return l, l.isTime && err == nil
	}
	return l, err == nil
}

// withoutLead drops the word before a label, as in "K=100" and "Spread5y".
func withoutLead(text string) string {
	return strings.TrimLeft(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz=_: ")
}

// isGrid reports whether the header is an axis of strikes or times with numbers under it.
func (t *table) isGrid() bool {
	var axis []label
	var keys []*column
	for _, c := range t.columns {
		if l, ok := t.parseLabel(c); ok {
			axis = append(axis, l)
		} else {
			keys = append(keys, c)
		}
	}
	if len(axis) < 2 || t.has(roleStrike) && t.has(roleExpiry, roleMaturity) && t.has(roleVol, rolePrice, roleBid) || !t.numbersUnder(axis) {
		return false
	}
	for _, c := range keys {
		if down, _, ok := strings.Cut(strings.ReplaceAll(c.text, "\\", "/"), "/"); ok && len(keys) == 1 {
			if named := parseHeader(down); named.role == roleStrike || named.role == roleMoneyness {
				c.meaning = named.meaning
			}
		}
	}
	key := t.find(roleExpiry, roleMaturity, roleTenor, roleTime, roleDate, roleName, roleStrike, roleMoneyness)
	if i := slices.IndexFunc(keys, func(c *column) bool { return c.role == "" && t.sample(c) != "" }); key == nil && i >= 0 {
		key = keys[i]
	}
	allTimes := !slices.ContainsFunc(axis, func(l label) bool { return !l.isTime && !l.atm })
	switch {
	case allTimes:
	case key == nil || len(keys) > len(axis)+1 || !isTime(key.role) && key.role != roleDate && !monotonic(axis):
		return false
	case !isTime(key.role) && !strings.ContainsAny(t.sample(key), "0123456789"):
		return false
	}
	t.axis, t.key, t.probe = axis, key, axis[0].column
	for _, c := range keys {
		t.title = append(t.title, words(c.text)...)
	}
	for _, l := range axis {
		l.onAxis = true
		l.unit, l.period = cell.Unlabelled, 0 // they belong to the label, not to the numbers under it
	}
	return true
}

func (t *table) numbersUnder(axis []label) bool {
	numbers, others := 0, 0
	for _, row := range t.rows {
		if numbers > 0 && !slices.ContainsFunc(t.Rows[row], cell.IsNumber) { // the next table starts
			break
		}
		for _, l := range axis {
			if text := t.text(row, l.column); cell.IsNumber(text) || strings.HasPrefix(text, "#") {
				numbers++
			} else if !cell.Missing(text) && strings.ContainsFunc(text, func(r rune) bool { return r > '9' }) && !new(column).noteUnit(strings.ToLower(text)) {
				others++
			}
		}
	}
	return len(t.rows) == 0 && t.has(roleExpiry, roleMaturity, roleTenor, roleDate) || numbers > 3*others
}

func monotonic(axis []label) bool {
	axis = slices.DeleteFunc(slices.Clone(axis), func(l label) bool { return l.atm })
	up := func(a, b label) int { return cmp.Compare(a.value, b.value) }
	down := func(a, b label) int { return up(b, a) }
	return len(axis) > 1 && axis[0].value != axis[1].value && (slices.IsSortedFunc(axis, up) || slices.IsSortedFunc(axis, down))
}

func (t *table) timesAcross() bool {
	return slices.ContainsFunc(t.axis, func(l label) bool { return l.isTime })
}

// liesAcross reports whether a grid has times along the top, and strikes or column names down the side.
func (t *table) liesAcross() bool {
	if t.key == nil {
		return false
	}
	side := t.sample(t.key)
	if r := parseHeader(side).role; r != "" && t.key.role != roleName && !isTenor(side) && !strings.ContainsAny(side, "0123456789") && r != roleStrike {
		return true
	}
	// A corner may name either axis. Among bare numbers, times range far more widely than strikes.
	down, across := t.sizes(t.key), []float64{t.axis[0].value, t.axis[len(t.axis)-1].value}
	narrowDown := len(down) > 1 && !t.holdsDates(t.key) && down[len(down)-1]/down[0] < max(slices.Max(across)/slices.Min(across), 2)
	if t.key.role == roleStrike || t.key.role == roleMoneyness {
		return t.timesAcross() && (cell.IsNumber(side) || !isDate(side) && !isTenor(side)) || narrowDown || t.largestLabel() <= 50 && t.typical(t.key) > 50
	}
	if t.key.role == "" && t.key.period == 0 && narrowDown && t.typical(t.key) > maxYears && !t.timesAcross() {
		return true
	}
	return t.timesAcross() && cell.IsNumber(side) && !isDate(side) && t.key.role != roleDate &&
		(strings.HasSuffix(side, "%") || t.typical(t.key) > 50 && !isTime(t.key.role) || t.mentions("strike", "strikes", "moneyness", "k"))
}

// periodInCorner returns the unit of time that a grid's corner names, as a header would end in it.
func (t *table) periodInCorner() string {
	for _, word := range words(t.key.text) {
		if cell.Period(word) > 0 {
			return " (" + word + ")"
		}
	}
	return ""
}

func (t *table) largestLabel() (largest float64) {
	for _, l := range t.axis {
		largest = max(largest, math.Abs(l.scale.Decimal(l.value)))
	}
	return largest
}

func (t *table) gridLayout() layout {
	anyLabel := func(test func(label) bool) bool { return slices.ContainsFunc(t.axis, test) }
	var (
		swaptions = t.hints("swaption", "swaptions") && t.largestLabel() < 1000 && !t.has(roleForward)
		caps      = t.hints("cap", "caps", "floor", "floors", "capfloor") && t.largestLabel() < 20
		twoTimes  = t.has(roleExpiry, roleMaturity) && t.has(roleTenor)
		rateLike  = t.largestLabel() < 0.15 && t.largestLabel() > 0 || anyLabel(func(l label) bool { return l.scale == cell.BasisPoints })
		offsets   = anyLabel(func(l label) bool { return l.value < 0 && l.scale == cell.Unlabelled })
	)
	switch {
	case t.series != nil:
		return layout{curve: (*table).readCurveAcross, named: true}
	case t.key != nil && t.holdsDates(t.key) && !t.timesAcross() && t.largestLabel() <= maxYears && !t.mentions("vol", "vols", "volatility", "moneyness") &&
		(t.saysCurve() || t.options.CurveType != "") && (t.key.role == roleDate || t.key.role == roleTime || t.key.role == ""):
		t.key.role = roleDate
		return layout{curve: (*table).readCurveAcross, named: true}
	case t.mentions("delta", "deltas") || t.timesAcross() && anyLabel(func(l label) bool { return l.atm }) ||
		t.key != nil && t.holdsTenors(t.key) && !anyLabel(func(l label) bool { return !isDeltaLabel(l.text) }):
		t.failDelta()
		return layout{}
	case t.timesAcross() && (t.key == nil || t.key.role == roleDate || !isTime(t.key.role) && !t.holdsTenors(t.key) && !swaptions):
		if t.has(roleRecovery) || t.saysCredit() || t.hints("spread", "spreads") || !t.saysCurve() && t.key != nil && !t.has(roleDate) && !isDate(t.sample(t.key)) {
			return t.withRowLabels(layout{quotes: (*table).readSpreadsAcross, named: true})
		}
		return t.withRowLabels(layout{curve: (*table).readCurveAcross, named: true})
	case t.timesAcross():
		return layout{quotes: (*table).readSwaptionMatrix}
	case twoTimes && (swaptions || rateLike || offsets):
		return layout{quotes: (*table).readRateSmiles}
	case caps || rateLike && !t.has(roleForward) && (t.largestLabel() < 0.1 || t.options.VolType != ""):
		return layout{quotes: (*table).readRateSmiles}
	case t.largestLabel() <= 50 && (swaptions || t.mentions("expiry") && t.mentions("tenor") || t.options.VolType != "" && t.largestLabel() > 3):
		return layout{quotes: (*table).readSwaptionMatrix}
	}
	return layout{quotes: (*table).readSurface}
}

// isDeltaLabel knows headers such as 25D, 10DP and 25D RR.
func isDeltaLabel(text string) bool {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	rest := strings.TrimLeft(text, "0123456789")
	return len(text)-len(rest) == 2 && slices.Contains([]string{"d", "dp", "dc", "dput", "dcall", "drr", "dbf", "rr", "bf"}, rest)
}

func (t *table) failDelta() {
	t.failHeader("vols by delta are not read", "give them by strike or by moneyness")
}

// dropUnlessVols drops a grid whose caption names one of the other things that such grids hold.
func (t *table) dropUnlessVols(others ...string) bool {
	caption := words(t.caption)
	other := slices.IndexFunc(caption, func(word string) bool { return slices.Contains(others, word) })
	if other < 0 || slices.Contains(caption, "implied") {
		return false
	}
	t.warn("The table at %s is not read: its title says %q, so it does not hold implied vols.", t.source(t.header, t.columns[0]), caption[other])
	for _, row := range t.rows {
		for _, l := range t.axis {
			t.drop(row, l.column, "not implied vols")
		}
	}
	return true
}

func (t *table) holdsTenors(c *column) bool {
	sample := t.sample(c)
	return isTenor(sample) || cell.IsNumber(sample) && t.typical(c) <= maxYears
}

// withRowLabels gives a role to an unnamed column of days or names.
func (t *table) withRowLabels(l layout) layout {
	if t.key != nil && t.key.role == "" {
		if t.key.role = roleName; isDate(t.sample(t.key)) {
			t.key.role = roleDate
		}
	}
	return l
}

// labelYears reads a header as a time.
func (t *table) labelYears(l label) float64 {
	if years, ok := cell.Tenor(withoutLead(l.text)); ok && !isDate(l.text) && t.series == nil {
		return years
	} else if l.value > 0 && l.value <= maxYears && !cell.IsNumber(l.text) {
		return l.value
	}
	years, _ := t.years(t.header, l.column)
	return years
}

// dropStrayColumns lists the numbers of a grid that stand under no label.
func (t *table) dropStrayColumns() {
	for _, c := range t.columns {
		if t.axis == nil || c.role != "" || c == t.key || c.onAxis || t.series != nil || !cell.IsNumber(t.sample(c)) {
			continue
		}
		t.warn("The column at %s is not read: its header %.40q is not a strike or a time.", t.source(t.header, c), c.text)
		for _, row := range t.rows {
			t.drop(row, c, "header not understood")
		}
	}
}

// axisColumns returns the columns of the grid's body.
func (t *table) axisColumns() []*column {
	columns := make([]*column, len(t.axis))
	for i, l := range t.axis {
		columns[i] = l.column
		if !l.isTime && t.Mark == cell.Unknown && cell.IsNumber(l.text) {
			t.quantity(t.header, l.column) // fails if the mark matters
		}
	}
	return columns
}
