package pricing

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/black"
)

func TestShortRateReference(t *testing.T) {
	worst := 0.0
	for _, row := range reference.Table(t, "short_rate.csv") {
		got, want := mustValue(t, Simulation{}, requestFromRow(t, row))[0].Price, row.Number("ref_price")
		share := math.Abs(got-want) / (1e-6*want + 1e-8)
		if worst = max(worst, share); !(share <= 1) {
			t.Errorf("%v: price %v", row, got)
		}
	}
	t.Logf("the largest error is %.2g of its tolerance", worst)
}

func TestRateSimulationsAgreeWithFormulas(t *testing.T) {
	instruments := []Instrument{
		{Kind: Payer, Expiry: 0.1, Tenor: 2, Strike: 0.031},
		{Kind: Payer, Expiry: 0.1, Tenor: 2, Strike: 0.06}, // no path reaches it
		{Kind: Receiver, Expiry: 12, Tenor: 20, Strike: 0.02, Frequency: 2},
		{Kind: Payer, Expiry: 5, Tenor: 7.5, Strike: -0.002},
		{Kind: Cap, Tenor: 5, Strike: 0.025},
		{Kind: Floor, Expiry: 0.5, Tenor: 3, Strike: 0.03},
		{Kind: ZeroBond, Maturity: 7},
		{Kind: "zero-bond-call", Expiry: 2, Maturity: 7, Strike: 0.85},
		{Kind: "zero-bond-put", Expiry: 2, Maturity: 7, Strike: 0.85},
	}
	for _, r := range []Request{
		{Model: "hull-white", Params: Params{"rate_kappa": -0.02, "rate_sigma": 0.009}},
		{Model: "hull-white", Params: Params{"rate_kappa": 0.1, "rate_sigma": 0}},
		{Model: "hull-white-piecewise", Params: Params{
			"rate_kappa": 0.2, "rate_sigma[0]": 0.02, "rate_sigma[1]": 0.004, "rate_sigma[2]": 0.01, "breaks[0]": 1, "breaks[1]": 6,
		}},
		{Model: "g2", Params: Params{"rate_kappa": 0.7, "rate_sigma": 0.02, "rate_kappa2": 0, "rate_sigma2": 0.009, "rate_rho": -0.9}},
		{Model: "cir", Params: Params{"r0": 0.03, "rate_theta": 0.05, "rate_kappa": 0.2, "rate_sigma": 0.06}},
		{Model: "cir", Params: Params{"r0": 0.02, "rate_theta": 0.01, "rate_kappa": 0, "rate_sigma": 0.08}},
	} {
		r.Market.Curve = marketdata.FlatCurve(0.03)
		var requests []Request
		for _, r.Instrument = range instruments {
			for _, r.Method = range []string{"exact", "mc"} {
				requests = append(requests, r)
			}
		}
		values := mustValue(t, Simulation{Paths: 1 << 14, Seed: 1}, requests...)
		for i, in := range instruments {
			exact, mc := values[2*i].Price, values[2*i+1]
			if math.Abs(mc.Price-exact) > 4**mc.Stderr+1e-14 || *mc.Stderr > 0.02*exact+2e-5 {
				t.Errorf("%s %v, %+v: exact %v, simulated %v ± %v", r.Model, r.Params, in, exact, mc.Price, *mc.Stderr)
			}
		}
	}
}

func TestCIRPricesOnItsOwnCurve(t *testing.T) {
	params := Params{"r0": 0.01, "rate_theta": 0.06, "rate_kappa": 0.4, "rate_sigma": 0.1}
	request := func(kind Kind) Request {
		return Request{Model: "cir", Params: params, Instrument: Instrument{Kind: kind, Expiry: 1, Tenor: 1.25, Strike: 0.04}}
	}
	bond := func(t float64) float64 { // Cox, Ingersoll and Ross (1985), equation 23
		h := math.Sqrt(0.4*0.4 + 2*0.1*0.1)
		divisor := (0.4+h)*math.Expm1(h*t) + 2*h
		return math.Pow(2*h*math.Exp((0.4+h)*t/2)/divisor, 2*0.4*0.06/0.01) * math.Exp(-0.01*2*math.Expm1(h*t)/divisor)
	}
	values := mustValue(t, Simulation{}, request(Payer), request(Receiver))
	swap := bond(1) - bond(2.25) - 0.04*(0.25*bond(1.25)+bond(2.25)) // the short period comes first
	if got := values[0].Price - values[1].Price; math.Abs(got-swap) > 1e-14 || math.Abs(*values[0].Vol-*values[1].Vol) > 1e-12 {
		t.Errorf("payer less receiver is %v, want %v; vols %v and %v", got, swap, *values[0].Vol, *values[1].Vol)
	}
}

