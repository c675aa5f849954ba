package load

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// findSymbols knows a column of option symbols by its cells, whatever its header.
func (t *table) findSymbols() {
	for _, c := range t.columns {
		switch {
		case c.role != "" && c.role != roleSymbol && c.role != roleName && c.role != roleType:
		case t.holdsSymbols(c):
			c.meaning = meaning{role: roleSymbol}
		case c.role == roleSymbol && !strings.ContainsAny(t.sample(c), ".0123456789"):
			c.meaning = meaning{roleName, looseRank}
		}
	}
}

func (t *table) holdsSymbols(c *column) bool {
	return slices.ContainsFunc(t.rows[:min(len(t.rows), 3)], func(row int) bool {
		_, ok := cell.ParseSymbol(t.text(row, c))
		return ok
	})
}

// symbolColumn returns the column of one side's option symbols, or nil.
func (t *table) symbolColumn(side role) *column {
	for _, c := range t.columns {
		ofSide := c.role == roleSymbol && (side == "" || c.side == "" || c.side == side) || (c.role == roleCall || c.role == rolePut) && (side == "" || side == c.role)
		if ofSide && t.holdsSymbols(c) {
			return c
		}
	}
	return nil
}

// forgetEmptyColumns lets a header offer alternatives, as the template's do.
func (t *table) forgetEmptyColumns() {
	all := t.columns
	t.columns = slices.Clone(all)
	for i, c := range all {
		if c.role != "" && t.sample(c) == "" {
			t.columns[i] = &column{index: c.index}
		}
	}
	if t.tidyLayout().isNone() { // the quotes are all missing, and each will say so
		t.columns = all
	}
}

// reviewRoles corrects, from the cells, the headers that can mean two things.
func (t *table) reviewRoles() {
	crypto := t.isCrypto()
	for _, c := range t.columns {
		sample := t.sample(c)
		_, isType := optionType(sample)
		switch {
		case c.role == roleSpot && crypto && strings.Contains(strings.ToLower(c.text), "underlying"):
			c.role = roleForward // each expiry has a future of its own
		case c.role == roleCall && !t.has(rolePut) && isType:
			c.role = roleType
		case c.role == roleSpot && !cell.IsNumber(sample) && strings.EqualFold(c.text, "underlying"):
			c.role = roleName
		case c.role == roleDate && !t.holdsDates(c), c.role == roleType && c.rank > 0 && t.has(roleStrike) && !isType && !t.holdsTypes(c):
			c.role = ""
		case c.role == roleTime && strings.EqualFold(c.text, "time") && t.has(roleLast) && !cell.IsNumber(sample): // of the last trade
			c.role = ""
		case c.role == "" && t.has(roleStrike) && !t.has(roleType, roleCall, rolePut) && t.holdsTypes(c):
			c.meaning = meaning{roleType, looseRank}
		case c.role == roleVol && strings.EqualFold(c.text, "vol") && t.has(roleBid, roleLast) && t.wholeNumbers(c) && t.has(roleLast, roleCall, roleSymbol):
			c.role = roleVolume
		}
	}
	if date := t.find(roleDate); date != nil && t.symbolColumn("") == nil && !t.has(roleExpiry, roleMaturity, roleTenor, roleTime) {
		date.role = roleMaturity
	}
	if tenor := t.find(roleTenor, roleMaturity); tenor != nil && cell.Period(strings.ToLower(t.sample(t.find(roleUnit)))) > 0 {
		tenor.units = t.find(roleUnit)
	}
	if bid := t.find(roleBid); bid != nil && t.has(roleAsk) && !t.has(rolePrice, roleStrike, roleMoneyness) && t.symbolColumn("") == nil {
		bid.role, bid.ask = rolePrice, t.find(roleAsk)
		t.assume("the quotes are the means of bid and ask.")
	}
	t.assignSides()
}

// holdsTypes reports whether a column says call or put in most rows, in words that can mean nothing else.
func (t *table) holdsTypes(c *column) bool {
	step, sampled, typed, letters := 1+len(t.rows)/500*2, 0, 0, map[string]bool{}
	for i := 0; i < len(t.rows); i, sampled = i+step, sampled+1 {
		switch text := strings.ToLower(t.text(t.rows[i], c)); text {
		case "c", "p":
			typed, letters[text] = typed+1, true
		case "call", "calls", "put", "puts", "ce", "pe":
			typed++
		}
	}
	return 10*typed >= 9*sampled && len(letters) != 1 && len(t.twins(t.find(roleBid, rolePrice, roleLast, roleVol))) < 2
}

