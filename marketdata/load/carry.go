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

// carryColumns give a row's forward and discount.
type carryColumns struct{ forward, discount, rate, div, repo, spot *column }

func (t *table) carryColumns() carryColumns {
	c := carryColumns{t.find(roleForward), t.find(roleDiscount), t.find(roleZero, roleRate), t.find(roleDiv), t.find(roleRepo), t.find(roleSpot)}
	if t.options.Rate != nil && (c.discount != nil || c.rate != nil) {
		c.discount, c.rate = nil, nil
		t.assume("-rate replaces its rates and discounts.")
	}
	if t.options.Div != nil || c.forward != nil && !slices.ContainsFunc(t.rows, func(row int) bool { return cell.Missing(t.text(row, c.forward)) }) {
		c.div, c.repo = nil, nil
	}
	if spots := t.sizes(c.spot); len(spots) == 0 || spots[len(spots)-1] < 1.005*spots[0] || t.facts[roleSpot].standing != inColumn {
		c.spot = nil
	} else if c.forward == nil {
		t.warn("%s: the spot runs from %g to %g, and each row takes its own; if these are futures, name the column forward.", t.prefix, spots[0], spots[len(spots)-1])
	}
	if c.forward != nil && t.options.Div != nil && t.market.Spot > 0 && t.market.Curve != nil {
		c.forward = nil
		t.assume("the spot, the rate and -div replace its forwards.")
	} else if c.forward != nil && (t.options.Spot != nil || t.options.Div != nil) {
		t.assume("its forwards stand; only a spot, a rate and -div together replace them.")
	}
	if t.typical(c.div) > maxDecimalRate && strings.EqualFold(strings.TrimRight(c.div.text, "sS"), "dividend") {
		t.failAt(t.header, c.div.index, "the dividends could be cash or a yield in per cent", "add (%) to the header of a yield; for cash, give a forward column")
	}
	t.settleRateUnit(c.rate)
	for _, yield := range [...]*column{c.div, c.repo} {
		if c.rate != nil && c.rate.unit == cell.Percent && t.typical(yield) > 0.08 {
			t.setUnit("yields, like the rates,", cell.Percent, yield)
		}
		t.settleRateUnit(yield)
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
	yield := t.optional(row, c.div, t.market.Div) + t.optional(row, c.repo, 0)
	return forward, discount, cmp.Or(t.positive(row, c.spot), t.market.Spot) * math.Exp(-yield*expiry)
}

// forwardOf is the forward of a quote that has no call and put to imply one.
func (t *table) forwardOf(q chain.Quote, row int) float64 {
	switch {
	case q.Forward > 0:
		return q.Forward
	case t.err != nil:
	case q.Prepaid == 0:
		t.failAt(row, t.left(), "the options have no forward, and there is no spot", "give -spot and -rate, a Market sheet or a forward column")
	case q.Discount == 0:
		t.failAt(row, t.left(), "the options have no forward, and there is no rate", "give -rate, a curve or a forward column")
	case !t.divStated && t.facts[roleDiv].standing == 0:
		t.divStated = true // so that this is said once
		t.reader.assume("The dividend yield is 0 (-div).")
	}
	return q.Prepaid / q.Discount
}

// readForwards reads the share's forward at each expiry.
func (t *table) readForwards(when, forward *column) {
	if t.typical(forward) < maxDecimalRate || t.saysCurve() && t.typical(forward) < 20 {
		t.failHeader("a curve of forward rates is not read", "give discount, zero or par")
	}
	var points []marketdata.ForwardPoint
	if t.market.Spot > 0 {
		points = append(points, marketdata.ForwardPoint{Forward: t.market.Spot, Discount: 1})
	}
	for _, row := range t.rows {
		if expiry, _ := t.years(row, when); expiry > 0 && t.positive(row, forward) > 0 {
			points = append(points, marketdata.ForwardPoint{Expiry: expiry, Forward: t.positive(row, forward), Discount: 1})
		}
	}
	var err error
	if t.forwards, err = marketdata.NewForwards(points); err != nil {
		t.failHeader("the forwards are missing or repeat an expiry", "give each expiry one forward")
	}
}
