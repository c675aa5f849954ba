package load

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/chain"
)

// The filters of a raw chain, unless the options set their own.
const (
	rawMinExpiry = 7.0 / 365
	rawMaxSpread = 0.5
)

// buildSurface makes options of all the vols and prices read, and filters them.
func (r *reader) buildSurface(ctx context.Context) {
	m := r.market
	m.Options = r.joinSides()
	minExpiry, maxSpread := r.rawFilters()
	expiryFault := func(expiry float64) string {
		return outside(expiry, minExpiry, r.options.MaxExpiry, "expiry too short", "expiry too long")
	}
	r.prices = slices.DeleteFunc(r.prices, func(q chain.Quote) bool { return r.dropFor(q.Source, expiryFault(q.Expiry)) })
	if r.american && len(r.prices) > 0 {
		if m.Spot == 0 {
			r.fail(r.prices[0].Source, "American quotes need the spot", "give -spot")
			return
		}
		r.assume("The prices are American: early exercise is taken out under Black-Scholes with a dividend yield (-exercise).")
	} else if r.raw && r.options.Exercise == "" {
		r.assume("The prices are European (-exercise).")
	}
	r.forceCarry()
	terms := chain.Terms{American: r.american, DivStated: r.divStated || r.facts[roleDiv].standing > 0, MaxSpread: maxSpread}
	r.keep(chain.Surface(ctx, m, r.prices, terms))
	r.checkStrikes()
	m.Options = slices.DeleteFunc(m.Options, func(o marketdata.Option) bool {
		moneyness := outside(o.Strike/o.Forward, r.options.MinMoneyness, r.options.MaxMoneyness, "strike too low", "strike too high")
		return r.dropFor(o.Source, cmp.Or(expiryFault(o.Expiry), moneyness))
	})
}

// forceCarry lets a dividend yield given by the user override put-call parity.
func (r *reader) forceCarry() {
	for i := range r.prices {
		if q := &r.prices[i]; r.options.Div != nil && q.Forward == 0 && q.Prepaid > 0 && q.Discount > 0 {
			q.Forward = q.Prepaid / q.Discount
		}
	}
}

func (r *reader) rawFilters() (minExpiry, maxSpread float64) {
	if r.options.MinExpiry != nil {
		minExpiry = *r.options.MinExpiry
	} else if r.raw && slices.ContainsFunc(r.prices, func(q chain.Quote) bool { return q.Expiry >= rawMinExpiry }) {
		minExpiry = rawMinExpiry
	}
	if r.options.MaxSpread != nil {
		maxSpread = *r.options.MaxSpread
	} else if r.raw {
		maxSpread = rawMaxSpread
	}
	if r.raw {
		r.assume("The chain is cut to out-of-the-money quotes of %.0f days or more (-min-expiry), with spreads up to %g of their time value (-max-spread).",
			365*minExpiry, cmp.Or(maxSpread, math.Inf(1)))
	}
	return minExpiry, maxSpread
}

// outside gives the reason for a value beyond its limits, or "". A high limit of 0 is none.
func outside(value, low, high float64, below, above string) string {
	const rounding = 1e-12
	switch {
	case value < low-rounding:
		return below
	case high > 0 && value > high+rounding:
		return above
	}
	return ""
}

// dropFor drops a quote if there is a reason, and reports whether it did.
func (r *reader) dropFor(source, reason string) bool {
	if reason != "" {
		r.market.Dropped = append(r.market.Dropped, marketdata.Dropped{Source: source, Reason: reason})
	}
	return reason != ""
}

// checkStrikes catches strikes and forwards in different units, which would otherwise fit as far wings.
func (r *reader) checkStrikes() {
	options := r.market.Options
	near := func(o marketdata.Option) bool { return o.Strike < 3*o.Forward && o.Forward < 3*o.Strike }
	if len(options) > 0 && !slices.ContainsFunc(options, near) {
		o := options[0]
		r.fail(o.Source, fmt.Sprintf("no strike is near the forward: here they are %.6g and %.6g", o.Strike, o.Forward),
			"check -spot and the units of the strikes; for relative strikes, name the column moneyness")
	}
}

// joinSides makes one surface of the Mid, Bid and Ask sheets.
func (r *reader) joinSides() []marketdata.Option {
	options, bids, asks := r.vols[""], r.vols[roleBid], r.vols[roleAsk]
	if len(options) == 0 && (len(bids) == 0 || len(asks) == 0) || len(bids)+len(asks) == 0 {
		return slices.Concat(options, bids, asks)
	}
	r.assume("The bid and ask tables are the two sides of one surface.")
	type key struct{ expiry, strike float64 }
	index := make(map[key]int, len(options))
	for i, o := range options {
		index[key{o.Expiry, o.Strike}] = i
	}
	for n, side := range slices.Concat(bids, asks) {
		i, ok := index[key{side.Expiry, side.Strike}]
		if !ok {
			i, index[key{side.Expiry, side.Strike}] = len(options), len(options)
			options = append(options, side)
			options[i].Vol = 0
		}
		if n < len(bids) {
			options[i].BidVol = side.Vol
		} else {
			options[i].AskVol = side.Vol
		}
	}
	for i := range options {
		if o := &options[i]; o.BidVol == 0 || o.AskVol == 0 {
			o.BidVol, o.AskVol = 0, 0
		} else if o.Vol == 0 {
			o.Vol = (o.BidVol + o.AskVol) / 2
		}
	}
	return slices.DeleteFunc(options, func(o marketdata.Option) bool {
		return o.Vol == 0 && r.dropFor(o.Source, "only one side") || o.BidVol > o.AskVol && r.dropFor(o.Source, "crossed")
	})
}

// screen drops the quotes of a raw chain that open an arbitrage. Of a surface that the user made, it
// only warns.
func (r *reader) screen() {
	m := r.market
	kinds := chain.Arbitrage(m.Options)
	if cmp.Or(r.options.Arbitrage, map[bool]Arbitrage{true: DropArbitrage}[r.raw]) == DropArbitrage {
		kept := m.Options[:0]
		for i, o := range m.Options {
			if !r.dropFor(o.Source, kinds[i]) {
				kept = append(kept, o)
			}
		}
		m.Options = kept
		return
	}
	for _, kind := range []string{chain.Butterfly, chain.Calendar} {
		if first := slices.Index(kinds, kind); first >= 0 {
			n := len(slices.DeleteFunc(slices.Clone(kinds), func(k string) bool { return k != kind }))
			r.warn("%d quote(s) open a %s, the first at %s; they are fitted all the same (-arbitrage drop).", n, kind, m.Options[first].Source)
		}
	}
}
