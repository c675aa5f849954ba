package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/chain"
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
	carry                         carryColumns
	base                          Moneyness // of a moneyness column
	thousandths                   bool      // of the strikes
}

// carryColumns give a row's forward and discount.
type carryColumns struct{ forward, discount, rate, div *column }

func (t *table) carryColumns() carryColumns {
	c := carryColumns{t.find(roleForward), t.find(roleDiscount), t.find(roleZero, roleRate), t.find(roleDiv)}
	if t.options.Rate != nil && (c.discount != nil || c.rate != nil) {
		c.discount, c.rate = nil, nil
		t.assume("-rate replaces its rates and discounts.")
	}
	if t.options.Div != nil {
		c.div = nil
	}
	if c.forward != nil && t.options.Div != nil && t.market.Spot > 0 && t.market.Curve != nil {
		c.forward = nil
		t.assume("the spot, the rate and -div replace its forwards.")
	} else if c.forward != nil && (t.options.Spot != nil || t.options.Div != nil) {
		t.assume("its forwards stand; only a spot, a rate and -div together replace them.")
	}
	for _, rate := range [...]*column{c.rate, c.div} {
		if rate != nil {
			t.settleRateUnit(rate)
		}
	}
	return c
}

// carryAt returns what is known of a row's forward, its discount, and the spot less dividends; 0 is unknown.
func (t *table) carryAt(row int, c carryColumns, expiry float64) (forward, discount, prepaid float64) {
	forward, discount = t.positive(row, c.forward), t.positive(row, c.discount)
	if rate := -math.Log(discount) / expiry; discount > 0 && expiry > 0 && math.Abs(rate) > 1 && math.Abs(discount-1) > 0.05 {
		t.failAt(row, c.discount.index, fmt.Sprintf("a discount factor of %g at %.4g years is not plausible", discount, expiry), "give the price today of 1 paid at expiry")
	}
	if rate, ok := t.number(row, c.rate); ok && discount == 0 {
		discount = math.Exp(-rate * expiry)
	}
	if discount == 0 && t.market.Curve != nil {
		discount = t.market.Curve.Discount(expiry)
	}
	if forward == 0 && t.forwards != nil {
		forward, _ = t.forwards.At(expiry)
	}
	if c.div != nil {
		t.divStated = true
	}
	return forward, discount, t.market.Spot * math.Exp(-t.optional(row, c.div, t.market.Div)*expiry)
}

// symbolColumn returns the column of one side's option symbols, or nil.
func (t *table) symbolColumn(side role) *column {
	for _, c := range t.columns {
		if c.role == roleSymbol && (side == "" || c.side == "" || c.side == side) || (c.role == roleCall || c.role == rolePut) && (side == "" || side == c.role) {
			if _, ok := cell.ParseSymbol(t.sample(c)); ok {
				return c
			}
		}
	}
	return nil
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
		t.raw = t.raw || o.vol == nil && o.bidVol == nil && (t.lenient || o.carry.forward == nil && (o.bid != nil || side != ""))
		t.prices = slices.Grow(t.prices, len(t.rows))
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
	if c := o.expiry; c != nil && c.period == cell.Day && !o.wholeNumbers(c) && slices.Max(o.sizes(c)) < 10 {
		o.failAt(o.header, c.index, fmt.Sprintf("%q means days, but its values look like years", c.text), "rename it expiry if they are years")
	}
}

