package gaussian

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
	"github.com/calibrate/calibrate/pricing/black"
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

func flat(rate float64) func(float64) float64 {
	return func(t float64) float64 { return math.Exp(-rate * t) }
}

func g2(kappa, sigma, kappa2, sigma2, rho float64) *Model {
	return newModel([]float64{kappa, kappa2}, []float64{sigma, sigma2}, [][]float64{{1, rho}, {rho, 1}})
}

func opposite(p Payments) Payments {
	return Payments{p.Dates, floats.ScaleTo(make([]float64, len(p.Values)), -1, p.Values)}
}

func TestBoundsAndParity(t *testing.T) {
	var p Pricer
	property.Check(t, func(t *rapid.T) {
		draw := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, name) }
		m := g2(draw("kappa", 0, 3), draw("sigma", 0, 0.03), draw("kappa2", -0.05, 0.3), draw("sigma2", 0, 0.015), draw("rho", -1, 1))
		swap := receiver(flat(draw("rate", -0.01, 0.06)), draw("expiry", 0.01, 20), 1, rapid.IntRange(1, 30).Draw(t, "periods"), draw("strike", -0.03, 0.08))
		o := describe(m, swap)
		exact, doubt := p.Exact(o)
		slack := 1e-12 + 2*doubt
		if lower, upper := p.LowerBound(o), p.UpperBound(o); !(lower <= exact+slack && exact <= upper+slack) {
			t.Errorf("%v is not between %v and %v", exact, lower, upper)
		}
		if payer, more := p.Exact(describe(m, opposite(swap))); !(math.Abs(exact-payer-floats.Sum(swap.Values)) <= slack+2*more) {
			t.Errorf("receiver %v less payer %v is not the swap, %v", exact, payer, floats.Sum(swap.Values))
		}
	})
}

// meanPayoff sums the payoff of a two-factor option over a fine grid, at an angle to its kink. The kink
// limits it to five digits.
func meanPayoff(o Option) (mean float64) {
	const step, reach = 0.02, 8.0
	sin, cos := math.Sincos(0.6)
	lower := factorise(nil, o.Covariance)
	for u := -reach; u < reach; u += step {
		for v := -reach; v < reach; v += step {
			worth := 0.0
			for i, b := range o.Loadings {
				first, second := b[0]*lower[0][0]+b[1]*lower[1][0], b[1]*lower[1][1]
				worth += o.Values[i] * math.Exp(first*(cos*u+sin*v-first/2)+second*(cos*v-sin*u-second/2))
			}
			mean += max(worth, 0) * math.Exp(-(u*u+v*v)/2) * step * step / (2 * math.Pi)
		}
	}
	return mean
}

func TestAwkwardCasesAgainstAGrid(t *testing.T) {
	for name, o := range map[string]Option{
		"negative coupons":     describe(g2(0.5, 0.02, -0.03, 0.01, -0.6), receiver(flat(-0.01), 10, 4, 5, -0.012)),
		"bonds that diverge":   describe(g2(1, 0.09, 0.05, 0.01, -0.99), receiver(flat(0.05), 1, 4, 5, 0.055)),
		"two exercise regions": {[]float64{-1, 0.5, 0.48}, [][]float64{{0, 0}, {0.5, 0.05}, {-0.3, 0.02}}, [][]float64{{1, 0}, {0, 1}}},
		"a singular model":     describe(g2(0.8, 0.01, 0.8, 0.02, -1), receiver(flat(0.03), 2, 1, 3, 0.03)),
	} {
		got, doubt := new(Pricer).Exact(o)
		if want := meanPayoff(o); !(math.Abs(got-want) <= 1e-5*want+doubt && doubt < 1e-5*want) {
			t.Errorf("%s: %v with doubt %v, want %v", name, got, doubt, want)
		}
	}
}

func TestNoDigitsLostNearZeroMeanReversion(t *testing.T) {
	const sigma, expiry, term = 0.01, 10, 20
	call := receiver(flat(0.03), expiry, term, 1, 0.04)
	for _, kappa := range []float64{0, 1e-300, 1e-15, -1e-15, 1e-10, -1e-10} {
		// Ho and Lee's vol, and its first correction.
		vol := sigma * term * (1 - kappa*(term+expiry)/2)
		want := black.Option{Forward: call.Values[1], Strike: -call.Values[0], Expiry: expiry}.Price(vol)
		got := new(Pricer).LowerBound(describe(newModel([]float64{kappa}, []float64{sigma}, [][]float64{{1}}), call))
		if !(math.Abs(got/want-1) < 1e-14) {
			t.Errorf("kappa %g: %v, want %v", kappa, got, want)
		}
	}
}

func TestPaymentsWithNoStrike(t *testing.T) {
	price := func(values ...float64) float64 {
		return new(Pricer).UpperBound(describe(g2(1, 0.01, 0, 0.01, 0), Payments{[]float64{1, 2, 3, 4}, values}))
	}
	if gift, debt, mixed := price(1, 2, 0, 3), price(-1, -2, 0, -3), price(1, -1, 1, -1); gift != 6 || debt != 0 || !math.IsNaN(mixed) {
		t.Errorf("prices %v, %v and %v, want 6, 0 and NaN", gift, debt, mixed)
	}
}

func TestKernels(t *testing.T) {
	vectest.Agree(t, 1e-12, 1, func(level vec.Level, in vectest.Inputs) [][]float64 {
		worth, shock := in.Uniform(-1, 1), in.Uniform(-3, 3)
		(&addPayment{worth: worth, shock: shock, value: 0.4, drift: -0.2}).runAt(level, vectest.N)
		k := tally{worth: worth, shock: shock, atExpiry: -0.9, mean: 0.1}
		k.runAt(level, vectest.N)
		return [][]float64{worth, {k.payoff, k.linear, k.forward}}
	})
}
