package pricing

// Contract describes one Kind of instrument.
type Contract struct {
	Kind Kind
	// Required and Optional name the terms that it reads, as columns of "calibrate price".
	Required, Optional []string

	// complete checks an instrument's terms and fills in its defaults and market data.
	complete func(in *Instrument, market *Market) error
	// vol, if set, is the vol that the market would quote for a price of a completed instrument.
	vol func(in *Instrument, market *Market, price float64) (float64, error)
}
