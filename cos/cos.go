// Package cos prices all the European options of one expiry from a characteristic function, to a
// requested accuracy, with their derivatives in the model's parameters.
//
// It sums the Fourier-cosine series of Fang and Oosterlee (2008) for puts. The ends of the range
// come from Chernoff bounds on the tails, since rules based on cumulants miss Heston's. Where the
// series would be very long it integrates Lewis's formula instead.
package cos

import (
	"errors"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/vec"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// Function describes the law of x = ln(S/forward) at an expiry. Its slices have equal lengths.
type Function interface {
	// At selects the expiry for the calls that follow.
	At(expiry float64)
	// Log writes the real and imaginary parts of ln E exp((shift + iu) x), continuous in u, to row
	// 0, and its derivatives in the parameters to any further rows. The shift is 0 or 1/2.
	Log(shift float64, u []float64, re, im [][]float64)
	// LogModulus writes ln |E exp(iux)|, or an upper bound on it that does not oscillate.
	LogModulus(u, out []float64)
	// Cumulant writes ln E exp(sx) or an upper bound, which is huge where the moment is infinite.
	Cumulant(s, out []float64)
}

// ErrDiverges reports a Function that is no characteristic function at these parameters.
var ErrDiverges = errors.New("the characteristic function diverges at these parameters")

// Smile is the strikes of one expiry, as fractions of the forward.
type Smile struct {
	expiry           float64
	count            int
	strikes, logs    []float64 // padded
	lowest, greatest float64   // of the logs
}

// NewSmile prepares one or more positive strikes, in any order.
func NewSmile(expiry float64, strikes []float64) *Smile {
	n := vec.Pad(len(strikes))
	arena := make(vec.Arena, 2*n)
	s := &Smile{expiry: expiry, count: len(strikes), strikes: arena.Take(n), logs: arena.Take(n)}
	for i := range n {
		s.strikes[i] = strikes[min(i, s.count-1)]
	}
	(&logarithm{x: s.strikes, out: s.logs}).run(n)
	s.lowest, s.greatest = slices.Min(s.logs), slices.Max(s.logs)
	return s
}

// Prices are the results for a Smile. They belong to the Pricer, and last until its next call.
type Prices struct {
	// Rows[0] holds each strike's time value, which is the price of the out-of-the-money option,
	// undiscounted and as a fraction of the forward. The other rows hold its derivatives.
	Rows [][]float64
	// Terms is the number of frequencies used, and Lewis whether the fallback used them.
	Terms int
	Lewis bool
	// Residual is 0 unless |phi| stopped falling before it was negligible, as that of an
	// approximation may. The integral is then cut at that minimum, and this is its size.
	Residual float64
}

// Pricer holds the workspace, so that pricing allocates nothing after the first calls. The zero
// value is ready. It serves one goroutine at a time.
type Pricer struct {
	probe, probed [2 * probes]float64
	series        series
	lewis         *lewis
	sums, results [][]float64
}

// Past this many terms the quadrature is the cheaper way.
const maxTerms = 6000

// Price values a smile to within tolerance times the forward. It also gives the first derivatives
// rows of f, which must be none or all that f has. Tolerances under 1e-14 are lost in rounding.
func (p *Pricer) Price(f Function, smile *Smile, tolerance float64, derivatives int) (Prices, error) {
	f.At(smile.expiry)
	p.reserve(len(smile.strikes), 1+derivatives)
	logTolerance := math.Log(max(tolerance, 1e-16))
	deviation := p.deviation(f)
	span := p.span(f, smile, deviation, logTolerance)
	prices := Prices{Rows: p.results[:1+derivatives]}
	if span.first <= span.last {
		cutoff, residual, err := p.cutoff(f, deviation, logTolerance-max(span.last, 0))
		if err != nil {
			return prices, err
		}
		terms := cutoff * (span.hi - span.lo) / math.Pi
		if prices.Residual, prices.Lewis = residual, !(terms <= maxTerms); !prices.Lewis {
			prices.Terms = p.series.puts(f, smile, span, terms, p.sums, 1+derivatives)
		} else {
			if p.lewis == nil {
				p.lewis = newLewis()
			}
			prices.Terms = p.lewis.puts(f, smile, cutoff, math.Exp(logTolerance), p.sums[:1+derivatives])
		}
	}
	return prices, p.timeValues(smile, span, prices.Rows)
}

func (p *Pricer) reserve(strikes, rows int) {
	rows = (rows + rowsAtOnce - 1) / rowsAtOnce * rowsAtOnce
	if len(p.sums) >= rows && len(p.sums[0]) >= strikes {
		return
	}
	if len(p.sums) > 0 {
		rows, strikes = max(rows, len(p.sums)), max(strikes, len(p.sums[0]))
	}
	arena := make(vec.Arena, rows*strikes+seriesSize(rows, strikes))
	p.sums, p.results = arena.Rows(rows, strikes), make([][]float64, rows)
	p.series.reserve(&arena, rows, strikes)
}

// timeValues turns the puts in p.sums into time values, which are 0 beyond the tails.
func (p *Pricer) timeValues(smile *Smile, span span, rows [][]float64) error {
	for j := range rows {
		rows[j] = p.sums[j][:smile.count]
	}
	values := rows[0]
	for i, put := range values {
		if log := smile.logs[i]; log < span.first || log > span.last {
			for _, row := range rows {
				row[i] = 0
			}
			continue
		}
		if !(math.Abs(put) <= math.MaxFloat64) {
			return ErrDiverges
		}
		strike, bound := smile.strikes[i], smile.strikes[i]
		if strike > 1 {
			put, bound = put-(strike-1), 1
		}
		switch {
		case put < 0:
			put = 0
		case put > bound:
			put = bound
		}
		values[i] = put
	}
	return nil
}

type logarithm struct{ x, out []float64 }

func (k *logarithm) lane(i int) { k.out[i] = math.Log(k.x[i]) }
