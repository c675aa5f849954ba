package chain

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/marketdata"
)

const spot, vol = 100.0, 0.25

// tree prices an American option on a Cox-Ross-Rubinstein lattice.
func tree(q Quote, rate, yield float64, steps int) float64 {
	dt := q.Expiry / float64(steps)
	up := math.Exp(vol * math.Sqrt(dt))
	p, discount, sign := (math.Exp((rate-yield)*dt)-1/up)/(up-1/up), math.Exp(-rate*dt), float64(1-2*count(q.Put))
	values := make([]float64, steps+2)
	for n := steps; n >= 0; n-- {
		share := spot * math.Pow(up, -float64(n))
		for i := range n + 1 {
			values[i] = max(discount*(p*values[i+1]+(1-p)*values[i]), sign*(share-q.Strike))
			share *= up * up
		}
	}
	return values[0]
}

func TestAmericanPricesGiveTheirEuropeanVols(t *testing.T) {
	const rate, yield = 0.06, 0.03
	var quotes []Quote
	for _, expiry := range []float64{0.25, 2} {
		for strike := 80.0; strike <= 120; strike += 10 {
			for _, put := range []bool{false, true} {
				q := Quote{Expiry: expiry, Strike: strike, Put: put, Discount: math.Exp(-rate * expiry)}
				q.Price = (tree(q, rate, yield, 1000) + tree(q, rate, yield, 1001)) / 2
				quotes = append(quotes, q)
			}
		}
	}
	m := &marketdata.Market{Spot: spot}
	if err := Surface(t.Context(), m, quotes, Terms{American: true}); err != nil || len(m.Options) != 10 {
		t.Fatal(len(m.Options), err)
	}
	for _, o := range m.Options {
		if math.Abs(o.Vol-vol) > 3e-4 || math.Abs(o.Forward/spot/math.Exp((rate-yield)*o.Expiry)-1) > 3e-4 {
			t.Errorf("got %+v", o)
		}
	}
}

func TestParitySurvivesBadQuotes(t *testing.T) {
	const forward, discount = 103, 0.96
	property.Check(t, func(r *rapid.T) {
		var quotes []Quote
		for i := range 60 {
			q := Quote{Expiry: 1, Strike: float64(70 + i/2*2), Put: i%2 == 1}
			q.Price = discount * q.option(forward).Price(vol)
			quotes = append(quotes, q)
		}
		for range 3 {
			quotes[rapid.IntRange(0, 59).Draw(r, "quote")].Price *= rapid.Float64Range(0.3, 3).Draw(r, "factor")
		}
		m := new(marketdata.Market)
		if err := Surface(t.Context(), m, quotes, Terms{}); err != nil {
			r.Fatal(err)
		}
		if o := m.Options[0]; math.Abs(o.Forward-forward) > 1e-6 || math.Abs(o.Discount-discount) > 1e-8 || len(m.Options)+len(m.Dropped) != 60 {
			r.Errorf("got %+v", o)
		}
	})
}

func TestArbitrageBlamesTheOddQuote(t *testing.T) {
	var options []marketdata.Option
	for _, expiry := range []float64{1, 2} {
		for strike := 80.0; strike <= 120; strike += 5 {
			options = append(options, marketdata.Option{Expiry: expiry, Strike: strike, Forward: 100, Vol: vol})
		}
	}
	options = append(options, marketdata.Option{Expiry: 3, Strike: 100, Forward: 100, Vol: vol / 2})
	options[4].Vol += 0.05
	want := make([]string, len(options))
	want[4], want[18] = Butterfly, Calendar
	if got := Arbitrage(options); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
