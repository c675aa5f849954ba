package gaussian

import (
	"iter"
	"math"

	"github.com/calibrate/calibrate/internal/cir"
)

// Model is a short rate that is the sum of a function of time, which fits today's curve, and of
// factors that revert to zero: dx[k] = -Kappa[k] x[k] dt + noise. One factor is Hull and White's
// model, and two are G2. A Kappa may be zero or negative.
type Model struct {
	Kappa []float64
	// Periods give the noise in order of time, from today. The last never ends.
	Periods []Period
}

// Period is a span of time over which the factors' vols and correlations are constant.
type Period struct {
	End float64
	// Covariance is that of the noise, per year.
	Covariance [][]float64
}

// Payments are fixed amounts that a holder may choose, at Dates[0], to exchange. Values[i] is the
// value today of the one on Dates[i], as in an Option.
type Payments struct{ Dates, Values []float64 }

// Describe fills in o as the option on some payments, reusing its memory.
func (m *Model) Describe(o *Option, payments Payments) {
	n, expiry := len(m.Kappa), payments.Dates[0]
	o.Values, o.Loadings, o.Covariance = payments.Values, reshape(o.Loadings, len(payments.Dates), n), reshape(o.Covariance, n, n)
	for i, date := range payments.Dates {
		for k, kappa := range m.Kappa {
			o.Loadings[i][k] = cir.Decay(kappa, date-expiry)
		}
	}
	for j, row := range o.Covariance {
		for k := range j + 1 {
			kappa, sum := m.Kappa[j]+m.Kappa[k], 0.0
			for period, length := range m.until(expiry) {
				sum = sum*math.Exp(-kappa*length) + period.Covariance[j][k]*cir.Decay(kappa, length)
			}
			row[k], o.Covariance[k][j] = sum, sum
		}
	}
}

// until yields the periods before an expiry, each with the length that lies before it.
func (m *Model) until(expiry float64) iter.Seq2[*Period, float64] {
	return func(yield func(*Period, float64) bool) {
		for i, start := 0, 0.0; start < expiry; i++ {
			end := expiry
			if i < len(m.Periods)-1 {
				end = min(m.Periods[i].End, expiry)
			}
			if !yield(&m.Periods[i], end-start) {
				return
			}
			start = end
		}
	}
}
