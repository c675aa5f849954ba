package pricing

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/duffiekan"
)

// Bonds and futures. An option on one appends "-call" or "-put" to its name, as in
// "zero-bond-call"; a margined option on a future appends "-pure-call" or "-pure-put".
const (
	ZeroBond         Kind = "zero-bond"
	CouponBond       Kind = "coupon-bond" // its price includes accrued interest
	BondFuture       Kind = "bond-future" // on a zero bond
	CouponBondFuture Kind = "coupon-bond-future"
	RateFuture       Kind = "rate-future" // 100 less the simple rate, in per cent, from Delivery to Maturity
)

// claimContract is a contract that an affine model prices as a sum of claims.
type claimContract struct {
	Contract
	claims func(in *Instrument) []duffiekan.Claim
	// per, if set, lists the claims by whose price that of the first is divided.
	per func(in *Instrument) []duffiekan.Claim
}

// asset is a bond or a future, on which options may be written.
type asset struct {
	kind            Kind
	coupons, future bool
}

func bondContracts() []claimContract {
	zero, coupon := asset{kind: ZeroBond}, asset{kind: CouponBond, coupons: true}
	bondFuture, rateFuture := asset{kind: BondFuture, future: true}, asset{kind: RateFuture, future: true}
	return slices.Concat(
		[]claimContract{zero.contract(), coupon.contract(), bondFuture.contract(), asset{CouponBondFuture, true, true}.contract(), rateFuture.contract()},
		zero.options(false), coupon.options(false),
		bondFuture.options(false), bondFuture.options(true), rateFuture.options(false), rateFuture.options(true),
	)
}

func (a asset) contract() claimContract {
	c := Contract{Kind: a.kind, Required: []string{"maturity"}, complete: func(in *Instrument, _ *Market) error { return a.complete(in, 0) }}
	if a.future {
		c.Required = []string{"delivery", "maturity"}
	}
	if a.coupons {
		c.Required, c.Optional = append(c.Required, "coupon"), []string{"frequency"}
	}
	return claimContract{Contract: c, claims: func(in *Instrument) []duffiekan.Claim {
		if !a.future {
			return fixedClaims(a.claim(in, 0).Flows, 1)
		}
		claim := a.claim(in, in.Delivery)
		claim.Margined = true
		return []duffiekan.Claim{claim}
	}}
}

// options returns the call and the put, with the premium paid up front or else margined.
func (a asset) options(margined bool) []claimContract {
	stem := a.kind
	if margined {
		stem += "-pure"
	}
	option := func(kind Kind, side float64) claimContract {
		c := a.contract().Contract
		c.Kind, c.Required = kind, slices.Concat([]string{"expiry"}, c.Required, []string{"strike"})
		c.complete = func(in *Instrument, _ *Market) error {
			return cmp.Or(checkTime("expiry", in.Expiry), checkPositive("strike", in.Strike), a.complete(in, in.Expiry))
		}
		return claimContract{Contract: c, claims: func(in *Instrument) []duffiekan.Claim {
			claim := a.claim(in, in.Expiry)
			claim.Cash, claim.Option, claim.Margined = claim.Cash-in.Strike, true, margined
			return []duffiekan.Claim{scaled(claim, side)}
		}}
	}
	return []claimContract{option(stem+"-call", 1), option(stem+"-put", -1)}
}

// complete checks the terms of an asset that must outlive an expiry, and fills in its frequency.
func (a asset) complete(in *Instrument, expiry float64) error {
	if err := checkTime("maturity", in.Maturity); err != nil {
		return err
	}
	switch {
	case a.future && !(expiry <= in.Delivery && in.Delivery < in.Maturity):
		return &marketdata.InputError{
			Cause:  fmt.Sprintf("delivery %g is not between %g and the maturity, %g", in.Delivery, expiry, in.Maturity),
			Remedy: "give expiry, delivery and maturity in that order, each in years from today",
		}
	case expiry >= in.Maturity:
		return &marketdata.InputError{
			Cause: fmt.Sprintf("maturity %g is not after expiry %g", in.Maturity, expiry), Remedy: "give both in years from today",
		}
	case !a.coupons:
		return nil
	case !(in.Coupon >= 0 && in.Coupon <= 1):
		return &marketdata.InputError{Cause: fmt.Sprintf("coupon %g is not a plausible rate", in.Coupon), Remedy: "give it as a decimal: 0.03 is 3% a year"}
	}
	in.Frequency = cmp.Or(in.Frequency, 1)
	return (&Instrument{Kind: Cap, Tenor: in.Maturity, Frequency: in.Frequency}).completeSchedule()
}

// claim pays the asset's price at an expiry.
func (a asset) claim(in *Instrument, expiry float64) duffiekan.Claim {
	c := duffiekan.Claim{Expiry: expiry, Delivery: expiry, Flows: []duffiekan.Flow{{Date: in.Maturity, Amount: 1}}}
	if a.future {
		c.Delivery = in.Delivery
	}
	switch {
	case a.kind == RateFuture:
		points := 100 / (in.Maturity - in.Delivery)
		c.Inverse, c.Cash, c.Flows[0].Amount = true, 100+points, -points
	case a.coupons: // counted back from the maturity; one that falls on the delivery stays with the seller
		c.Flows = make([]duffiekan.Flow, max(int(math.Ceil((in.Maturity-c.Delivery)*in.Frequency-1e-9)), 1))
		last := len(c.Flows) - 1
		for i := range c.Flows {
			c.Flows[i] = duffiekan.Flow{Date: in.Maturity - float64(last-i)/in.Frequency, Amount: in.Coupon / in.Frequency}
		}
		c.Flows[last].Amount++
	}
	return c
}

// fixedClaims pay a multiple of each flow on its own date.
func fixedClaims(flows []duffiekan.Flow, multiple float64) []duffiekan.Claim {
	claims := make([]duffiekan.Claim, len(flows))
	for i, f := range flows {
		claims[i] = duffiekan.Claim{Expiry: f.Date, Delivery: f.Date, Cash: multiple * f.Amount}
	}
	return claims
}

// scaled multiplies what a claim pays, before any option. It reuses the claim's flows.
func scaled(c duffiekan.Claim, multiple float64) duffiekan.Claim {
	c.Cash *= multiple
	for i := range c.Flows {
		c.Flows[i].Amount *= multiple
	}
	return c
}
