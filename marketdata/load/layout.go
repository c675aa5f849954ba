package load

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// layout is a kind of table: how to read the curve or the quotes that it holds.
type layout struct {
	curve, quotes func(*table)
	named         bool // its rows may belong to several names
}

func isTime(r role) bool {
	return r == roleExpiry || r == roleMaturity || r == roleTenor || r == roleTime
}

// isTidy reports whether the header is that of a table with one quote or pillar a row.
func (t *table) isTidy() bool {
	t.key = t.find(roleExpiry, roleMaturity, roleTenor, roleTime, roleDate, roleSymbol, roleCall)
	if t.key == nil || slices.ContainsFunc(t.columns, func(c *column) bool { return cell.IsNumber(c.text) && c.role == "" && c.index == t.key.index+1 }) {
		return false
	}
	t.probe = t.find(roleStrike, roleBid, roleVol, roleDiscount, roleSpread)
	if t.probe == nil {
		t.probe = t.columns[len(t.columns)-1]
	}
	l := t.tidyLayout()
	return l.curve != nil || l.quotes != nil
}

func (t *table) chooseLayout() {
	if t.axis != nil {
		t.layout = t.gridLayout()
		return
	}
	t.reviewRoles()
	t.layout = t.tidyLayout()
	t.checkRepeats()
	if t.layout.curve == nil && t.layout.quotes == nil {
		t.explainColumns()
	}
}

func (t *table) tidyLayout() layout {
	var (
		timed    = t.has(roleExpiry, roleMaturity, roleTenor, roleTime, roleDate)
		vols     = t.has(roleVol, roleNormalVol, roleBlackVol, roleFlatVol)
		prices   = t.has(rolePrice, roleLast, roleCall, rolePut) || t.has(roleBid) && t.has(roleAsk)
		strikes  = t.has(roleStrike, roleMoneyness)
		symbols  = t.symbolColumn("") != nil
		rates    = t.has(roleDiscount, roleZero, rolePar, roleRate)
		rateVols = vols && t.quotesRates()
	)
	switch {
	case !timed && !symbols:
		return layout{}
	case t.has(roleStart) && t.has(roleMaturity) && rateVols:
		return layout{quotes: (*table).readCaplets}
	case t.has(roleStart) && t.has(roleMaturity) && t.has(rolePrice, roleLast) && !strikes:
		return layout{quotes: (*table).readFutures}
	case rateVols && t.has(roleExpiry, roleMaturity) && t.has(roleTenor) && !t.has(roleFlatVol) && !t.hints("cap", "caps"):
		return layout{quotes: (*table).readSwaptions}
	case rateVols && t.has(roleDiscount, roleZero, rolePar):
		return layout{quotes: (*table).readCaps, curve: (*table).readCurveDown}
	case rateVols && (t.has(roleFlatVol) || !t.has(roleExpiry) || t.hints("cap", "caps")):
		return layout{quotes: (*table).readCaps}
	case (strikes || symbols) && (vols && !rateVols || prices || t.has(roleBidVol) && t.has(roleAskVol)) && !t.has(roleNotional):
		return layout{quotes: (*table).readOptions, named: true}
	case strikes || vols:
		return layout{}
	case t.has(roleSpread) && !t.has(roleDiscount, roleZero, rolePar), t.saysCredit() && (prices || t.has(roleRecovery)):
		return layout{quotes: (*table).readDefaultSwaps, named: true}
	case rates || t.has(roleForward):
		return layout{curve: (*table).readCurveDown}
	case t.has(roleValue, rolePrice) && t.saysCurve():
		return layout{curve: (*table).readCurveDown}
	case t.has(roleMaturity, roleTenor) && !prices && t.isNamesAcross():
		return layout{quotes: (*table).readNamesAcross}
	}
	return layout{}
}

// quotesRates tells vols of rate options from those of equity options.
func (t *table) quotesRates() bool {
	strike := t.find(roleStrike)
	switch {
	case t.has(roleNormalVol, roleFlatVol) || t.find(roleVol, roleBlackVol).unit == cell.BasisPoints:
		return true
	case t.has(roleSpot, roleMoneyness, roleCall, roleSymbol):
		return false
	case t.hints("swaption", "swaptions", "cap", "caps", "caplet", "caplets", "floor", "floors") && !t.has(roleForward):
		return strike == nil || t.typical(strike) < 20
	case strike == nil:
		return t.has(roleBlackVol, roleStart) || t.has(roleExpiry) && t.has(roleTenor) || t.options.VolType != ""
	case t.has(roleBlackVol, roleStart, roleShift) || t.has(roleExpiry) && t.has(roleTenor) || t.options.VolType != "":
		return t.typical(strike) < 0.2 || t.typical(strike) < 20 && !t.has(roleForward) && (t.has(roleBlackVol) || t.has(roleTenor))
	}
	return false
}

func (t *table) saysCredit() bool {
	return t.hints("cds", "credit", "eds") || slices.ContainsFunc(t.columns, func(c *column) bool { return slices.Contains(words(c.text), "cds") })
}

