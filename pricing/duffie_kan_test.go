package pricing

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/marketdata"
)

func paperRequest(tb testing.TB, model, method string, in Instrument) Request {
	return Request{Model: "duffie-kan", Method: method, Params: reference.DuffieKanModel[Params](tb, model), Instrument: in}
}

// priceTable values the rows of the paper's tables, in its units.
func priceTable(t *testing.T, rows []reference.Row, method func(reference.Row) string) []Valuation {
	requests := make([]Request, len(rows))
	for i, row := range rows {
		in := Instrument{Kind: Kind(row["instrument"])}
		for column := range row {
			in.Set(column, row.Number(column))
		}
		requests[i] = paperRequest(t, row["model"], method(row), in)
	}
	valuations := mustValue(t, Simulation{Paths: 1 << 12}, requests...)
	for i := range valuations {
		v := &valuations[i]
		if v.Price *= rows[i].Number("unit"); v.Stderr != nil {
			*v.Stderr *= rows[i].Number("unit")
		}
	}
	return valuations
}

func TestDuffieKanFormulasMatchTheTables(t *testing.T) {
	rows := reference.DuffieKanTable(t)
	for column, method := range map[string]string{"gaussian": "gaussian", "first_order": "first-order"} {
		for i, v := range priceTable(t, rows, func(reference.Row) string { return method }) {
			if !(math.Abs(v.Price/rows[i].Number(column)-1) <= 1e-8) {
				t.Errorf("%s gives %.10g for %v", method, v.Price, rows[i])
			}
		}
	}
}

// paperTolerance allows for the paper's rounded parameters and, from Table 8, its simulation.
func paperTolerance(row reference.Row) float64 {
	stderr := row.Number("paper_stderr")
	if row["status"] == "paper-differs" {
		return 6e-4
	}
	special := map[string]float64{"1 swap-rate": 2e-4, "2 swap-rate": 1.1e-3, "3 coupon-bond-future": 2.5e-3, "5 floor": 3e-4, "6 floor": 3e-4, "7 floor": 3e-4, "8 floor": 6e-3}
	if tolerance, ok := special[row["table"]+" "+row["instrument"]]; ok {
		return tolerance
	}
	return []float64{1: 1.5e-5, 5e-5, 1.5e-5, 6e-5, 2.5e-5, 2.5e-5, 2.5e-5, 3 * stderr, stderr, 2 * stderr, 2 * stderr}[int(row.Number("table"))]
}

func TestDuffieKanExactPricesMatchTheTables(t *testing.T) {
	rows := reference.DuffieKanTable(t)
	for i, v := range priceTable(t, rows, func(row reference.Row) string { return row["exact_method"] }) {
		row := rows[i]
		if !(math.Abs(v.Price/row.Number("exact")-1) <= 1e-8) && !(row["instrument"] == "coupon-bond-call" && math.Abs(v.Price-row.Number("exact")) <= 1e-7) {
			t.Errorf("got %.10g for %v", v.Price, row)
		}
		if row["paper"] != "" && math.Abs(v.Price-row.Number("paper")) > paperTolerance(row) {
			t.Errorf("%.10g is too far from the paper's figure in %v", v.Price, row)
		}
	}
}

func TestDuffieKanSimulationMatchesTheTables(t *testing.T) {
	rows := reference.DuffieKanTable(t)
	for i, v := range priceTable(t, rows, func(reference.Row) string { return "mc" }) {
		want := rows[i].Number("exact")
		if rows[i]["exact_method"] == "exact" && !(math.Abs(v.Price-want) <= 4**v.Stderr+1e-6*rows[i].Number("unit")) {
			t.Errorf("got %.8g ± %.2g for %v", v.Price, *v.Stderr, rows[i])
		}
	}
}

