package duffiekan

import (
	"math"
	"slices"
)

// Claim pays, at Expiry, Cash plus the prices of some bonds or of futures on them. Every instrument
// is a sum of claims.
type Claim struct {
	Expiry, Cash float64
	// Flows are the bonds' payments, in order of time and not before Delivery.
	Flows []Flow
	// Delivery is that of the futures. For the bonds themselves it equals Expiry.
	Delivery float64
	// Inverse puts the reciprocal of each bond's price at Delivery in its place: a deposit's growth.
	Inverse bool
	// Margined claims are marked to market, as futures are, and so are not discounted.
	Margined bool
	// Option makes it pay only when positive. With several flows it must be a plain option on
	// bonds: not inverse, not margined, and with Delivery at Expiry.
	Option bool
	// Sold claims count against their instrument.
	Sold bool
}

// Flow is a payment.
type Flow struct{ Date, Amount float64 }

// Curve gives discount factors. A function of time is added to the short rate to match them. A nil
// Curve leaves the model its own.
type Curve func(maturity float64) float64

// book is a list of instruments, with each time replaced by its place in a table.
type book struct {
	claims   []claim
	terms    []float64 // of all the bonds that are needed, today or at a delivery; the first is 0
	logCurve []float64 // at the terms; nil without a Curve
}

type claim struct {
	Claim
	instrument       int
	expiry, delivery int
	dates, terms     []int // of each flow, from today and from delivery
}

// onBonds reports whether the flows are worth what they are worth on today's curve.
func (c *claim) onBonds() bool { return !c.Margined && !c.Inverse && c.Delivery == c.Expiry }

// discounting is 1 if the claim is discounted, and 0 if not.
func (c *claim) discounting() float64 {
	if c.Margined {
		return 0
	}
	return 1
}

// side is 1 if the claim is held, and -1 if it is sold.
func (c *claim) side() float64 {
	if c.Sold {
		return -1
	}
	return 1
}

func newBook(instruments [][]Claim, curve Curve) *book {
	// Sums of periods differ in their last digits, and each distinct term costs a step.
	snap := func(t float64) float64 { return math.Round(t*0x1p42) * 0x1p-42 }
	b := &book{terms: []float64{0}}
	for i, claims := range instruments {
		for _, c := range claims {
			b.claims, b.terms = append(b.claims, claim{Claim: c, instrument: i}), append(b.terms, snap(c.Expiry), snap(c.Delivery))
			for _, f := range c.Flows {
				b.terms = append(b.terms, snap(f.Date), snap(f.Date-c.Delivery))
			}
		}
	}
	slices.Sort(b.terms)
	b.terms = slices.Compact(b.terms)
	place := func(t float64) int {
		i, _ := slices.BinarySearch(b.terms, snap(t))
		return i
	}
	for i := range b.claims {
		c := &b.claims[i]
		c.expiry, c.delivery = place(c.Expiry), place(c.Delivery)
		for _, f := range c.Flows {
			c.dates, c.terms = append(c.dates, place(f.Date)), append(c.terms, place(f.Date-c.Delivery))
		}
	}
	slices.SortStableFunc(b.claims, func(x, y claim) int { return x.expiry - y.expiry })
	if curve != nil {
		for _, term := range b.terms {
			b.logCurve = append(b.logCurve, math.Log(curve(term)))
		}
	}
	return b
}
