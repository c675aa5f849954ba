package barrier

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
)

// fromRow reads a row of the thesis's tables, and returns its discount factor too.
func fromRow(row reference.Row) (Model, Option, float64) {
	n := row.Number
	m := Model{Vol: n("sigma_s"), RateKappa: n("mean_reversion"), RateSigma: n("sigma_r"), Rho: n("rho")}
	r0, theta, div := n("r0"), n("long_term_mean"), n("dividend_yield")
	o := Option{
		Spot: n("spot"), Strike: n("strike"), Barrier: n("barrier"), Expiry: n("maturity_years"), Put: true, Up: true,
		Growth: func(t float64) float64 { return -m.LogBond(r0, theta, t) - div*t },
	}
	return m, o, math.Exp(m.LogBond(r0, theta, o.Expiry))
}

func TestReference(t *testing.T) {
	worst := 0.0
	for _, row := range reference.Table(t, "barrier_vasicek.csv") {
		m, o, discount := fromRow(row)
		price, err := m.Price(o)
		gap := math.Abs(discount*price - row.Number("stopping_time"))
		if err != nil || !(gap < 1e-6) || math.Abs(discount*m.vanilla(&o)-row.Number("put")) > 1e-8 {
			t.Errorf("%v: price %v, error %v", row, discount*price, err)
		}
		worst = max(worst, gap)
	}
	t.Logf("worst gap %.2g", worst)
}

func BenchmarkTable31(b *testing.B) {
	rows := reference.Table(b, "barrier_vasicek.csv")[:36]
	for b.Loop() {
		for _, row := range rows {
			m, o, _ := fromRow(row)
			if _, err := m.Price(o); err != nil {
				b.Fatal(err)
			}
		}
	}
}

// reflected is the undiscounted Black-Scholes price of a knock-out, by the method of images.
func reflected(o Option, vol, carry float64) float64 {
	deviation, level := vol*math.Sqrt(o.Expiry), math.Log(o.Barrier/o.Spot)
	drift := carry - vol*vol/2
	const n, reach = 20000, 9
	lo, hi := drift*o.Expiry-reach*deviation, drift*o.Expiry+(reach+deviation)*deviation
	if o.Up {
		hi = min(hi, level)
	} else {
		lo = max(lo, level)
	}
	if strike := math.Log(o.Strike / o.Spot); o.Put {
		hi = min(hi, strike)
	} else {
		lo = max(lo, strike)
	}
	sum := 0.0
	for i := 0; i < n && lo < hi; i++ {
		x := lo + (hi-lo)*(float64(i)+0.5)/n
		z := (x - drift*o.Expiry) / deviation
		sum += math.Abs(o.Spot*math.Exp(x)-o.Strike) * math.Exp(-z*z/2) * -math.Expm1(2*level*(x-level)/(deviation*deviation))
	}
	return sum * (hi - lo) / n / (deviation * math.Sqrt(2*math.Pi))
}

func TestConstantRateLimitAndParity(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		logUniform := func(name string, lo, hi float64) float64 {
			return math.Exp(rapid.Float64Range(math.Log(lo), math.Log(hi)).Draw(t, name))
		}
		m := Model{Vol: logUniform("vol", 0.01, 1), RateKappa: 0.1, Rho: -0.5}
		carry := rapid.Float64Range(-0.1, 0.2).Draw(t, "carry")
		o := Option{
			Spot: 100, Strike: 100 * logUniform("strike", 0.5, 2), Expiry: logUniform("expiry", 0.003, 30),
			Put: rapid.Bool().Draw(t, "put"), Up: rapid.Bool().Draw(t, "up"), Growth: func(t float64) float64 { return carry * t },
		}
		o.Barrier = 100 * math.Exp(o.side()*logUniform("distance", 1e-6, 1))
		out, err := m.Price(o)
		tolerance := 1e-7 * max(o.forward(), o.Spot)
		if want := reflected(o, m.Vol, carry); err != nil || !(math.Abs(out-want) < tolerance) {
			t.Fatalf("knock-out %v (%v), want %v", out, err, want)
		}
		o.In = true
		if in, _ := m.Price(o); math.Abs(in+out-m.vanilla(&o)) > tolerance {
			t.Fatalf("in %v and out %v miss the vanilla %v", in, out, m.vanilla(&o))
		}
	})
}

// The notes on the thesis give this case's price by a partial differential equation, and the
// stopping-time method's, which is 2% lower.
func TestSimulationHasNoStoppingTimeBias(t *testing.T) {
	m := Model{Vol: 0.2, RateKappa: 0.1, RateSigma: 0.03, Rho: -0.5}
	growth := func(t float64) float64 { return -m.LogBond(0.04, 0.04332, t) }
	o, discount := Option{Spot: 120, Strike: 120, Barrier: 135, Expiry: 5, Put: true, Up: true, Growth: growth}, math.Exp(-growth(5))
	if price, _ := m.Price(o); math.Abs(discount*price-3.6659) > 1e-4 {
		t.Errorf("stopping time %v", discount*price)
	}
	if testing.Short() {
		return
	}
	e, err := m.Simulate(t.Context(), sim.Config{Paths: 1 << 18}, o)
	if err != nil || e.Stderr > 0.015 || math.Abs(e.Value-3.7493/discount) > 3.5*e.Stderr {
		t.Errorf("simulated %v ± %v (%v)", discount*e.Value, discount*e.Stderr, err)
	}
}

// Nearly all of such a call's value lies on paths too rare to draw under the risk-neutral measure.
func TestSimulationOfAVeryVolatileCall(t *testing.T) {
	m := Model{Vol: 3, RateKappa: 0.1}
	o := Option{Spot: 100, Strike: 100, Barrier: 80, Expiry: 10, Growth: func(t float64) float64 { return 0.03 * t }}
	e, err := m.Simulate(t.Context(), sim.Config{Paths: 8192}, o)
	if want := reflected(o, m.Vol, 0.03); err != nil || e.Stderr > want/20 || math.Abs(e.Value-want) > 4*e.Stderr {
		t.Errorf("simulated %+v (%v), want %v", e, err, want)
	}
}

func TestSeriesMeetsClosedForm(t *testing.T) {
	for _, kappa := range []float64{-0.05, 0.05} {
		m := Model{Vol: 0.01, RateKappa: kappa, RateSigma: 1, Rho: 0.5}
		if below, above := m.Variance(1-1e-15), m.Variance(1+1e-15); math.Abs(below/above-1) > 1e-11 {
			t.Errorf("kappa %v: %v and %v", kappa, below, above)
		}
	}
}

func TestKernelsMatchPlainGo(t *testing.T) {
	vectest.Agree(t, 1e-13, 1, func(level vec.Level, in vectest.Inputs) [][]float64 {
		draw := func() []float64 { return in.Uniform(-1, 1) }
		r := rateStep{draw(), draw(), draw(), draw(), 0.2, 0.9, 0.1, 0.01, 0.002}
		r.runAt(level, vectest.N)
		s := shareStep{draw(), draw(), draw(), draw(), r.noise, r.integral, 0.1, -0.2, 0.1, -1, 500}
		s.runAt(level, vectest.N)
		return [][]float64{r.y, r.integral, r.noise, s.own, s.gap, s.alive}
	})
}