func TestCapletIsAPutOnABond(t *testing.T) {
	const strike = 0.035
	g2 := Params{"rate_kappa": 0.7, "rate_sigma": 0.02, "rate_kappa2": 0, "rate_sigma2": 0.009, "rate_rho": -0.9}
	var requests []Request
	for _, in := range []Instrument{
		{Kind: Cap, Expiry: 2, Tenor: 1, Frequency: 1, Strike: strike},
		{Kind: "zero-bond-put", Expiry: 2, Maturity: 3, Strike: 1 / (1 + strike)},
		{Kind: "zero-bond-call", Expiry: 2, Maturity: 3, Strike: 1 / (1 + strike)},
		{Kind: ZeroBond, Maturity: 3},
	} {
		requests = append(requests, Request{Model: "g2", Params: g2, Market: Market{Curve: marketdata.FlatCurve(0.03)}, Instrument: in})
	}
	values := mustValue(t, Simulation{}, requests...)
	caplet, put, call, bond := values[0].Price, values[1].Price, values[2].Price, values[3].Price
	forward := math.Exp(-0.09) - math.Exp(-0.06)/(1+strike)
	if math.Abs(caplet-(1+strike)*put)+math.Abs(call-put-forward)+math.Abs(bond-math.Exp(-0.09)) > 1e-14 {
		t.Errorf("caplet %v, put %v, call %v, bond %v", caplet, put, call, bond)
	}
}

func TestBadRateOptionsAreRefused(t *testing.T) {
	for cause, in := range map[string]Instrument{
		"expiry 0":          {Kind: Payer, Tenor: 1},
		"tenor -1":          {Kind: Cap, Tenor: -1},
		"frequency -2":      {Kind: Floor, Tenor: 1, Frequency: -2},
		"1200 periods":      {Kind: Payer, Expiry: 1, Tenor: 1, Frequency: 1e18},
		"expiry plus tenor": {Kind: Receiver, Expiry: 150, Tenor: 100},
		"plausible rate":    {Kind: Payer, Expiry: 1, Tenor: 1, Strike: 3.5},
		"not after expiry":  {Kind: "zero-bond-put", Expiry: 2, Maturity: 1, Strike: 1},
		"give a rate":       {Kind: ZeroBond, Maturity: 1},
		"no curve":          {Kind: Payer, Expiry: 1, Tenor: 1},
	} {
		values, _ := Value(t.Context(), []Request{{Model: "hull-white", Params: Params{"rate_kappa": 0, "rate_sigma": 0.01}, Instrument: in}}, Simulation{})
		if err := values[0].Err; !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v: error %v, want one about %q", in, err, cause)
		}
	}
}

func rateQuotesOf(rate float64, options ...marketdata.RateOption) (*Quotes, error) {
	return hullWhite().Quotes(&marketdata.Market{Curve: marketdata.FlatCurve(rate), RateOptions: options})
}

func TestBlackRateQuotesKeepTheirPrices(t *testing.T) {
	const rate, vol, shift = -0.004, 0.3, 0.02
	q, err := rateQuotesOf(rate,
		marketdata.RateOption{Expiry: 2, Tenor: 3, Frequency: 1, Strike: -0.005, Relative: true, Vol: vol, VolType: marketdata.Black, Shift: shift},
		marketdata.RateOption{Cap: true, Expiry: 2, Tenor: 3, Frequency: 1, Strike: 0.01, Vol: vol, VolType: marketdata.Black, Shift: shift})
	if err != nil {
		t.Fatal(err)
	}
	forward, want := math.Expm1(rate)+shift, make([]float64, 2)
	for fixing := 2.0; fixing < 5; fixing++ {
		discount := math.Exp(-rate * (fixing + 1))
		want[0] += discount * black.Option{Forward: forward, Strike: forward - 0.005, Expiry: 2, Put: true}.Price(vol)
		want[1] += discount * black.Option{Forward: forward, Strike: 0.01 + shift, Expiry: fixing}.Price(vol)
	}
	level, slope := make([]float64, 2), make([]float64, 2)
	q.NewScale().Levels(want, nil, level, slope)
	for i, kind := range []Kind{Receiver, Cap} {
		if q.Instruments[i].Kind != kind || math.Abs(q.Price[i]/want[i]-1) > 1e-12 || math.Abs(level[i]-q.Quotes[i].Level) > 1e-14 {
			t.Errorf("%+v: price %v and level %v, want a %s at %v and %v", q.Instruments[i], q.Price[i], q.Quotes[i].Level, kind, want[i], level[i])
		}
	}
	atZero := make([]float64, 2)
	q.NewScale().Levels(make([]float64, 2), want, atZero, slope)
	if line := level[0] - want[0]/q.Slope[0]; math.Abs(atZero[0]-line) > 1e-12 {
		t.Errorf("below the floor the level is %v, want %v", atZero[0], line)
	}
}

func TestRateQuotesWithoutAPriceAreRefused(t *testing.T) {
	for remedy, o := range map[string]marketdata.RateOption{
		"shift column":        {Source: "B2", Expiry: 1, Tenor: 1, Relative: true, Vol: 0.3, VolType: marketdata.Black},
		"units of the strike": {Source: "B2", Expiry: 1, Tenor: 1, Strike: 0.9, Vol: 0.005, VolType: marketdata.Normal},
	} {
		_, err := rateQuotesOf(-0.004, o)
		if !errors.Is(err, marketdata.ErrInput) || !strings.HasPrefix(err.Error(), "B2: ") || !strings.Contains(err.Error(), remedy) {
			t.Errorf("error %v, want one about the %s", err, remedy)
		}
	}
}
