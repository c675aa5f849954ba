package load

import (
	"cmp"
	"fmt"
	"math"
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
	products                      []*column // that may say what each row is
	side                          role
	expiry, strike, kind, symbol  *column
	vol, bidVol, askVol           *column
	price, bid, ask               *column
	volume, traded, style, weight *column
	root                          *column
	headings                      []heading // where no column gives the expiry
	carry                         carryColumns
	base                          Moneyness // of a moneyness column
	logs, inverse                 bool      // the moneyness is a logarithm, or the money over the strike
	thousandths                   bool      // of the strikes
	typeStated                    bool      // the meaning of truth values is among the assumptions
	inCoins                       bool      // the prices are in units of the underlying
}

func (t *table) readOptions() {
	sides := []role{""}
	if t.has(roleCall) && t.has(rolePut) || slices.ContainsFunc(t.columns, func(c *column) bool { return c.side != "" }) {
		sides = []role{roleCall, rolePut}
	}
	vendor := t.symbolColumn("") != nil || t.isOptionMetrics() || t.isCrypto()
	t.lenient = vendor || t.has(roleLast, roleVolume) || len(sides) == 2 && t.has(roleBid)
	quoted, from := false, len(t.vols[""])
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
	if vendor || len(sides) == 2 {
		t.dropVolsInTheMoney(from)
	}
}

// dropVolsInTheMoney leaves one vol at each strike of a download: that of the more liquid side.
func (t *table) dropVolsInTheMoney(from int) {
	isIn := func(o marketdata.Option) bool {
		return o.Type != "" && (o.Type == marketdata.Call) == (o.Strike < o.Forward)
	}
	vols, out := t.vols[""], map[[2]float64]bool{}
	for _, o := range vols[from:] {
		if !isIn(o) {
			out[[2]float64{o.Expiry, o.Strike}] = true
		}
	}
	kept := slices.DeleteFunc(vols[from:], func(o marketdata.Option) bool {
		return isIn(o) && out[[2]float64{o.Expiry, o.Strike}] && t.dropFor(o.Source, "in the money")
	})
	t.vols[""] = vols[:from+len(kept)]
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
	for _, c := range t.columns {
		if slices.Contains([]string{"kind", "instrument", "product", "type"}, strings.ToLower(c.text)) {
			o.products = append(o.products, c)
		}
	}
	if !t.has(roleSymbol) { // beside old symbols, roots only tell ranges of strikes apart
		o.root = find(roleRoot)
	}
	for _, c := range [...]*column{o.price, find(roleLast)} {
		if o.bid != nil && len(t.sizes(o.bid)) == 0 && len(t.sizes(c)) > 0 && o.bid.unit == cell.Unlabelled {
			t.warn("%s has no bids, as after the close, so its prices are those under %q.", t.prefix, c.text)
			o.price, o.bid = c, nil
		}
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
	o.inCoins = t.isCrypto() && t.typical(cmp.Or(o.bid, o.price)) < 1 && cmp.Or(t.typical(o.carry.forward), t.market.Spot) > 500
	return o
}

func (o *optionRows) chooseExpiry() {
	o.expiry = o.timeColumn(roleExpiry, roleMaturity, roleTime, roleTenor)
	if o.symbol != nil && (o.expiry == nil || !isDate(o.sample(o.expiry)) && !o.market.AsOf.IsZero()) {
		o.expiry = nil
	}
	month, _ := cell.ParseDate(o.sample(o.expiry), "") // under a heading, "Apr 17" is a day
	if o.symbol == nil && (o.expiry == nil || month.MonthOnly) {
		if o.headings = o.expiryHeadings(); o.headings != nil {
			o.expiry = nil
		} else if o.expiry == nil {
			o.explainColumns()
		}
	}
	o.checkYears(o.expiry)
	if c := o.expiry; c != nil && c.period == cell.Day && !o.wholeNumbers(c) && slices.Max(o.sizes(c)) < 10 {
		o.failAt(o.header, c.index, fmt.Sprintf("%q means days, but its values look like years", c.text), "rename it expiry if they are years")
	}
}

// checkYears catches counts of days or months under a header that does not say so.
func (t *table) checkYears(c *column) {
	if c == nil || c.period != 0 || t.holdsDates(c) || !t.wholeNumbers(c) {
		return
	}
	counts := t.sizes(c)
	months := slices.Contains(counts, 3) && slices.Contains(counts, 6) && slices.Contains(counts, 12) && !slices.Contains(counts, 10)
	if !months && (len(counts) == 0 || counts[len(counts)-1] <= 30 && counts[0] <= 10 && counts[0] != 7) {
		return
	}
	if strings.EqualFold(c.text, string(roleExpiry)) && t.axis == nil { // a tidy table is in years
		t.warn("%s: expiries of %g to %g are read as years; if they are not, add (days) or (months) to the header.", t.prefix, counts[0], counts[len(counts)-1])
		return
	}
	t.failAt(t.header, c.index, fmt.Sprintf("expiries of %g to %g could be days, months or years", counts[0], counts[len(counts)-1]),
		"add (days), (months) or (years) to their header")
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
		header := words(o.strike.text)
		o.logs = slices.ContainsFunc(header, func(word string) bool { return strings.HasPrefix(word, "log") || word == "ln" })
		if n := len(header); n > 1 && header[n-1] == "k" && (header[n-2] == "s" || header[n-2] == "f") {
			o.inverse, header[n-2], header[n-1] = true, "k", header[n-2]
		}
		if o.base = o.moneynessBase(header, o.logs || o.market.Spot == 0 && o.carry.forward != nil); size > 5 {
			o.setUnit("moneyness values", cell.Percent, o.strike)
		}
	case level > 0 && size > 100*level && (o.isOptionMetrics() || o.hasHeader("strikeprice") && o.has(roleBid)),
		level == 0 && size >= 1000 && o.isOptionMetrics() && !o.impliesUnitStrikes():
		o.thousandths = true
		o.assume("strikes are in thousandths.")
	}
}

