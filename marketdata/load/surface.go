package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/chain"
)

// readSurface reads a grid of equity vols or prices, with expiries down and strikes or moneyness across.
func (t *table) readSurface() {
	if t.dropUnlessVols("variance", "variances", "local", "dupire") {
		return
	}
	columns := t.axisColumns()
	strikes, base := t.surfaceStrikes()
	expiries, carry := cmp.Or(t.timeColumn(roleExpiry, roleMaturity, roleTenor, roleTime), t.key), t.carryColumns()
	prices := t.mentions("price", "prices", "premium", "premiums") && t.mentions("call", "calls", "put", "puts") &&
		!t.mentions("vol", "vols", "volatility", "volatilities", "iv")
	t.checkYears(expiries)
	if !prices && t.looksLikePrices() {
		t.failHeader("the numbers in this grid look like prices, not vols", `put "Call prices", "Put prices" or "Implied vols" above it`)
	}
	if !prices && t.typical(columns...) > maxDecimalVol {
		t.setUnit("vols", cell.Percent, columns...)
	}
	put := prices && t.titleSide() == rolePut
	for _, row := range t.rows {
		expiry, timed := t.years(row, expiries)
		q := chain.Quote{Expiry: expiry, Put: put}
		q.Forward, q.Discount, q.Prepaid = t.carryAt(row, carry, expiry)
		level := 1.0
		if base != "" && expiry > 0 {
			level = t.moneynessLevel(base, q, row)
		}
		for i, c := range columns {
			q.Source, q.Strike = t.source(row, c), strikes[i]*level
			switch value, _ := t.number(row, c); {
			case !timed:
				t.drop(row, c, "no expiry")
			case expiry <= 0:
				t.drop(row, c, "expired")
			case expiry > maxOptionExpiry:
				t.failAt(row, expiries.index, fmt.Sprintf("an expiry of %.4g years is not plausible", expiry), "if these are days, add (days) to the header")
			case q.Strike == 0:
				t.drop(row, c, "no strike")
			case value == 0:
				t.drop(row, c, "no vol")
			case prices:
				q.Price = value
				t.prices = append(t.prices, q)
			default:
				t.addVol(marketdata.Option{Vol: t.volAt(row, c)}, q, row)
			}
		}
	}
}

// looksLikePrices reports whether an untitled grid changes across its first row, always one way, by more
// than any smile.
func (t *table) looksLikePrices() bool {
	var values []float64
	for _, l := range t.axis {
		if value, _, _ := cell.Number(t.text(t.rows[0], l.column), t.Mark); value > 0 {
			values = append(values, value)
		}
	}
	if len(values) < 3 || t.mentions("vol", "vols", "volatility", "volatilities", "iv") {
		return false
	}
	if values[0] > values[len(values)-1] {
		slices.Reverse(values)
	}
	return slices.IsSorted(values) && values[len(values)-1] > 12*values[0]
}

// surfaceStrikes returns the strikes along the top, or their shares of the base.
func (t *table) surfaceStrikes() (strikes []float64, base Moneyness) {
	unit, relative := t.moneynessUnit()
	offsets := relative && slices.ContainsFunc(t.axis, func(l label) bool { return l.value < 0 || l.signed })
	for _, l := range t.axis {
		strike := cmp.Or(l.scale, unit).Decimal(l.value)
		if offsets || l.atm && relative {
			strike++
		}
		if strikes = append(strikes, strike); strike <= 0 && !l.atm {
			t.failAt(t.header, l.index, fmt.Sprintf("the strike is %s", l.text), "give a positive number")
		}
	}
	if offsets {
		t.assume("the headers are distances from the money, as shares of it.")
	}
	if second := t.secondHeader(); second != nil && relative {
		t.learnSpot(second, strikes)
		t.assume("the row under the moneyness headers holds the strikes.")
		return second, ""
	}
	if !relative {
		return strikes, ""
	}
	return strikes, t.moneynessBase(t.title, t.market.Spot == 0 && t.has(roleForward))
}

