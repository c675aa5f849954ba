package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/chain"
)

// read turns a row into a vol, a price or a dropped quote.
func (o *optionRows) read(row int) {
	at, read := cmp.Or(o.vol, o.bidVol), o.readVol
	if price := cmp.Or(o.bid, o.price); at == nil || price != nil && !o.lenient && cell.Missing(o.text(row, at)) {
		at, read = price, o.readPrice
	}
	q, reason := o.terms(row)
	if q.Source = o.source(row, at); reason == "" {
		reason = read(row, q)
	}
	o.dropFor(q.Source, reason)
}

// terms reads all of a row but its quote, or gives the reason to drop it.
func (o *optionRows) terms(row int) (q chain.Quote, reason string) {
	symbol, hasSymbol := cell.ParseSymbol(o.text(row, o.symbol))
	q.Root, q.Regional, q.Put = cmp.Or(symbol.Root, o.text(row, o.root)), symbol.Regional, symbol.Put || o.side == rolePut
	var timed bool
	if q.Expiry, timed = o.years(row, o.expiry); !timed && hasSymbol {
		q.Expiry, timed = o.until(symbol.Expiry, row, o.symbol), true
	} else if h := above(o.headings, row); h != nil {
		q.Expiry, timed = o.until(h.day, h.row, h.column), true
	}
	q.Strike = cmp.Or(o.strikeAt(row), symbol.Strike)
	q.Weight = o.optional(row, o.weight, 1)
	switch {
	case o.isRateOption(row):
		return q, "a rate option among equity options"
	case !timed:
		return q, "no expiry"
	case q.Strike == 0:
		return q, "no strike"
	case q.Weight == 0:
		return q, "zero weight"
	case q.Expiry <= 0:
		return q, "expired"
	case q.Expiry > maxOptionExpiry:
		o.failAt(row, cmp.Or(o.expiry, o.key).index, fmt.Sprintf("an expiry of %.4g years is not plausible", q.Expiry), "if these are days, add (days) to the header")
	}
	q.Forward, q.Discount, q.Prepaid = o.carryAt(row, o.carry, q.Expiry)
	if o.base != "" {
		q.Strike *= o.moneynessLevel(o.base, q, row)
	}
	if o.inCoins {
		q.Discount = cmp.Or(q.Discount, 1)
	}
	return q, ""
}

// isRateOption reports a row that names itself one, as in a result's table of both stages.
func (o *optionRows) isRateOption(row int) bool {
	return slices.ContainsFunc(o.products, func(c *column) bool {
		switch strings.ToLower(o.text(row, c)) {
		case "swaption", "payer", "receiver", "cap", "floor", "caplet", "floorlet":
			return true
		}
		return false
	})
}

func (o *optionRows) readVol(row int, q chain.Quote) (reason string) {
	option := marketdata.Option{Type: marketdata.OptionType(o.side), BidVol: o.volAt(row, o.bidVol), AskVol: o.volAt(row, o.askVol)}
	if kind, ok := o.typeAt(row); ok {
		option.Type = kind
	} else if o.symbol != nil {
		option.Type = map[bool]marketdata.OptionType{false: marketdata.Call, true: marketdata.Put}[q.Put]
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
		kind, ok := o.typeAt(row)
		if q.Put = kind == marketdata.Put; !ok {
			o.failAt(row, o.kind.index, fmt.Sprintf("the type %.40q is not understood", text), "give call or put")
		}
	} else if o.kind != nil && o.symbol == nil {
		return "no type"
	} else if o.side == "" && o.symbol == nil {
		o.side = o.titleSide()
		q.Put = o.side == rolePut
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
	if o.inCoins {
		coin := o.forwardOf(q, row) * q.Discount
		q.Bid, q.Ask, q.Price = coin*q.Bid, coin*q.Ask, coin*q.Price
		o.assume("the prices are in coins, each worth the forward.")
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