// isOptionMetrics knows the one vendor whose strikes are in thousandths.
func (t *table) isOptionMetrics() bool {
	return t.hasHeader("secid", "securityid") || t.hasHeader("cpflag") && t.hasHeader("strikeprice")
}

// impliesUnitStrikes reports whether a user has already divided the strikes: in thousandths, they are
// far above any price.
func (o *optionRows) impliesUnitStrikes() bool {
	strikes, prices := o.sizes(o.strike), o.sizes(o.bid, o.price)
	return len(prices) > 0 && prices[len(prices)-1] > strikes[len(strikes)-1]/300
}

// strikeAt is 0 where there is none. A moneyness comes back as the strike's share of its base.
func (o *optionRows) strikeAt(row int) float64 {
	value, ok := o.number(row, o.strike)
	switch _, isOption := optionType(o.text(row, o.kind)); {
	case !ok || value == 0 && o.kind != nil && !isOption && !o.logs: // futures stand among options
		return 0
	case o.logs:
		value = math.Exp(value)
	case o.thousandths:
		value = o.positive(row, o.strike) / 1000
	default:
		value = o.positive(row, o.strike)
	}
	if o.inverse {
		return 1 / value
	}
	return value
}

// typeAt reads a row's type, which is a truth value under a header such as is_put.
func (o *optionRows) typeAt(row int) (marketdata.OptionType, bool) {
	text := o.text(row, o.kind)
	kind, ok := optionType(text)
	if ok && !strings.ContainsAny(text[:1], "cpCP") {
		yes := marketdata.Call
		if strings.Join(words(o.kind.text), "") == "isput" {
			yes, kind = marketdata.Put, map[marketdata.OptionType]marketdata.OptionType{marketdata.Call: marketdata.Put, marketdata.Put: marketdata.Call}[kind]
		}
		if !o.typeStated {
			o.typeStated = true
			o.assume("under %q, true or 1 is a %s.", o.kind.text, yes)
		}
	}
	return kind, ok
}

func optionType(text string) (marketdata.OptionType, bool) {
	switch strings.ToLower(text) {
	case "c", "call", "calls", "cal", "ce", "true", "1", "1.0":
		return marketdata.Call, true
	case "p", "put", "puts", "pe", "false", "0", "0.0", "-1", "-1.0":
		return marketdata.Put, true
	}
	return "", false
}

func isAmerican(text string) bool {
	return strings.EqualFold(text, "a") || strings.EqualFold(text, "american")
}
