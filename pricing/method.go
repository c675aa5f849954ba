package pricing

import "context"

// Method is one way to price under a model.
type Method struct {
	Name    string
	Summary string
	// Simulated methods report standard errors and read Book.Simulation.
	Simulated bool
	// Paths, if positive, is the number of paths that a calibration takes by default.
	Paths int
	// Analytic, if set, reports whether the pricer supplies the derivative in a parameter.
	Analytic func(param string) bool
	// New prepares a pricer. It may keep the book, which must not change afterwards.
	New func(book *Book) (Pricer, error)
}

// Book is a list of instruments to be priced together, perhaps many times.
type Book struct {
	Params      []Param // from Model.Layout
	Market      Market
	Instruments []Instrument // complete and valid
	// Tolerance is the absolute error allowed in each price; nil asks for full accuracy.
	Tolerance  []float64
	Simulation Simulation
}

// Simulation controls a simulated method. Prices do not depend on Workers.
type Simulation struct {
	Paths   int
	Seed    uint64
	Workers int // 0 uses all cores
}

// Pricer prices one book. It owns a workspace, so it serves one goroutine at a time.
type Pricer interface {
	// Price values the book at x, which is laid out as Book.Params and has passed Model.Check.
	// A simulated pricer uses the same random numbers in every call.
	Price(ctx context.Context, x []float64, out *Values) error
}

// Values are the buffers that a Pricer fills, each with one entry an instrument.
type Values struct {
	// Slack, if above 1, multiplies Book.Tolerance for this call: far from a fit, rough prices do.
	Slack float64

	Price  []float64
	Stderr []float64 // filled by simulated methods unless nil
	// Grad[j] receives the derivative in parameter j. Grad may be nil, and so may any row; a row
	// must be nil unless Method.Analytic promises it.
	Grad [][]float64
	// Warn, if set, is told where the method breaks down. Instrument is an index into the book.
	Warn func(instrument int, text string)
}