// everyAffineInstrument has one of each kind, near the money when rates are 6%.
func everyAffineInstrument() (all []Instrument) {
	for _, c := range duffieKan().Instruments {
		in, kind := Instrument{Kind: c.Kind}, string(c.Kind)
		terms := Params{"expiry": 1, "tenor": 2, "delivery": 1.5, "maturity": 4, "coupon": 0.06, "strike": 0.062, "floor_strike": 0.05}
		switch {
		case strings.HasPrefix(kind, "rate-future"):
			terms["maturity"], terms["strike"] = 1.75, 94
		case strings.HasPrefix(kind, "coupon-bond"):
			terms["strike"] = 1
		case strings.Contains(kind, "bond"):
			terms["strike"] = 0.85
		}
		for _, term := range c.Required {
			in.Set(term, terms[term])
		}
		all = append(all, in)
	}
	return all
}

// affinePrices values instruments under one set of parameters, by their kind.
func affinePrices(t *testing.T, params Params, method string, curve *marketdata.Curve, instruments []Instrument) map[Kind]Valuation {
	requests := make([]Request, len(instruments))
	for i, in := range instruments {
		requests[i] = Request{Model: "duffie-kan", Method: method, Params: params, Market: Market{Curve: curve}, Instrument: in}
	}
	byKind := map[Kind]Valuation{}
	for i, v := range mustValue(t, Simulation{}, requests...) {
		byKind[instruments[i].Kind] = v
	}
	return byKind
}

func TestDuffieKanMethodsAgreeOnEveryInstrument(t *testing.T) {
	params, all := reference.DuffieKanModel[Params](t, "cir3"), everyAffineInstrument()
	for _, curve := range []*marketdata.Curve{nil, marketdata.FlatCurve(0.058)} {
		exact := affinePrices(t, params, "exact", curve, all)
		for method, share := range map[string]float64{"mc": 1e-5, "first-order": 0.015, "centred": 0.015} {
			for kind, v := range affinePrices(t, params, method, curve, all) {
				tolerance := share*math.Abs(exact[kind].Price) + 1e-6
				if v.Stderr != nil {
					tolerance += 4 * *v.Stderr
				}
				if !(math.Abs(v.Price-exact[kind].Price) <= tolerance) {
					t.Errorf("%s by %s, shifted %v: %g, but exactly %g", kind, method, curve != nil, v.Price, exact[kind].Price)
				}
			}
		}
	}
}

func TestDuffieKanParities(t *testing.T) {
	const rate, strike = 0.05, 0.062
	discount := func(time float64) float64 { return math.Exp(-rate * time) }
	all := everyAffineInstrument()
	for i := range all {
		if kind := all[i].Kind; kind == Cap || kind == Floor || kind == Collar {
			all[i].Frequency, all[i].FloorStrike = 1, strike
		}
	}
	for _, method := range []string{"exact", "centred", "first-order", "gaussian"} {
		values := affinePrices(t, reference.DuffieKanModel[Params](t, "a1_3"), method, marketdata.FlatCurve(rate), all)
		price := func(kind Kind) float64 { return values[kind].Price }
		parity := func(stem Kind) float64 { return price(stem+"-call") - price(stem+"-put") }
		annuity := discount(2) + discount(3)
		swap, fra := discount(1)-discount(3)-strike*annuity, discount(1)-(1+2*strike)*discount(3)
		for name, pair := range map[string][2]float64{
			"the shift":        {price(ZeroBond), discount(4)},
			"coupon bond":      {price(CouponBond), 0.06*(discount(1)+annuity) + 1.06*discount(4)},
			"swap":             {price(Swap), swap},
			"swap rate":        {price(SwapRate), math.Expm1(rate)},
			"FRA":              {price(FRA), fra},
			"collar":           {price(Collar), swap},
			"cap and floor":    {price(Cap) - price(Floor), swap},
			"swaptions":        {price(Payer) - price(Receiver), swap},
			"yield options":    {parity("yield"), fra / 2},
			"bond options":     {parity(ZeroBond), discount(4) - 0.85*discount(1)},
			"coupon options":   {parity(CouponBond), 0.06*annuity + 1.06*discount(4) - discount(1)},
			"margined on bond": {parity(BondFuture + "-pure"), price(BondFuture) - 0.85},
			"margined on rate": {parity(RateFuture+"-pure") / 100, price(RateFuture)/100 - 0.94},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-8) {
				t.Errorf("%s by %s: got %.10g, want %.10g", name, method, pair[0], pair[1])
			}
		}
	}
}