func (t *table) saysCurve() bool {
	return t.hints("curve", "curves", "yield", "yields", "zero", "swap", "ois", "treasury") && !t.saysCredit()
}

// reviewRoles corrects, from the cells, the headers that can mean two things.
func (t *table) reviewRoles() {
	for _, c := range t.columns {
		sample := t.sample(c)
		_, isSymbol := cell.ParseSymbol(sample)
		_, isType := optionType(sample)
		switch {
		case c.role == "" || c.role == roleSymbol || c.role == roleName:
			if isSymbol {
				c.role = roleSymbol
			} else if c.role == roleSymbol && !strings.ContainsAny(sample, ".0123456789") {
				c.meaning = meaning{roleName, 100}
			}
		case c.role == roleCall && !t.has(rolePut) && isType:
			c.role = roleType
		case c.role == roleSpot && !cell.IsNumber(sample) && strings.EqualFold(c.text, "underlying"):
			c.role = roleName
		case c.role == roleDate && !isDate(sample) && !cell.IsNumber(sample), c.role == roleType && !isType && c.rank > 0 && t.has(roleStrike):
			c.role = ""
		case c.role == roleVol && strings.EqualFold(c.text, "vol") && t.has(roleBid, roleLast) && t.wholeNumbers(c) && t.has(roleLast, roleCall, roleSymbol):
			c.role = roleVolume
		}
	}
	if date := t.find(roleDate); date != nil && t.symbolColumn("") == nil && !t.has(roleExpiry, roleMaturity, roleTenor, roleTime) {
		date.role = roleMaturity
	}
	t.assignSides()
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
	if !t.has(roleStrike, roleCall, roleSymbol) || t.has(roleType) {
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
		if c.role != "" && d.meaning == c.meaning && d.side == c.side && d.period == c.period {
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

// bestHeader returns, as a table, the row near the top that has the most known headers, or nil.
func (p *page) bestHeader() (best *table) {
	most := 0
	for i := range min(len(p.Rows), 50) {
		t := &table{page: p, header: i, title: words(p.Name), rows: p.below(i, 3)}
		known := 0
		for col, text := range p.Rows[i] {
			if c := parseHeader(text); c.role != "" {
				c.index, known = col, known+1
				t.columns = append(t.columns, &c)
			}
		}
		if known > most {
			best, most = t, known
		}
	}
	return best
}

// nearMiss reports whether the page has numbers under a header that lacks only a little.
func (p *page) nearMiss() bool {
	t := p.bestHeader()
	return t != nil && len(t.columns) > 1 && p.numbers() > 0
}

// explain says why a page gave no table.
func (p *page) explain() {
	for i, row := range p.Rows {
		if col := slices.Index(row, sheet.NoValue); col >= 0 {
			cause, remedy := numberFault(sheet.NoValue, nil)
			p.failAt(i, col, "the cell "+cause, remedy)
			return
		}
	}
	switch t := p.bestHeader(); {
	case p.empty != nil:
		p.empty.failHeader("there are no quotes under this header", "add them, or export the file again")
	case t != nil && len(t.columns) > 0 && p.numbers() > 0:
		t.explainColumns()
	default:
		p.fail(p.Place(), "no table of quotes is recognised", "give it a header such as expiry, strike, vol; calibrate template writes every table")
	}
}

// explainColumns names the column that a header lacks to be the nearest known table.
func (t *table) explainColumns() {
	const (
		options   = "options need expiry, strike, and vol, price or bid and ask"
		swaptions = "swaptions need expiry, tenor, and normal_vol or black_vol"
	)
	timed := t.has(roleExpiry, roleMaturity, roleTenor, roleTime)
	missing, remedy := "vol", options
	switch {
	case t.has(roleNotional):
		t.failHeader("rate options quoted as prices are not read", "give their vols in a normal_vol or black_vol column")
	case t.has(roleNormalVol, roleBlackVol) && t.has(roleExpiry):
		missing, remedy = "tenor", swaptions
	case t.has(roleNormalVol, roleBlackVol):
		missing, remedy = "expiry or maturity", swaptions+"; caps need maturity"
	case t.has(roleExpiry) && t.has(roleTenor):
		missing, remedy = "normal_vol or black_vol", swaptions
	case t.has(roleStart):
		missing, remedy = "maturity or price", "futures need delivery, maturity and price"
	case t.has(roleSpread, roleRecovery, roleTrigger):
		missing, remedy = "maturity or spread_bp", "default swaps need both"
	case !timed && t.has(roleStrike, roleVol, roleBid, rolePrice):
		missing = "expiry"
	case !timed:
		missing, remedy = "maturity", "a curve needs maturity, and discount, zero or par"
	case !t.has(roleStrike) && t.has(roleVol, roleBid, rolePrice, roleCall, roleExpiry):
		missing = "strike"
	case !t.has(roleStrike):
		missing, remedy = "discount, zero, par or spread_bp", "a curve needs one of the first three, default swaps the last"
	case t.has(roleBid):
		missing = "ask"
	case t.has(roleAsk):
		missing = "bid"
	}
	t.failHeader("the header has no "+missing+" column", remedy)
}
