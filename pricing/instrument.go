package pricing

import "github.com/calibrate/calibrate/marketdata"

// Kind names a type of instrument, as in the instrument column of "calibrate price".
type Kind string

// European equity options.
const (
	Call Kind = "call"
	Put  Kind = "put"
)

// Instrument is a contract on unit notional. Each Kind reads the terms that its Contract lists.
type Instrument struct {
	Kind                       Kind
	Expiry, Strike             float64
	Forward, Discount          float64 // of an equity option; 0 takes them from the Market
	Start, Delivery, Maturity  float64
	Tenor, Frequency, Coupon   float64
	Barrier, Trigger, Recovery float64
	FloorStrike                float64 // of a collar
}

// Market is what prices depend on besides the model's parameters. Any field may be unknown.
type Market struct {
	Spot     float64              `json:"spot,omitempty"`
	Div      float64              `json:"div,omitempty"`
	Curve    *marketdata.Curve    `json:"curve,omitempty"`
	Forwards *marketdata.Forwards `json:"forwards,omitempty"` // preferred to Spot, Div and Curve for options

	ownCurve bool // Curve is the model's, and exact only at the instruments' dates
}

func (m *Market) checkSpot(instrument string) error {
	if m.Spot == 0 {
		return &marketdata.InputError{Cause: instrument + " needs the spot", Remedy: "give -spot or a spot column"}
	}
	return checkPositive("spot", m.Spot)
}

// Set gives a term its value, by the name of its column. It reports whether there is such a term.
func (in *Instrument) Set(term string, value float64) bool {
	field := map[string]*float64{
		"expiry": &in.Expiry, "strike": &in.Strike, "forward": &in.Forward, "discount": &in.Discount,
		"start": &in.Start, "delivery": &in.Delivery, "maturity": &in.Maturity,
		"tenor": &in.Tenor, "frequency": &in.Frequency, "coupon": &in.Coupon,
		"barrier": &in.Barrier, "trigger": &in.Trigger, "recovery": &in.Recovery, "floor_strike": &in.FloorStrike,
	}[term]
	if field != nil {
		*field = value
	}
	return field != nil
}