func TestDuffieKanWithoutBetaIsG2(t *testing.T) {
	const sigma, sigma2, rho = 0.012, 0.008, -0.7
	g2 := Params{"rate_kappa": 0.6, "rate_sigma": sigma, "rate_kappa2": 0.04, "rate_sigma2": sigma2, "rate_rho": rho}
	params := Params{}
	for _, p := range affineLayout(2) {
		params[p.Name] = 0
	}
	maps.Copy(params, Params{
		"G[0]": 1, "G[1]": 1, "alpha[0]": 1, "alpha[1]": 1, "a[0][0]": -0.6, "a[1][1]": -0.04,
		"sigma[0][0]": sigma, "sigma[1][0]": rho * sigma2, "sigma[1][1]": math.Sqrt(1-rho*rho) * sigma2,
	})
	market := Market{Curve: marketdata.FlatCurve(0.03)}
	for _, method := range []string{"exact", "lower-bound", "upper-bound"} {
		for _, kind := range []Kind{Payer, Receiver, Cap} {
			in := Instrument{Kind: kind, Expiry: 2, Tenor: 10, Strike: 0.035}
			v := mustValue(t, Simulation{},
				Request{Model: "duffie-kan", Method: method, Params: params, Market: market, Instrument: in},
				Request{Model: "g2", Method: method, Params: g2, Market: market, Instrument: in})
			if math.Abs(v[0].Price/v[1].Price-1) > 1e-8 {
				t.Errorf("%s by %s: %g, but %g under G2", kind, method, v[0].Price, v[1].Price)
			}
		}
	}
}

func TestDuffieKanRefusesBadModels(t *testing.T) {
	for _, c := range []struct {
		change Params
		remove string
		want   string
	}{
		{change: Params{"b[3]": 1}, want: "no place for b[3]"},
		{remove: "sigma[2][2]", want: "there is no sigma[2][2]"},
		{change: Params{"x0[1]": -0.1}, want: "outside the model's domain"},
		{change: Params{"G[0]": -400}, want: "explodes"},
		{change: Params{"a[0][0]": 50}, want: "explodes"},
		{change: Params{"sigma[0][0]": 1e200}, want: "explodes"},
	} {
		for _, method := range []string{"first-order", "gaussian", "exact", "mc"} {
			r := paperRequest(t, "cir3", method, Instrument{Kind: Cap, Expiry: 1, Tenor: 9, Strike: 0.06})
			maps.Copy(r.Params, c.change)
			delete(r.Params, c.remove)
			v, _ := Value(t.Context(), []Request{r}, Simulation{})
			if !errors.Is(v[0].Err, marketdata.ErrInput) || !strings.Contains(fmt.Sprint(v[0].Err), c.want) {
				t.Errorf("%+v by %s: got %+v", c, method, v[0])
			}
		}
	}
}

// BenchmarkDuffieKanFloor prices the five-year floor of the paper's Table 5, set-up included.
func BenchmarkDuffieKanFloor(b *testing.B) {
	model := duffieKan()
	params, x, _ := model.arrange(reference.DuffieKanModel[Params](b, "cir3"))
	book := &Book{Params: params, Instruments: []Instrument{{Kind: Floor, Expiry: 0.25, Tenor: 4.75, Frequency: 4, Strike: 0.060456}}}
	for _, name := range []string{"first-order", "exact"} {
		b.Run(name, func(b *testing.B) {
			method, _ := model.Method(name)
			for b.Loop() {
				pricer, _ := method.New(book)
				if err := pricer.Price(b.Context(), x, &Values{Price: make([]float64, 1)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
