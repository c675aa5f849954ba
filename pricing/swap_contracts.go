package pricing

import (
	"cmp"
	"slices"

	"github.com/calibrate/calibrate/pricing/duffiekan"
)

// Further contracts on the periods of a rate option. An FRA and a yield option have one period.
const (
	FRA       Kind = "fra"        // its value to the payer of Strike
	Swap      Kind = "swap"       // likewise
	SwapRate  Kind = "swap-rate"  // its price is the par rate from Expiry to Maturity
	Collar    Kind = "collar"     // a cap at Strike less a floor at FloorStrike
	YieldCall Kind = "yield-call" // a caplet over the length of its period
	YieldPut  Kind = "yield-put"  // a floorlet likewise
)

func swapContracts() []claimContract {
	var contracts []claimContract
	for _, c := range rateContracts() {
		contracts = append(contracts, claimContract{Contract: c, claims: func(in *Instrument) []duffiekan.Claim { return rateOptionClaims(in, 1) }})
	}
	terms, frequency := []string{"expiry", "tenor", "strike"}, []string{"frequency"}
	onePeriod := func(in *Instrument, market *Market) error {
		in.Frequency = 1 / in.Tenor
		return completeRateOption(in.as(Cap, in.Strike), market)
	}
	yield := func(kind, like Kind) claimContract {
		return claimContract{
			Contract: Contract{Kind: kind, Required: terms, complete: onePeriod},
			claims:   func(in *Instrument) []duffiekan.Claim { return rateOptionClaims(in.as(like, in.Strike), 1/in.Tenor) },
		}
	}
	return append(contracts,
		claimContract{
			Contract: Contract{Kind: Collar, Required: slices.Concat(terms, []string{"floor_strike"}), Optional: frequency, complete: completeCollar},
			claims:   collarClaims,
		},
		yield(YieldCall, Cap), yield(YieldPut, Floor),
		claimContract{Contract: Contract{Kind: FRA, Required: terms, complete: onePeriod}, claims: swapClaims},
		claimContract{Contract: Contract{Kind: Swap, Required: terms, Optional: frequency, complete: completeSwap}, claims: swapClaims},
		claimContract{
			Contract: Contract{Kind: SwapRate, Required: []string{"maturity"}, Optional: []string{"expiry", "frequency"}, complete: completeSwapRate},
			claims:   swapClaims,
			per:      func(in *Instrument) []duffiekan.Claim { return fixedClaims(coupons(in.as(Cap, 0).rateDates(), 1), 1) },
		},
	)
}

// as returns a rate option on the same periods. A cap's, unlike a swaption's, may start today.
func (in *Instrument) as(kind Kind, strike float64) *Instrument {
	return &Instrument{Kind: kind, Expiry: in.Expiry, Tenor: in.Tenor, Frequency: in.Frequency, Strike: strike}
}

func completeCollar(in *Instrument, market *Market) error {
	return cmp.Or(completeRateOption(in.as(Cap, in.Strike), market), completeRateOption(in.as(Floor, in.FloorStrike), market))
}

func completeSwap(in *Instrument, market *Market) error {
	in.Frequency = cmp.Or(in.Frequency, 1)
	return completeRateOption(in.as(Cap, in.Strike), market)
}

func completeSwapRate(in *Instrument, market *Market) error {
	in.Tenor, in.Strike = in.Maturity-in.Expiry, 0
	return cmp.Or(checkTime("maturity less expiry", in.Tenor), completeSwap(in, market))
}

// coupons are the payments of a fixed rate on periods that run between dates.
func coupons(dates []float64, rate float64) []duffiekan.Flow {
	flows := make([]duffiekan.Flow, len(dates)-1)
	for i := range flows {
		flows[i] = duffiekan.Flow{Date: dates[i+1], Amount: rate * (dates[i+1] - dates[i])}
	}
	return flows
}

// receiverSwap is worth, at its start, a bond with the fixed rate for its coupon, less par.
func receiverSwap(dates []float64, rate float64) duffiekan.Claim {
	flows := coupons(dates, rate)
	flows[len(flows)-1].Amount++
	return duffiekan.Claim{Expiry: dates[0], Delivery: dates[0], Cash: -1, Flows: flows}
}

func swapClaims(in *Instrument) []duffiekan.Claim {
	s := receiverSwap(in.as(Cap, in.Strike).rateDates(), in.Strike)
	return fixedClaims(append(s.Flows, duffiekan.Flow{Date: s.Expiry, Amount: s.Cash}), -1)
}

// rateOptionClaims are a positive amount of a swaption, cap or floor.
func rateOptionClaims(in *Instrument, amount float64) (claims []duffiekan.Claim) {
	if in.paysFixed() {
		amount = -amount
	}
	dates := in.rateDates()
	periods := len(dates) - 1
	if in.byPeriod() {
		periods = 1
	}
	for ; len(dates) > 1; dates = dates[periods:] {
		option := scaled(receiverSwap(dates[:periods+1], in.Strike), amount)
		option.Option = true
		claims = append(claims, option)
	}
	return claims
}

func collarClaims(in *Instrument) []duffiekan.Claim {
	floor := rateOptionClaims(in.as(Floor, in.FloorStrike), 1)
	for i := range floor {
		floor[i].Sold = true
	}
	return append(rateOptionClaims(in.as(Cap, in.Strike), 1), floor...)
}
