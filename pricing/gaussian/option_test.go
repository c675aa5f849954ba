package gaussian

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/reference"
)

func square(n int) [][]float64 { return reshape(nil, n, n) }

func newModel(kappa, sigma []float64, correlation [][]float64) *Model {
	covariance := square(len(kappa))
	for j, row := range covariance {
		for k := range row {
			row[k] = sigma[j] * sigma[k] * correlation[j][k]
		}
	}
	return &Model{Kappa: kappa, Periods: []Period{{Covariance: covariance}}}
}

// receiver is a swaption with equal periods.
func receiver(discount func(float64) float64, expiry, period float64, periods int, strike float64) Payments {
	var p Payments
	for i := range periods + 1 {
		date := expiry + float64(i)*period
		p.Dates, p.Values = append(p.Dates, date), append(p.Values, strike*period*discount(date))
	}
	p.Values[0] = -discount(expiry)
	p.Values[periods] += discount(p.Dates[periods])
	return p
}

func describe(m *Model, payments Payments) (o Option) {
	m.Describe(&o, payments)
	return o
}

func TestThesisTables(t *testing.T) {
	m := newModel([]float64{1, 0.2, 0.5}, []float64{0.01, 0.005, 0.002}, [][]float64{{1, -0.2, -0.1}, {-0.2, 1, 0.3}, {-0.1, 0.3, 1}})
	discount := func(t float64) float64 {
		exponent := -0.06 * t
		for j, start := range []float64{0.01, 0.005, -0.02} {
			a := m.Kappa[j]
			exponent -= start * cir.Decay(a, t)
			for k, b := range m.Kappa {
				exponent += m.Periods[0].Covariance[j][k] * (t - cir.Decay(a, t) - cir.Decay(b, t) + cir.Decay(a+b, t)) / (2 * a * b)
			}
		}
		return math.Exp(exponent)
	}
	var p Pricer
	worst := 0.0
	for _, row := range reference.Table(t, "gaussian_swaptions.csv") {
		o := describe(m, receiver(discount, row.Number("expiry_years"), 0.5, int(2*row.Number("tenor_years")), row.Number("strike")))
		exact, _ := p.Exact(o)
		for column, got := range map[string]float64{"lower": p.LowerBound(o), "upper": p.UpperBound(o), "exact": exact} {
			miss := math.Abs(got/row.Number(column) - 1)
			if worst = max(worst, miss); !(miss <= 1e-8) {
				t.Errorf("%s is %.10g in %v", column, got, row)
			}
		}
	}
	t.Logf("worst relative error %.2g", worst)
}