// isCrypto knows the files of crypto exchanges by their symbols or their marked vols.
func (t *table) isCrypto() bool {
	symbol, _ := cell.ParseSymbol(t.sample(t.symbolColumn("")))
	return symbol.Coin || t.hasHeader("markiv")
}

// hasHeader reports whether a header is one of the names, which have no case or punctuation.
func (t *table) hasHeader(names ...string) bool {
	return slices.ContainsFunc(t.columns, func(c *column) bool { return slices.Contains(names, strings.Join(words(c.text), "")) })
}

func (t *table) wholeNumbers(c *column) bool {
	return !slices.ContainsFunc(t.sizes(c), func(size float64) bool { return size != float64(int64(size)) })
}

// assignSides tells calls from puts where a header repeats its names for them.
func (t *table) assignSides() {
	sides := [2]role{roleCall, rolePut}
	call, put := t.find(roleCall), t.find(rolePut)
	marked := call != nil && put != nil
	if marked && put.index < call.index {
		sides = [2]role{rolePut, roleCall}
	} else if c, p := lastOf(t.title, "call", "calls"), lastOf(t.title, "put", "puts"); !marked && c >= 0 && p >= 0 {
		if marked = true; p < c {
			sides = [2]role{rolePut, roleCall}
		}
	}
	isPaired := func(r role) bool { return len(t.twins(t.find(r))) == 2 }
	if !t.has(roleStrike, roleCall, roleSymbol) || t.has(roleType) || !slices.ContainsFunc([]role{roleBid, rolePrice, roleLast, roleVol}, isPaired) {
		return
	}
	for _, c := range t.columns {
		twins := t.twins(c)
		if len(twins) != 2 || c.role == "" || c.side != "" {
			continue
		}
		twins[0].side, twins[1].side = sides[0], sides[1]
		if !marked && t.has(roleBid, roleLast, rolePrice) {
			t.assume("calls are on the left and puts on the right.")
		} else if !marked {
			twins[0].side, twins[1].side = "", ""
		}
	}
}

func lastOf(list []string, wanted ...string) int {
	for i, word := range slices.Backward(list) {
		if slices.Contains(wanted, word) {
			return i
		}
	}
	return -1
}

// twins returns the columns, c among them, that nothing tells from c.
func (t *table) twins(c *column) (twins []*column) {
	for _, d := range t.columns {
		if c != nil && c.role != "" && d.meaning == c.meaning && d.side == c.side && d.period == c.period {
			twins = append(twins, d)
		}
	}
	return twins
}

// checkRepeats refuses to choose between two columns of one name.
func (t *table) checkRepeats() {
	for _, r := range []role{roleExpiry, roleMaturity, roleTenor, roleStrike, roleVol, roleNormalVol, roleBlackVol, rolePrice, roleBid, roleAsk, roleForward, roleDiscount, roleZero, rolePar, roleSpread} {
		c := t.find(r)
		if c == nil || len(t.twins(c)) < 2 {
			continue
		}
		remedy := "keep one, or put each table on a sheet of its own"
		if t.saysCredit() {
			remedy = "copy one name's quotes to a sheet of their own, with the columns maturity, spread_bp and recovery"
		}
		t.failAt(t.header, t.twins(c)[1].index, fmt.Sprintf("the header has %d columns for %s", len(t.twins(c)), r), remedy)
	}
}

// unreadColumns returns the headers over numbers that nothing read.
func (t *table) unreadColumns() (headers []string) {
	for _, c := range t.columns {
		name := fmt.Sprintf("%.40q", c.text)
		if !c.read && !c.onAxis && c.text != "" && c.role != roleDate && cell.IsNumber(t.sample(c)) && !slices.Contains(headers, name) {
			headers = append(headers, name)
		}
	}
	return headers
}

// stateColumns tells which columns were read, unless the header is that of a tidy table, and which were not.
func (t *table) stateColumns() {
	var read []string
	plain := true
	for _, c := range t.columns {
		if exact := strings.EqualFold(c.text, string(c.role)); !c.read {
			plain = plain && (!exact || c.role == roleType || c.role == roleName || c.role == roleDate || c.role == roleSpot)
		} else if name := fmt.Sprintf("%q as %s", c.text, c.role); c.role != "" && !slices.Contains(read, name) {
			read, plain = append(read, name), plain && exact
		}
	}
	if !plain && len(read) > 0 && t.axis == nil {
		t.assume("it reads %s.", strings.Join(read, ", "))
	}
	if unread := t.unreadColumns(); len(unread) > 0 {
		t.assume("it ignores %s.", shortList(unread))
	}
}
