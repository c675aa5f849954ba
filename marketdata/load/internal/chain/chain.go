// Package chain turns option prices into a surface of European Black vols: it sets bad and repeated
// quotes aside, implies forwards and discounts from put-call parity, takes out the right to exercise
// early, and finds arbitrage.
package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// Quote is the price of a call or a put, with a positive expiry and strike.
type Quote struct {
	Source            string
	Root              string // from its symbol
	Regional          bool   // quoted by one exchange among several
	Put               bool
	Expiry, Strike    float64
	Price             float64 // the mid, if there is a bid and an ask
	Bid, Ask          float64 // both 0 when not quoted
	Forward, Discount float64 // as stated; 0 when unknown
	Prepaid           float64 // the spot less dividends to expiry; 0 when unknown
	Weight            float64
}

func (q *Quote) option(forward float64) black.Option {
	return black.Option{Forward: forward, Strike: q.Strike, Expiry: q.Expiry, Put: q.Put}
}

// Terms are the facts common to all quotes.
type Terms struct {
	American  bool
	DivStated bool    // Prepaid rests on a stated dividend yield, not on a default of none
	MaxSpread float64 // of the ask over the bid, as a share of the time value; 0 is no limit
}

// expiry holds the quotes of one date, by strike.
type expiry struct {
	time              float64
	strikes           []strike
	forward, discount float64
	prepaid           float64
}

// strike holds the best call and put at a strike; one may be nil.
type strike struct {
	level     float64
	call, put *Quote
}

type builder struct {
	Terms
	market *marketdata.Market
}

// Surface appends to the market each quote as an option or as dropped, with the assumptions made.
// It reorders quotes.
func Surface(ctx context.Context, market *marketdata.Market, quotes []Quote, terms Terms) error {
	b := builder{terms, market}
	expiries := b.group(quotes)
	if err := b.findForwards(expiries); err != nil {
		return err
	}
	market.Options = slices.Grow(market.Options, len(quotes)/2)
	for _, e := range expiries {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.convert(e)
	}
	return nil
}

func (b builder) drop(q *Quote, reason string) {
	b.market.Dropped = append(b.market.Dropped, marketdata.Dropped{Source: q.Source, Reason: reason})
}

func (b builder) assume(format string, args ...any) {
	b.market.Assumptions = append(b.market.Assumptions, fmt.Sprintf(format, args...))
}

func (b builder) group(quotes []Quote) []*expiry {
	byTime := map[float64][]*Quote{}
	for i := range quotes {
		byTime[quotes[i].Expiry] = append(byTime[quotes[i].Expiry], &quotes[i])
	}
	expiries := make([]*expiry, 0, len(byTime))
	for time := range byTime {
		expiries = append(expiries, &expiry{time: time})
	}
	slices.SortFunc(expiries, func(a, b *expiry) int { return cmp.Compare(a.time, b.time) })
	for _, e := range expiries {
		b.pair(e, byTime[e.time])
	}
	return expiries
}

// pair keeps, of the commonest root, the best quote of each strike and type.
func (b builder) pair(e *expiry, quotes []*Quote) {
	root := commonestRoot(quotes)
	slices.SortStableFunc(quotes, func(p, q *Quote) int {
		if p.Strike != q.Strike {
			return cmp.Compare(p.Strike, q.Strike)
		}
		return cmp.Or(cmp.Compare(count(p.Regional), count(q.Regional)), cmp.Compare(p.Ask-p.Bid, q.Ask-q.Bid))
	})
	for _, q := range quotes {
		if q.Root != root {
			b.drop(q, "another root at the same expiry")
			continue
		}
		if n := len(e.strikes); n == 0 || e.strikes[n-1].level != q.Strike {
			e.strikes = append(e.strikes, strike{level: q.Strike})
		}
		slot := &e.strikes[len(e.strikes)-1].call
		if q.Put {
			slot = &e.strikes[len(e.strikes)-1].put
		}
		if *slot != nil {
			b.drop(q, "duplicate")
			continue
		}
		*slot = q
		e.forward, e.discount, e.prepaid = cmp.Or(e.forward, q.Forward), cmp.Or(e.discount, q.Discount), cmp.Or(e.prepaid, q.Prepaid)
	}
}

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// commonestRoot picks among contracts that share a date but differ in size or hour of settlement.
func commonestRoot(quotes []*Quote) string {
	counts, best := map[string]int{}, quotes[0].Root
	for _, q := range quotes {
		counts[q.Root]++
	}
	for root, n := range counts {
		if cmp.Or(n-counts[best], strings.Compare(best, root)) > 0 {
			best = root
		}
	}
	return best
}

// convert takes the vol of each strike from its out-of-the-money side. Where calls and puts are not
// quoted in pairs, the user has chosen the sides, and each is taken as it is.
func (b builder) convert(e *expiry) {
	pairs := 0
	for _, s := range e.strikes {
		pairs += count(s.call != nil && s.put != nil)
	}
	for _, s := range e.strikes {
		out, in := s.call, s.put
		if s.level < e.forward {
			out, in = in, out
		}
		if out == nil && pairs < 2 {
			out, in = in, nil
		}
		for _, q := range [...]*Quote{out, in} {
			switch {
			case q == nil:
			case e.forward == 0:
				b.drop(q, "no forward at this expiry")
			case q == in:
				b.drop(q, "in the money")
			case b.MaxSpread > 0 && q.Ask-q.Bid > b.MaxSpread*(q.Price-e.discount*q.option(e.forward).Intrinsic()) && q.Ask > q.Bid:
				b.drop(q, "spread too wide")
			default:
				b.add(q, cmp.Or(q.Forward, e.forward), cmp.Or(q.Discount, e.discount))
			}
		}
	}
}

func (b builder) add(q *Quote, forward, discount float64) {
	terms := q.option(forward)
	premium := b.exercisePremium(q, forward, discount)
	vol, err := terms.ImpliedVol((q.Price - premium) / discount)
	switch {
	case errors.Is(err, black.ErrAboveBound):
		b.drop(q, "price above its upper bound")
		return
	case err != nil || vol == 0:
		b.drop(q, "price not above intrinsic value")
		return
	}
	o := marketdata.Option{
		Source: q.Source, Type: marketdata.Call, Expiry: q.Expiry, Strike: q.Strike,
		Forward: forward, Discount: discount, Vol: vol, Weight: q.Weight,
	}
	if q.Put {
		o.Type = marketdata.Put
	}
	if q.Ask > 0 { // a side that has no vol stays 0: not quoted
		o.BidVol, _ = terms.ImpliedVol((q.Bid - premium) / discount)
		o.AskVol, _ = terms.ImpliedVol((q.Ask - premium) / discount)
	}
	b.market.Options = append(b.market.Options, o)
}
