package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

const (
	maxDecimalVol   = 3  // unlabelled vols that are typically larger are per cent
	maxVol          = 20 // 2,000%
	maxOptionExpiry = 50
)

// optionRows reads the options of a table, or its calls or its puts where they stand side by side.
type optionRows struct {
	*table
	side                          role
	expiry, strike, kind, symbol  *column
	vol, bidVol, askVol           *column
	price, bid, ask               *column
	volume, traded, style, weight *column
	root                          *column
	headings                      []heading // where no column gives the expiry
	carry                         carryColumns
	base                          Moneyness // of a moneyness column
	thousandths                   bool      // of the strikes
	inCoins                       bool      // the prices are in units of the underlying
}

func (t *table) readOptions() {
	sides := []role{""}
	if t.has(roleCall) && t.has(rolePut) || slices.ContainsFunc(t.columns, func(c *column) bool { return c.side != "" }) {
		sides = []role{roleCall, rolePut}
	}
	t.lenient = t.symbolColumn("") != nil || t.has(roleLast, roleVolume) || len(sides) == 2 && t.has(roleBid)
	quoted := false
	for _, side := range sides {
		o := t.optionRows(side)
		if o.vol == nil && o.bidVol == nil && o.price == nil && o.bid == nil {
			continue
		}
		if o.vol == nil && o.bidVol == nil {
			t.raw = t.raw || t.lenient || o.carry.forward == nil && (o.bid != nil || side != "")
			t.prices = slices.Grow(t.prices, len(t.rows))
		}
		for i := 0; i < len(t.rows) && t.err == nil; i++ {
			o.read(t.rows[i])
		}
		quoted = true
	}
	if !quoted {
		t.explainColumns()
	}
}

func (t *table) optionRows(side role) *optionRows {
	find := func(roles ...role) *column { return t.findSide(side, roles...) }
	o := &optionRows{
		table: t, side: side, strike: find(roleStrike, roleMoneyness), kind: find(roleType), symbol: t.symbolColumn(side),
		vol: find(roleVol, roleBlackVol), bidVol: find(roleBidVol), askVol: find(roleAskVol),
		price: find(rolePrice), bid: find(roleBid), ask: find(roleAsk),
		volume: find(roleVolume), traded: find(roleTraded), style: find(roleExercise), weight: find(roleWeight),
		carry: t.carryColumns(),
	}
	if !t.has(roleSymbol) { // beside old symbols, roots only tell ranges of strikes apart
		o.root = find(roleRoot)
	}
	if last := find(roleLast); o.bid != nil && last != nil && len(t.sizes(o.bid)) == 0 && len(t.sizes(last)) > 0 {
		t.warn("%s has no bids, as after the close, so its last prices are used.", t.prefix)
		o.price, o.bid = last, nil
	}
	if o.bid == nil || o.ask == nil {
		o.bid, o.ask = nil, nil
	}
	if o.bidVol == nil || o.askVol == nil {
		o.bidVol, o.askVol = nil, nil
	}
	if named := t.find(cmp.Or(side, roleCall), cmp.Or(side, rolePut)); named != nil && named != o.symbol && o.price == nil && cell.IsNumber(t.sample(named)) {
		o.price, o.side = named, named.role
	}
	if o.price == nil && o.bid == nil {
		o.price = find(roleLast)
	}
	o.chooseExpiry()
	o.chooseQuote()
	o.settleStrikes()
	return o
}

func (o *optionRows) chooseExpiry() {
	o.expiry = o.timeColumn(roleExpiry, roleMaturity, roleTime, roleTenor)
	if o.symbol != nil && (o.expiry == nil || !isDate(o.sample(o.expiry)) && !o.market.AsOf.IsZero()) {
		o.expiry = nil
	}
	if o.expiry == nil && o.symbol == nil {
		if o.headings = o.expiryHeadings(); o.headings == nil {
			o.explainColumns()
		}
	}
	if c := o.expiry; c != nil && c.period == cell.Day && !o.wholeNumbers(c) && slices.Max(o.sizes(c)) < 10 {
		o.failAt(o.header, c.index, fmt.Sprintf("%q means days, but its values look like years", c.text), "rename it expiry if they are years")
	}
}

// chooseQuote puts vols before prices, except in a download: its vols rest on its vendor's rates and
// dividends.
func (o *optionRows) chooseQuote() {
	if o.vol != nil && o.bid != nil && o.bracketsVol() {
		o.bidVol, o.askVol, o.bid, o.ask = o.bid, o.ask, nil, nil
	}
	if o.bid != nil && (o.lenient || o.carry.forward == nil && (o.kind != nil || o.side != "")) {
		o.vol, o.bidVol, o.askVol = nil, nil, nil
	}
	if o.typical(o.vol, o.bidVol) > maxDecimalVol {
		o.setUnit("vols", cell.Percent, o.vol, o.bidVol, o.askVol)
	}
}

// titleSide is the type of prices that state none.
func (t *table) titleSide() role {
	calls, puts := t.hints("call", "calls"), t.hints("put", "puts")
	if t.mentions("call", "calls", "put", "puts") {
		calls, puts = t.mentions("call", "calls"), t.mentions("put", "puts")
	}
	if puts && !calls {
		t.assume("the prices are of puts.")
		return rolePut
	}
	t.assume("the prices are of calls (add a type column).")
	return roleCall
}

// bracketsVol reports whether the bid and ask are vols: they lie about the vol in most rows.
func (o *optionRows) bracketsVol() bool {
	rows, inside := o.rows[:min(len(o.rows), 200)], 0
	for _, row := range rows {
		var values [3]float64
		for i, c := range [...]*column{o.bid, o.vol, o.ask} {
			values[i], _, _ = cell.Number(o.text(row, c), o.Mark)
		}
		if values[0] > 0 && slices.IsSorted(values[:]) {
			inside++
		}
	}
	return 4*inside > 3*len(rows)
}

func (o *optionRows) settleStrikes() {
	if o.strike == nil {
		return
	}
	_, typed, _ := cell.Number(o.sample(o.strike), o.Mark)
	switch size, level := o.typical(o.strike), cmp.Or(o.market.Spot, o.typical(o.carry.forward)); {
	case o.strike.role == roleMoneyness || cmp.Or(typed, o.strike.unit) == cell.Percent:
		if o.base = o.moneynessBase(words(o.strike.text), o.carry.forward != nil); size > 5 {
			o.setUnit("moneyness values", cell.Percent, o.strike)
		}
	case strings.EqualFold(o.strike.text, "strike_price") && o.has(roleBid) && o.inThousandths(size, level):
		o.thousandths = true
		o.assume("strikes are in thousandths.")
	}
}

// inThousandths knows OptionMetrics' strikes: by the spot if there is one, or else by its other headers.
func (o *optionRows) inThousandths(size, level float64) bool {
	if level > 0 {
		return size > 100*level
	}
	return size >= 1000 && o.kind != nil && strings.EqualFold(o.kind.text, "cp_flag")
}

func optionType(text string) (marketdata.OptionType, bool) {
	switch strings.ToLower(text) {
	case "c", "call", "calls", "ce", "true", "1", "1.0":
		return marketdata.Call, true
	case "p", "put", "puts", "pe", "false", "0", "0.0", "-1", "-1.0":
		return marketdata.Put, true
	}
	return "", false
}

func isAmerican(text string) bool {
	return strings.EqualFold(text, "a") || strings.EqualFold(text, "american")
}
