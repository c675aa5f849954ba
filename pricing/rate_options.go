package pricing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// Options on interest rates. Their periods run from Expiry to Expiry+Tenor, Frequency to a year,
// and Strike is a simple rate.
const (
	Payer    Kind = "payer"
	Receiver Kind = "receiver"
	Cap      Kind = "cap"
	Floor    Kind = "floor"
)

const (
	maxPeriods = 1200
	// A first period shorter than this share of a whole one joins the next.
	leastStub = 0.1
)

func rateContracts() []Contract {
	var contracts []Contract
	for _, kind := range []Kind{Payer, Receiver, Cap, Floor} {
		contracts = append(contracts, Contract{
			Kind: kind, Required: []string{"expiry", "tenor", "strike"}, Optional: []string{"frequency"},
			complete: completeRateOption, vol: normalVol,
		})
	}
	return contracts
}

// byPeriod tells a cap or floor, which is an option on each period, from a swaption.
func (in *Instrument) byPeriod() bool { return in.Kind == Cap || in.Kind == Floor }

func (in *Instrument) paysFixed() bool { return in.Kind == Payer || in.Kind == Cap }

func completeRateOption(in *Instrument, market *Market) error {
	if err := in.completeSchedule(); err != nil {
		return err
	}
	if !(math.Abs(in.Strike) <= 1) {
		return &marketdata.InputError{Cause: fmt.Sprintf("strike %g is not a plausible rate", in.Strike), Remedy: "give it as a decimal: 0.03 is 3%"}
	}
	return market.checkCurve(in.Expiry + in.Tenor)
}

// checkCurve requires a discount factor for the last payment.
func (m *Market) checkCurve(last float64) error {
	if m.Curve == nil {
		return &marketdata.InputError{Cause: "no curve", Remedy: "give a rate, or the result of a fit in -params"}
	}
	return checkPositive("the last discount factor", m.Curve.Discount(last))
}

// completeSchedule checks a rate option's dates, and fills in its frequency.
func (in *Instrument) completeSchedule() error {
	if in.byPeriod() {
		in.Frequency = cmp.Or(in.Frequency, 4)
	}
	in.Frequency = cmp.Or(in.Frequency, 1)
	if startsToday := in.byPeriod() && in.Expiry == 0; !startsToday {
		if err := checkTime("expiry", in.Expiry); err != nil {
			return err
		}
	}
	if err := checkPositive("tenor", in.Tenor); err != nil {
		return err
	}
	if err := checkPositive("frequency", in.Frequency); err != nil {
		return err
	}
	if in.Tenor*in.Frequency > maxPeriods {
		return &marketdata.InputError{
			Cause:  fmt.Sprintf("tenor %g at frequency %g is past the limit of %d periods", in.Tenor, in.Frequency, maxPeriods),
			Remedy: "give the tenor in years and the frequency in payments a year",
		}
	}
	return checkTime("expiry plus tenor", in.Expiry+in.Tenor)
}

// rateDates lists a rate option's start and then its payment dates, counted back from the last so
// that an odd period comes first. It is nil for an instrument that has no valid schedule.
func (in *Instrument) rateDates() []float64 {
	terms := *in
	if terms.Tenor == 0 || terms.completeSchedule() != nil {
		return nil
	}
	return paymentDates(terms.Expiry, terms.Tenor, terms.Frequency)
}

func paymentDates(start, tenor, frequency float64) []float64 {
	periods := max(int(math.Ceil(tenor*frequency-leastStub)), 1)
	dates := make([]float64, periods+1)
	for i := range dates {
		dates[i] = start + tenor - float64(periods-i)/frequency
	}
	dates[0] = start
	return dates
}

// swap is an exchange of floating for fixed payments, which its holder may enter at dates[0].
type swap struct{ dates, discounts []float64 }

// wholeSwap spans all the periods of a completed rate option.
func (in *Instrument) wholeSwap(curve *marketdata.Curve) swap {
	dates := in.rateDates()
	discounts := make([]float64, len(dates))
	for i, date := range dates {
		discounts[i] = curve.Discount(date)
	}
	return swap{dates, discounts}
}

// swaps lists those that a completed rate option is a sum of options on: one for a swaption, and
// one a period for a cap or floor.
func (in *Instrument) swaps(curve *marketdata.Curve) []swap {
	whole := in.wholeSwap(curve)
	if !in.byPeriod() {
		return []swap{whole}
	}
	periods := make([]swap, len(whole.dates)-1)
	for i := range periods {
		periods[i] = swap{whole.dates[i : i+2], whole.discounts[i : i+2]}
	}
	return periods
}

// par returns the forward swap rate and the annuity.
func (s swap) par() (rate, annuity float64) {
	last := len(s.dates) - 1
	for i := range last {
		annuity += (s.dates[i+1] - s.dates[i]) * s.discounts[i+1]
	}
	return (s.discounts[0] - s.discounts[last]) / annuity, annuity
}

// values restates the swap that in's holder would enter as a fixed payment on each date, the
// floating leg being worth par at the start. It returns their values today, as gaussian.Option does.
func (s swap) values(in *Instrument) []float64 {
	side, last := 1.0, len(s.dates)-1
	if in.paysFixed() {
		side = -1
	}
	values := make([]float64, last+1)
	for i := range last {
		values[i+1] = side * in.Strike * (s.dates[i+1] - s.dates[i]) * s.discounts[i+1]
	}
	values[0] = -side * s.discounts[0]
	values[last] += side * s.discounts[last]
	return values
}

// rateStrip is a completed rate option as the market quotes it: options on forward rates. intrinsic
// includes a period that fixes today, which is no option.
func (in *Instrument) rateStrip(curve *marketdata.Curve) (options black.Strip, intrinsic float64) {
	for _, s := range in.swaps(curve) {
		rate, annuity := s.par()
		option := black.Option{Forward: rate, Strike: in.Strike, Expiry: s.dates[0], Put: !in.paysFixed()}
		if intrinsic += annuity * option.Intrinsic(); option.Expiry > 0 {
			options = append(options, black.Holding{Option: option, Amount: annuity})
		}
	}
	return options, intrinsic
}

// normalVol is a swaption's normal vol, or the flat one of a cap or floor.
func normalVol(in *Instrument, market *Market, price float64) (float64, error) {
	options, intrinsic := in.rateStrip(market.Curve)
	rounding := 0.0
	if intrinsic > 0 {
		rounding = 1e-14 // the price is then a difference of bonds near par
	}
	switch timeValue := price - intrinsic; {
	case len(options) == 0:
		return 0, black.ErrTerms
	case timeValue < -rounding:
		return 0, black.ErrBelowIntrinsic
	case timeValue <= rounding:
		return 0, nil
	default:
		return options.ImpliedNormalVol(timeValue, 0), nil
	}
}