// chooseQuote leaves either vols or prices. A download's own vols rest on its vendor's rates and
// dividends, so its prices come first.
func (o *optionRows) chooseQuote() {
	if o.vol != nil && o.bid != nil && o.bracketsVol() {
		o.bidVol, o.askVol, o.bid, o.ask = o.bid, o.ask, nil, nil
	}
	if o.vol != nil && o.sample(o.vol) == "" && (o.price != nil || o.bid != nil) {
		o.vol = nil
	}
	if o.bid != nil && (o.lenient || o.carry.forward == nil) || o.vol == nil && o.bidVol == nil {
		o.vol, o.bidVol, o.askVol = nil, nil, nil
		if o.kind == nil && o.side == "" && o.symbol == nil {
			o.side = o.titleSide()
		}
		return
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

// read turns a row into a vol, a price or a dropped quote.
func (o *optionRows) read(row int) {
	at := cmp.Or(o.vol, o.bidVol, o.bid, o.price)
	q, reason := o.terms(row)
	q.Source = o.source(row, at)
	switch {
	case reason != "":
	case o.vol != nil || o.bidVol != nil:
		reason = o.readVol(row, q)
	default:
		reason = o.readPrice(row, q)
	}
	if reason != "" {
		o.market.Dropped = append(o.market.Dropped, marketdata.Dropped{Source: q.Source, Reason: reason})
	}
}

// terms reads all of a row but its quote, or gives the reason to drop it.
func (o *optionRows) terms(row int) (q chain.Quote, reason string) {
	symbol, hasSymbol := cell.ParseSymbol(o.text(row, o.symbol))
	q.Root, q.Regional, q.Put = symbol.Root, symbol.Regional, symbol.Put || !hasSymbol && o.side == rolePut
	var timed bool
	if q.Expiry, timed = o.years(row, o.expiry); !timed && hasSymbol {
		q.Expiry, timed = o.until(symbol.Expiry, row, o.symbol), true
	}
	if q.Strike = cmp.Or(o.positive(row, o.strike), symbol.Strike); o.thousandths {
		q.Strike /= 1000
	}
	q.Weight = o.optional(row, o.weight, 1)
	switch {
	case !timed:
		return q, "no expiry"
	case q.Strike == 0:
		return q, "no strike"
	case q.Weight == 0:
		return q, "zero weight"
	case q.Expiry <= 0:
		return q, "expired"
	case q.Expiry > maxOptionExpiry:
		o.failAt(row, cmp.Or(o.expiry, o.symbol).index, fmt.Sprintf("an expiry of %.4g years is not plausible", q.Expiry), "if these are days, add (days) to the header")
	}
	q.Forward, q.Discount, q.Prepaid = o.carryAt(row, o.carry, q.Expiry)
	if o.base != "" {
		q.Strike *= o.moneynessLevel(o.base, q, row)
	}
	return q, ""
}

func (o *optionRows) readVol(row int, q chain.Quote) (reason string) {
	option := marketdata.Option{Type: marketdata.OptionType(o.side), BidVol: o.volAt(row, o.bidVol), AskVol: o.volAt(row, o.askVol)}
	if kind, ok := optionType(o.text(row, o.kind)); ok {
		option.Type = kind
	}
	if option.Vol = o.volAt(row, o.vol); option.Vol == 0 && option.BidVol > 0 && option.AskVol > 0 {
		option.Vol = (option.BidVol + option.AskVol) / 2
	}
	switch {
	case option.Vol == 0:
		return "no vol"
	case option.AskVol > 0 && option.BidVol > option.AskVol:
		return "crossed"
	}
	o.addVol(option, q, row)
	return ""
}

// volAt is 0 where there is no vol.
func (t *table) volAt(row int, c *column) float64 {
	vol, _ := t.number(row, c)
	if vol < 0 && t.lenient { // vendors' code for none
		return 0
	}
	if vol < 0 || vol > maxVol || vol > 2*maxDecimalVol && c.unit == cell.Unlabelled && !t.lenient {
		t.failAt(row, c.index, fmt.Sprintf("a vol of %.6g%% is not plausible", 100*vol), "give positive vols, all in one unit")
	}
	return vol
}

func (o *optionRows) readPrice(row int, q chain.Quote) (reason string) {
	if text := o.text(row, o.kind); text != "" {
		kind, ok := optionType(text)
		if q.Put = kind == marketdata.Put; !ok {
			o.failAt(row, o.kind.index, fmt.Sprintf("the type %.40q is not understood", text), "give call or put")
		}
	} else if o.kind != nil && o.symbol == nil {
		return "no type"
	}
	if o.options.Exercise == "" && !o.american && isAmerican(o.text(row, o.style)) {
		o.american = true
	}
	bid, hasBid := o.number(row, o.bid)
	ask, hasAsk := o.number(row, o.ask)
	switch {
	case !hasBid && !hasAsk:
		if q.Price, _ = o.number(row, o.price); q.Price <= 0 {
			return "no price"
		}
		if o.price.role == roleLast && o.isStale(row) {
			return "stale"
		}
	case bid <= 0:
		return "zero bid"
	case ask <= 0:
		return "no ask"
	case bid > ask:
		return "crossed"
	default:
		q.Bid, q.Ask, q.Price = bid, ask, (bid+ask)/2
	}
	o.prices = append(o.prices, q)
	return ""
}

// isStale reports whether a last price is from before the valuation date.
func (o *optionRows) isStale(row int) bool {
	if text := o.text(row, o.traded); text != "" && !o.market.AsOf.IsZero() {
		date, err := o.date(text)
		return err == nil && date.Before(o.market.AsOf)
	}
	return o.volume != nil && o.optional(row, o.volume, 0) == 0
}