// moneynessUnit reports whether the headers are relative to the money, and their unit if they state none.
func (t *table) moneynessUnit() (unit cell.Unit, relative bool) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, l := range t.axis {
		if relative = relative || l.scale == cell.Percent || l.signed; !l.atm {
			low, high = min(low, l.value), max(high, l.value)
		}
	}
	money := 1.0
	if high > 5 {
		unit, money = cell.Percent, 100
	}
	atm := slices.ContainsFunc(t.axis, func(l label) bool { return l.atm })
	if relative || atm && low < money && (high >= money || low < 0) || low < 0 && t.mentions("moneyness") || low <= money && money <= high && (t.options.Moneyness != "" || t.mentions("moneyness")) {
		return unit, true
	}
	level := cmp.Or(t.market.Spot, t.typical(t.find(roleForward)))
	if low <= money && money <= high && level > 0 && (level < low || level > high) {
		t.assume("the headers are moneyness, since as strikes they would miss the spot.")
		return unit, true
	}
	if low <= money && money <= high && level != money && !t.mentions("strike", "strikes", "k") {
		t.assume("the headers are strikes, not moneyness (-moneyness).")
	}
	return cell.Decimal, false
}

// secondHeader takes out of the data a first row that has numbers and no expiry, and returns it.
func (t *table) secondHeader() (values []float64) {
	row := t.rows[0]
	if text := t.text(row, t.key); len(t.rows) == 1 || text != "" && parseHeader(text).role != roleStrike {
		return nil
	}
	for _, l := range t.axis {
		value, unit, err := cell.Number(t.text(row, l.column), t.Mark)
		if err != nil || unit != cell.Unlabelled || value <= 0 {
			t.quantity(row, l.column)
			return nil
		}
		values = append(values, value)
	}
	// Strikes are in proportion to their moneyness; a row of vols without its expiry is not.
	first, last := t.axis[0].value, t.axis[len(values)-1].value
	if math.Abs(values[0]*last/(values[len(values)-1]*first)-1) > 0.01 {
		return nil
	}
	t.rows = t.rows[1:]
	return values
}

// learnSpot takes the spot from the strike whose moneyness is nearest 1.
func (t *table) learnSpot(strikes, moneyness []float64) {
	best := 0
	for i, m := range moneyness {
		if math.Abs(m-1) < math.Abs(moneyness[best]-1) {
			best = i
		}
	}
	if t.market.Spot == 0 {
		t.market.Spot = strikes[best] / moneyness[best]
		t.assume("the spot is %.10g, from the strikes and their moneyness (-spot).", t.market.Spot)
	}
}

// moneynessBase decides what moneyness is a share of, from the options or the words around it.
func (t *table) moneynessBase(text []string, likelyForward bool) Moneyness {
	for i := range text {
		next := text[min(i+1, len(text)-1)]
		switch said := text[i] + " " + next; {
		case t.options.Moneyness != "":
		case slices.Contains([]string{"forward moneyness", "fwd moneyness", "k f", "of forward", "% forward", "% fwd"}, said):
			return OfForward
		case slices.Contains([]string{"spot moneyness", "k s", "of spot", "% spot"}, said):
			return OfSpot
		}
	}
	if t.options.Moneyness != "" {
		return t.options.Moneyness
	}
	base := OfSpot
	if likelyForward || t.market.Spot == 0 && t.forwards != nil {
		base = OfForward
	}
	t.warn("%s does not say what its moneyness is a share of; it is read as strike over %s (-moneyness).", t.prefix, base)
	return base
}

func (t *table) moneynessLevel(base Moneyness, q chain.Quote, row int) float64 {
	if base == OfForward {
		return t.forwardOf(q, row)
	}
	if t.market.Spot == 0 {
		t.failAt(row, t.left(), "the strikes are shares of the spot, and there is no spot", "give -spot, or spot on the Market sheet")
	}
	return t.market.Spot
}

// addVol completes an option from its terms.
func (t *table) addVol(o marketdata.Option, q chain.Quote, row int) {
	o.Source, o.Expiry, o.Strike, o.Weight = q.Source, q.Expiry, q.Strike, q.Weight
	o.Forward, o.Discount = t.forwardOf(q, row), q.Discount
	if o.Discount == 0 && q.Prepaid > 0 {
		o.Discount = q.Prepaid / o.Forward
		t.reader.assume("There is no rate: discounts are the spot, less any -div, over the forward. The fitted vols do not depend on them (-rate).")
	} else if o.Discount == 0 {
		o.Discount = 1
		t.reader.assume("There is no rate: discounts are 1. The fitted vols do not depend on them (-rate).")
	}
	var side role
	if bid, ask := t.mentions("bid"), t.mentions("ask", "offer"); bid != ask && o.AskVol == 0 && !t.mentions("mid") {
		if side = roleAsk; bid {
			side = roleBid
		}
	}
	t.vols[side] = append(t.vols[side], o)
}
