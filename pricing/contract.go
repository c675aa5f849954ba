package pricing

import (
	"fmt"
	"math"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
)

// Contract describes one Kind of instrument.
type Contract struct {
	Kind Kind
	// Required and Optional name the terms that it reads, as columns of "calibrate price".
	Required, Optional []string
	// Defaults holds the optional terms that "calibrate price" does not take as 0 when left out.
	Defaults Instrument

	// complete checks an instrument's terms and fills in its defaults and market data.
	complete func(in *Instrument, market *Market) error
	// vol, if set, is the vol that the market would quote for a price of a completed instrument.
	vol func(in *Instrument, market *Market, price float64) (float64, error)
}

// Contract finds the contract of a kind among those that the model prices. An underscore may
// stand for a hyphen.
func (m *Model) Contract(kind Kind) (Contract, error) {
	for _, c := range m.Instruments {
		if c.Kind == Kind(strings.ReplaceAll(string(kind), "_", "-")) {
			return c, nil
		}
	}
	return Contract{}, &marketdata.InputError{
		Cause:  fmt.Sprintf("model %s does not price the instrument %q", m.Name, kind),
		Remedy: "choose from " + joinNames(m.Instruments, func(c Contract) string { return string(c.Kind) }),
	}
}

func checkPositive(term string, x float64) error {
	if x > 0 && !math.IsInf(x, 0) {
		return nil
	}
	return &marketdata.InputError{Cause: fmt.Sprintf("%s %g is not a positive number", term, x), Remedy: "give one above 0"}
}

func checkTime(term string, t float64) error {
	if t > maxExpiry {
		return &marketdata.InputError{Cause: fmt.Sprintf("%s %g is past the limit of %d years", term, t, maxExpiry), Remedy: "give it in years"}
	}
	return checkPositive(term, t)
}
