package pricing

import (
	"math"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

// eachBarrier calls check with every knock-out, struck on either side of its barrier, and with the
// knock-in and the plain option that go with it. The spot is 100.
func eachBarrier(check func(out, in, plain Instrument)) {
	for _, kind := range []Kind{UpAndOutCall, UpAndOutPut, DownAndOutCall, DownAndOutPut} {
		for _, strike := range []float64{75, 100, 135} {
			out := Instrument{Kind: kind, Expiry: 2, Strike: strike, Barrier: 80}
			if strings.HasPrefix(string(kind), "up") {
				out.Barrier = 130
			}
			in, plain := out, out
			in.Kind = Kind(strings.Replace(string(kind), "out", "in", 1))
			plain.Kind = kind[strings.LastIndex(string(kind), "-")+1:]
			check(out, in, plain)
		}
	}
}

// With a constant rate a knock-out is a claim less its image in the barrier (Merton, Reiner and Rubinstein).
func TestBarriersAtAConstantRate(t *testing.T) {
	const vol, rate, div = 0.25, 0.05, 0.02
	eachBarrier(func(out, in, plain Instrument) {
		put, up, deviation := plain.Kind == Put, out.Barrier > 100, vol*math.Sqrt(out.Expiry)
		growth, discount := math.Exp((rate-div)*out.Expiry), math.Exp(-rate*out.Expiry)
		option := func(spot, strike float64) float64 {
			return discount * black.Option{Forward: spot * growth, Strike: strike, Expiry: out.Expiry, Put: put}.Price(vol)
		}
		// claim pays the option's payoff where the share ends short of the barrier.
		claim := func(spot float64) float64 {
			edge, side := max(out.Strike, out.Barrier), 1.0
			if put {
				edge, side = min(out.Strike, out.Barrier), -1
			}
			digital := discount * math.Erfc(-side*(math.Log(spot*growth/edge)/deviation-deviation/2)/math.Sqrt2) / 2
			pastEdge := option(spot, edge) + math.Abs(edge-out.Strike)*digital
			if put == up {
				return pastEdge
			}
			return option(spot, out.Strike) - pastEdge
		}
		want := claim(100) - math.Pow(out.Barrier/100, 2*(rate-div)/(vol*vol)-1)*claim(out.Barrier*out.Barrier/100)
		for _, method := range []string{"stopping-time", "mc"} {
			request := func(in Instrument) Request {
				return Request{
					Model: "bs-vasicek", Method: method, Market: Market{Spot: 100, Div: div}, Instrument: in,
					Params: Params{"sigma": vol, "rho_sr": -0.5, "r0": rate, "rate_theta": rate, "rate_kappa": 0.1, "rate_sigma": 0},
				}
			}
			v := mustValue(t, Simulation{Paths: 4096}, request(out), request(in))
			for i, want := range []float64{want, option(100, out.Strike) - want} {
				if math.Abs(v[i].Price-want) > 1e-6+4*noise(v[i]) {
					t.Errorf("%s, %+v: %v, want %v", method, []Instrument{out, in}[i], v[i].Price, want)
				}
			}
		}
	})
}

func noise(v Valuation) float64 {
	if v.Stderr == nil {
		return 0
	}
	return *v.Stderr
}

// steepCurve has forward rates that rise from below 0 to 12%.
func steepCurve(t *testing.T) *marketdata.Curve {
	curve, err := marketdata.NewCurve([]marketdata.Pillar{{Maturity: 0.5, Discount: 1.005}, {Maturity: 1.2, Discount: 0.98}, {Maturity: 3, Discount: 0.79}})
	if err != nil {
		t.Fatal(err)
	}
	return curve
}

func TestBarriersOnAMarketCurve(t *testing.T) {
	market := Market{Spot: 100, Div: 0.01, Curve: steepCurve(t)}
	eachBarrier(func(out, in, plain Instrument) {
		request := func(method string, in Instrument) Request {
			params := Params{"sigma": 0.25, "rho_sr": 0.4, "rate_kappa": 0.05, "rate_sigma": 0.01}
			return Request{Model: "bs-vasicek", Method: method, Market: market, Instrument: in, Params: params}
		}
		v := mustValue(t, Simulation{Paths: 4096}, request("", out), request("", in), request("", plain), request("mc", out), request("mc", in))
		if math.Abs(v[0].Price+v[1].Price-v[2].Price) > 1e-10 {
			t.Errorf("%+v: out %v and in %v miss the plain option's %v", out, v[0].Price, v[1].Price, v[2].Price)
		}
		for i, simulated := range v[3:] {
			if bias := 1e-3 * v[2].Price; math.Abs(simulated.Price-v[i].Price) > bias+4*noise(simulated) {
				t.Errorf("%+v: %v, simulated %v", []Instrument{out, in}[i], v[i].Price, simulated.Price)
			}
		}
	})
}

// Forwards, as a fit leaves them, must lead the share along the same path as the curve behind them.
func TestBarriersFollowTheForwards(t *testing.T) {
	byCurve := Market{Spot: 100, Div: 0.01, Curve: steepCurve(t)}
	points := []marketdata.ForwardPoint{{Forward: 100, Discount: 1}}
	for _, p := range byCurve.Curve.Pillars() {
		points = append(points, marketdata.ForwardPoint{Expiry: p.Maturity, Forward: byCurve.forward(p.Maturity), Discount: p.Discount})
	}
	forwards, err := marketdata.NewForwards(points)
	if err != nil {
		t.Fatal(err)
	}
	request := func(market Market) Request {
		return Request{
			Model: "bs-vasicek", Market: market, Params: Params{"sigma": 0.25, "rate_kappa": 0.05, "rate_sigma": 0},
			Instrument: Instrument{Kind: DownAndOutCall, Expiry: 2, Strike: 100, Barrier: 85},
		}
	}
	simulation := request(byCurve)
	simulation.Method = "mc"
	v := mustValue(t, Simulation{}, request(byCurve), request(Market{Spot: 100, Forwards: forwards}), simulation)
	if math.Abs(v[0].Price-v[1].Price) > 1e-9 || math.Abs(v[0].Price-v[2].Price) > 4*noise(v[2]) {
		t.Errorf("%v by the curve, %v by the forwards, %v simulated", v[0].Price, v[1].Price, v[2].Price)
	}
}
