package pricing

import (
	"errors"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

func bsCIRRequest(method string, in Instrument) Request {
	return Request{
		Model: "bs-cir", Method: method, Market: Market{Spot: 100}, Instrument: in,
		Params: Params{"sigma": 0.2, "rho_sr": 0.3, "r0": 0.01, "rate_kappa": 0.6, "rate_theta": 0.02, "rate_sigma": 0.1},
	}
}

func TestBSCIRDelta(t *testing.T) {
	for _, row := range reference.Table(t, "bs_cir_calls.csv") {
		n := row.Number
		up := bsCIRRequest("mm", Instrument{Kind: Call, Expiry: n("maturity"), Strike: n("strike")})
		up.Params = Params{"sigma": n("sigma"), "rho_sr": n("rho"), "r0": n("r0"), "rate_kappa": n("gamma"), "rate_theta": n("theta"), "rate_sigma": n("eta")}
		down := up
		up.Market.Spot, down.Market.Spot = n("spot")+0.005, n("spot")-0.005
		v := mustValue(t, Simulation{}, up, down)
		if delta := (v[0].Price - v[1].Price) / 0.01; math.Abs(delta-n("benchmark_delta")) > 0.004 {
			t.Errorf("delta %v in %v", delta, row)
		}
	}
}

// With a certain rate every method is Black's, whatever the curve that the rate is shifted to.
func TestBSCIRWithCertainRatesIsBlack(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		draw := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(rt, name) }
		expiry, strike, rate, div := draw("expiry", 0.01, 30), draw("strike", 0.3, 3), draw("rate", -0.02, 0.1), draw("div", 0, 0.05)
		in, start := Instrument{Kind: Call, Expiry: expiry, Strike: 100 * strike}, 0.0
		method := rapid.SampledFrom([]string{"mm", "go", "kk"}).Draw(rt, "method")
		if method == "mm" {
			start = expiry * draw("start", 0, 0.9)
			in = Instrument{Kind: ForwardStart, Start: start, Expiry: expiry, Strike: strike}
		}
		r := bsCIRRequest(method, in)
		r.Market.Curve, r.Market.Div = marketdata.FlatCurve(rate), div
		r.Params["rate_sigma"], r.Params["rate_kappa"], r.Params["rho_sr"] = 0, draw("kappa", 0, 2), draw("rho", -1, 1)
		life := expiry - start
		want := 100 * math.Exp(-div*start-rate*life) * black.Option{Forward: math.Exp((rate - div) * life), Strike: strike, Expiry: life}.Price(0.2)
		if v := mustValue(t, Simulation{}, r)[0]; math.Abs(v.Price-want) > 1e-8 || v.Warning != "" {
			rt.Fatalf("%+v, want %v", v, want)
		}
	})
}

func TestBSCIRMethodsAgreeOnAMarketCurve(t *testing.T) {
	for _, in := range []Instrument{{Kind: Put, Expiry: 3, Strike: 80}, {Kind: Call, Expiry: 3, Strike: 120}, {Kind: ForwardStart, Start: 1, Expiry: 3, Strike: 0.9}} {
		vol := func(method string, r0 float64) float64 {
			r := bsCIRRequest(method, in)
			r.Market.Curve, r.Market.Div, r.Params["r0"] = marketdata.FlatCurve(-0.01), 0.02, r0
			return *mustValue(t, Simulation{Paths: 4096}, r)[0].Vol
		}
		for _, r0 := range []float64{0.01, 0.0175, 0.0185} { // at the last two, method go has no proxy for E sqrt(r)
			want := vol("mc", r0)
			for _, method := range []string{"mm", "go", "kk"} {
				if in.Kind == ForwardStart && method != "mm" {
					continue
				}
				if got := vol(method, r0); math.Abs(got-want) > 8e-4 {
					t.Errorf("%s, r0 %g, %+v: vol %v, simulated %v", method, r0, in, got, want)
				}
			}
		}
	}
}

func TestRiskyBondIsTheFirmLessItsEquity(t *testing.T) {
	for _, method := range []string{"mm", "go", "kk", "mc"} {
		request := func(kind Kind) Request {
			r := bsCIRRequest(method, Instrument{Kind: kind, Expiry: 5, Strike: 93})
			r.Market.Curve = marketdata.FlatCurve(0.03)
			return r
		}
		v := mustValue(t, Simulation{Paths: 1024}, request(Call), request(RiskyBond), request(RiskyBondSpread))
		equity, bond, spread := v[0].Price, v[1].Price, v[2].Price
		if math.Abs(equity+bond-100) > 1e-10 || math.Abs(93*math.Exp(-5*(0.03+spread/1e4))-bond) > 1e-10 || v[1].Vol != nil {
			t.Errorf("%s: equity %v, bond %v, spread %v", method, equity, bond, spread)
		}
		if method == "mc" && math.Abs(*v[2].Stderr*5e-4*bond / *v[1].Stderr - 1) > 1e-9 {
			t.Errorf("standard errors %v of the bond, %v of its spread", *v[1].Stderr, *v[2].Stderr)
		}
	}
}

func TestForwardStartTakesItsOwnForward(t *testing.T) {
	byYield := bsCIRRequest("mm", Instrument{Kind: ForwardStart, Start: 1, Expiry: 3, Strike: 1})
	byForward := byYield
	byYield.Market = Market{Spot: 100, Div: 0.01, Curve: marketdata.FlatCurve(0.04)}
	byForward.Market.Curve = marketdata.FlatCurve(0.1)
	byForward.Instrument.Forward, byForward.Instrument.Discount = 100*math.Exp(0.09), math.Exp(-0.12)
	if v := mustValue(t, Simulation{}, byYield, byForward); math.Abs(v[0].Price-v[1].Price) > 1e-12 {
		t.Errorf("%v by the yield, %v by the forward", v[0].Price, v[1].Price)
	}
}

func TestForwardStartRefusals(t *testing.T) {
	noSpot := bsCIRRequest("mm", Instrument{Kind: ForwardStart, Start: 1, Expiry: 2, Strike: 1, Forward: 100, Discount: 1})
	noSpot.Market.Spot = 0
	for cause, request := range map[string]Request{
		"start 2 is not":  bsCIRRequest("mm", Instrument{Kind: ForwardStart, Start: 2, Expiry: 2, Strike: 1}),
		"start -1 is not": bsCIRRequest("mc", Instrument{Kind: ForwardStart, Start: -1, Expiry: 2, Strike: 1}),
		"go does not":     bsCIRRequest("go", Instrument{Kind: ForwardStart, Start: 1, Expiry: 2, Strike: 1}),
		"kk does not":     bsCIRRequest("kk", Instrument{Kind: ForwardStart, Start: 1, Expiry: 2, Strike: 1}),
		"no forward for":  noSpot,
	} {
		v, err := Value(t.Context(), []Request{request}, Simulation{})
		if err != nil || !errors.Is(v[0].Err, marketdata.ErrInput) || !strings.Contains(v[0].Err.Error(), cause) {
			t.Errorf("%s: %+v, %v", cause, v, err)
		}
	}
}
