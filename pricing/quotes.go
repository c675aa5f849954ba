package pricing

import "github.com/calibrate/calibrate/marketdata"

// Unit is the measure in which a quote's level, and so its error, is stated. All are decimals:
// 0.0001 is a basis point.
type Unit int

// The units.
const (
	BlackVol  Unit = iota // equity options
	NormalVol             // swaptions and caps, however they were quoted
	Rate                  // zero rates of a fitted curve, and the rates of futures
	Spread                // default swaps
)

// Quote is the market's side of one instrument in a fit.
type Quote struct {
	Source   string
	Kind     string // as the result names it: option, swaption, cap, future, zero, cds or eds
	Unit     Unit
	Level    float64
	Bid, Ask float64 // levels; 0 when not quoted
	Weight   float64 // the user's weight on the squared error
}

// Quotes is a market as a model sees it: Instruments[i] is quoted by Quotes[i].
type Quotes struct {
	Market      Market
	Instruments []Instrument
	Quotes      []Quote
	// Price and Slope are each instrument's market price and its derivative in the level (vega).
	Price, Slope []float64

	parts []part
}

// part is the run of quotes that one class contributed.
type part struct {
	from, to int
	newScale func() Scale
}

// Scale turns prices into the levels that the market quotes. It serves one goroutine at a time.
type Scale interface {
	// Levels writes each price's level, and the derivative of the price in that level. Both are
	// always finite and the slope is never 0: past the prices that have a level, or below floor
	// (the noise in a price; it may be nil), the level runs on as a straight line.
	// On entry level holds a guess, such as the market's level or the last result.
	Levels(price, floor, level, slope []float64)
}

// Class is one kind of quote in a market, such as its options.
type Class struct {
	Name string
	// Count is the number of such quotes in a market.
	Count func(market *marketdata.Market) int
	// Sources lists where they came from.
	Sources func(market *marketdata.Market) []string

	// add appends them to quotes, and returns the maker of a Scale for just those.
	add func(market *marketdata.Market, quotes *Quotes) (newScale func() Scale, err error)
}

// classOf is the class of the quotes that list finds in a market.
func classOf[Q any](name string, add func(*marketdata.Market, *Quotes) (func() Scale, error), list func(*marketdata.Market) []Q, source func(Q) string) Class {
	return Class{
		Name: name, add: add,
		Count: func(m *marketdata.Market) int { return len(list(m)) },
		Sources: func(m *marketdata.Market) (sources []string) {
			for _, q := range list(m) {
				sources = append(sources, source(q))
			}
			return sources
		},
	}
}

// Quotes gathers, in the market's order, the quotes of a clean market that the model fits.
func (m *Model) Quotes(market *marketdata.Market) (*Quotes, error) {
	n := 0
	for _, class := range m.Fit.Classes {
		n += class.Count(market)
	}
	if n == 0 {
		return nil, &marketdata.InputError{
			Cause:  "no quotes that model " + m.Name + " can fit",
			Remedy: "give " + joinNames(m.Fit.Classes, func(c Class) string { return c.Name }) + ", or choose another -model",
		}
	}
	q := &Quotes{
		Market:      Market{Spot: market.Spot, Div: market.Div, Curve: market.Curve},
		Instruments: make([]Instrument, 0, n),
		Quotes:      make([]Quote, 0, n),
		Price:       make([]float64, 0, n),
		Slope:       make([]float64, 0, n),
	}
	for _, class := range m.Fit.Classes {
		if class.Count(market) == 0 {
			continue
		}
		from := len(q.Quotes)
		newScale, err := class.add(market, q)
		if err != nil {
			return nil, err
		}
		q.parts = append(q.parts, part{from, len(q.Quotes), newScale})
	}
	return q, nil
}

// NewScale returns a Scale for all the quotes.
func (q *Quotes) NewScale() Scale {
	joined := joinedScale{parts: q.parts}
	for _, p := range q.parts {
		joined.scales = append(joined.scales, p.newScale())
	}
	return joined
}

type joinedScale struct {
	parts  []part
	scales []Scale
}

func (s joinedScale) Levels(price, floor, level, slope []float64) {
	for i, p := range s.parts {
		var partFloor []float64
		if floor != nil {
			partFloor = floor[p.from:p.to]
		}
		s.scales[i].Levels(price[p.from:p.to], partFloor, level[p.from:p.to], slope[p.from:p.to])
	}
}
