package load_test

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
)

type (
	rateOption  = marketdata.RateOption
	defaultSwap = marketdata.DefaultSwap
)

type curveCase struct {
	flags string
	want  float64
	text  string
}

// Each curve holds flat rates under some convention, so its two-year discount is known.
func curveLayouts() map[string]curveCase {
	continuous, annual, semiannual := math.Exp(-0.08), math.Pow(1.04, -2), math.Pow(1.02, -4)
	return map[string]curveCase{
		"discounts":     {"", 0.92, "maturity,discount\n0,1\n1,0.96\n2,0.92\n"},
		"zeros":         {"", continuous, "Expiry,ZCRate\n0.5,0.04\n3,0.04\n"},
		"per cent":      {"", continuous, "Tenor;Zero rate\n6M;4,0\n3Y;4,0\n"},
		"basis points":  {"", continuous, "Tenor,Zero (bp)\n6M,400\n3Y,400\n"},
		"negative":      {"", math.Exp(0.008), "maturity,zero\n1,-0.004\n3,-0.004\n"},
		"par":           {"", annual, "maturity,par\n1,0.04\n2,0.04\n5,0.04\n"},
		"par frequency": {"", semiannual, "maturity,discount,zero,par,frequency\n1,,,0.04,2\n2,,,0.04,2\n"},
		"side note":     {"", semiannual, "Tenor,Product,Rate,,,\n6m,LIBOR,0.04,,Day Count Convention,30/360\n1y,IRS,0.04,,Fixed Leg Freq,Semi-annual\n2y,IRS,0.04,,,\n"},
		"term and unit": {"", annual, "Term,Unit,Ticker,Market Rate\n12,MO,SW1,4\n2,YR,SW2,4\n3,YR,SW3,4\n"},
		"bid and ask":   {"", annual, "Swap curve\nTenor,Bid,Ask,Mid\n1Y,3.9,4.1,4\n2Y,3.9,4.1,4\n"},
		"competing columns": {asOf, 0.92, "date,market_rate,shift_bp,shifted_rate,zero_rate,discount_factor\n" +
			"2027-03-13,3.6,0,3.6,3.7,0.96\n2028-03-12,3.6,0,3.6,3.7,0.92\n"},
		"dates from today":       {"", 0.92, "Tenor,End Date,Year Frac.,Discount Factor\n0D,2026-03-13,0,1\n2Y,2028-03-12,2.03,0.92\n"},
		"treasury":               {asOf, semiannual, "Date,\"3 Mo\",\"4 Mo\",\"6 Mo\",\"1 Yr\",\"2 Yr\",\"10 Yr\"\n03/13/2026,4,,4,4,4,4\n03/12/2026,3,3,3,3,3,3\n"},
		"fred":                   {asOf, semiannual, "observation_date,DGS6MO,DGS1,DGS2,DGS10\n2026-03-12,3,3,3,3\n2026-03-13,4,4,4,4\n"},
		"years across":           {asOf, continuous, "Nominal spot curve\nyears:,0.5,1,1.5,2,2.5\n12 Mar 26,3,3,3,3,3\n13 Mar 26,4,4,4,4,4\n"},
		"dates and years":        {asOf + " -curve-type zero", continuous, "Date,1,2,5,10\n2026-03-12,3,3,3,3\n2026-03-13,4,4,4,4\n"},
		"laid across":            {"", continuous, "Maturity,1Y,2Y,5Y\nZero rate,4%,4%,4%\n"},
		"numbers across":         {"", 0.92, "maturity,1,2,5\ndiscount,0.96,0.92,0.8\n"},
		"treasury in doubt":      {"-asof 2026-03-02", semiannual, "Date,3 Mo,6 Mo,2 Yr,10 Yr\n03/04/2026,3,3,3,3\n03/02/2026,4,4,4,4\n"},
		"treasury near zero":     {asOf, math.Pow(1.002, -4), "Date,3 Mo,6 Mo,2 Yr,10 Yr\n03/13/2026,0.4,0.4,0.4,0.4\n"},
		"unit in the title":      {asOf, math.Pow(1.002, -2), "Interest Rate,,(Unit : %)\nDate,1Y,2Y\n2026/3/13,0.2,0.2\n"},
		"h.15":                   {asOf, semiannual, "Time Period,RIFLGFCM06_N.B,RIFLGFCY02_N.B\n2026-03-13,4,4\n"},
		"fitted by the fed":      {asOf, continuous, "Date,BETA0,SVENF01,SVENPY01,SVENY01,SVENY02\n2026-03-13,3,5,4.1,4,4\n"},
		"canada":                 {asOf, math.Exp(-0.1), "Date, ZC025YR, ZC200YR,\n2026-03-13,0.04,0.05,\n"},
		"annual zeros":           {"", annual, "Maturity,Spot rate (annual compounding)\n1,0.04\n2,0.04\n"},
		"compounding in a title": {"", semiannual, "Zero curve, semi-annual compounding\nMaturity;Zero\n1;0.04\n2;0.04\n"},
		"simple zeros":           {"", 1 / 1.08, "Maturity,Zero,Compounding\n2,0.04,Simple\n"},
		"act/360":                {"", math.Pow(1+0.04*365/360, -2), "Term,Bid,Ask,Spread,Rate Type,Daycount\n1Y,3.9,4.1,,Swap,ACT/360\n2Y,3.9,4.1,,Swap,ACT/360\n"},
		"futures among swaps":    {"", annual, "Instrument,Tenor,Rate\nFuture,6M,96\nSwap,1Y,4\nSwap,2Y,4\n"},
		"currencies across":      {"-name usd", annual, "Swap rates\nTenor,EUR,USD\n1Y,2,4\n2Y,2,4\n"},
		"currencies down":        {"-name usd", annual, "Currency,Tenor,Rate\nEUR,2Y,2\nUSD,2Y,4\n"},
	}
}

func TestCurveLayouts(t *testing.T) {
	for name, c := range curveLayouts() {
		t.Run(name, func(t *testing.T) {
			if got := mustRead(t, c.flags, "rates.csv", c.text).Curve.Discount(2); math.Abs(got-c.want) > 1e-12 {
				t.Errorf("discount %g, want %g", got, c.want)
			}
		})
	}
}

type rateOptionCase struct {
	flags  string
	quotes int
	last   rateOption
	text   string
}

func rateOptionLayouts() map[string]rateOptionCase {
	const normal, black = marketdata.Normal, marketdata.Black
	atm := rateOption{Expiry: 0.5, Tenor: 5, Frequency: 1, Relative: true, Vol: 0.009, VolType: normal}
	smile := rateOption{Expiry: 1, Tenor: 5, Frequency: 1, Strike: 0.005, Relative: true, Vol: 0.21, VolType: black}
	return map[string]rateOptionCase{
		"tidy":         {"", 1, atm, "expiry,tenor,normal_vol\n0.5,5,0.009\n"},
		"tidy in bp":   {"", 1, atm, "Option Expiry,Swap Tenor,Vol (bp)\n6M,5Y,90\n"},
		"matrix":       {"-vol-type normal", 4, atm, "expiry,1Y,5Y\n1Mo,78,95\n6Mo,82,90\n"},
		"bare matrix":  {"-vol-type normal", 4, atm, ",1,5\n0.25,78,95\n0.5,82,90\n"},
		"titled":       {"", 4, atm, "EUR ATM swaption normal vols (bp)\n\n,Tenor\nExpiry,1 Yr,5 Yr\n1 Mo,78,95\n6 Mo,82,90\n"},
		"tenors down":  {"-vol-type normal", 4, atm, "Tenor \\ Expiry,1M,6M\n1Y,78,95\n5Y,82,90\n"},
		"with strikes": {"-vol-type normal", 4, atm, "Expiry,,1Y,5Y\n1Mo,Vol,78,95\n,Strike,3.5,3.6\n6Mo,Vol,82,90\n,Strike,3.4,3.7\n"},
		"smile":        {"", 3, smile, "Lognormal Implied Volatility for Swaptions\n,,Strike (Forward + basis point)\nExpiry,Tenor,-50bps,ATM,+50bps\n1Y,5Y,31,22.5,21\n"},
		"bare smile":   {"-vol-type black", 3, smile, "Expiry,Tenor,-50,0,50\n1Y,5Y,0.31,0.225,0.21\n"},
		"cube":         {"", 2, smile, "expiry,tenor,strike_offset_bp,black_vol\n1,5,0,22\n1,5,50,21\n"},
		"shifted": {"", 1, rateOption{Expiry: 1, Tenor: 5, Frequency: 2, Strike: -0.001, Vol: 0.15, VolType: black, Shift: 0.03},
			"expiry,tenor,black_vol,strike,shift,frequency\n1,5,0.15,-0.001,0.03,2\n"},
		"caps": {"", 1, rateOption{Cap: true, Expiry: 0.25, Tenor: 4.75, Frequency: 4, Strike: 0.03, Vol: 0.009, VolType: normal},
			"maturity,strike,normal_vol\n5,0.03,0.009\n"},
		"cap grid": {"", 6, rateOption{Cap: true, Expiry: 0.25, Tenor: 4.75, Frequency: 4, Strike: 0.03, Vol: 0.009, VolType: normal},
			"Cap normal vols\nMaturity,STK,ATM,2%,3%\n2Y,2.5,80,81,82\n5Y,2.6,85,86,90\n"},
		"caps beside a curve": {"-vol-type black", 1, rateOption{Cap: true, Expiry: 0.25, Tenor: 0.25, Frequency: 4, Relative: true, Vol: 0.17, VolType: black},
			"tenor,swap rates,spot rates,discounts,forwards,flat vols,fwd vols\n0.25,0.05,0.05,0.987,,,\n0.5,0.05,0.05,0.975,0.05,0.17,0.18\n"},
		"caplets": {asOf, 1, rateOption{Cap: true, Expiry: 1, Tenor: 0.4, Frequency: 2.5, Strike: 0.02, Vol: 0.006, VolType: normal},
			"\n,Start Date,Pay Date,Strike %,ATM Strike %,Vol bp,Forward %,Premium EUR,Notional EUR,Dates\n,2027-03-13,2027-08-06,2,2.1,60,1.9,770,1000000,1\n"},
		"spreads over the money":   {"-vol-type black", 3, smile, "Expiry,Tenor,-50,ATM,50\n1Y,5Y,8.5,22.5,-1.5\n"},
		"names of swaptions":       {"-vol-type black", 3, smile, "Term x Tenor,-50bps,ATM,50bps\n1Y X 5Y,31,22.5,21\n"},
		"expiry written once":      {"-vol-type black", 6, smile, "Expiry,Tenor,-50,0,50\n1Y,2Y,31,23,22\n,5Y,31,22.5,21\n"},
		"a matrix for each offset": {"-vol-type black", 4, smile, "ATM\nExpiry,1Y,5Y\n1Y,24,22.5\n\nATM+50bp\nExpiry,1Y,5Y\n1Y,22,21\n"},
		"offsets down":             {"-vol-type black", 4, smile, "Strike,Expiry,1Y,5Y\n-50,1Y,33,31\n50,1Y,22,21\n"},
		"spread as the offset":     {"", 2, smile, "Expiry,Tenor,Spread,Black vol\n1Y,5Y,-50,31\n1Y,5Y,50,21\n"},
		"spread of bid and ask":    {"", 1, atm, "expiry,tenor,normal_vol,spread\n0.5,5,0.009,0.0002\n"},
		"offsets as text":          {"", 2, smile, "Expiry,Tenor,Strike,Black vol\n1Y,5Y,ATM,22\n1Y,5Y,ATM+50,21\n"},
		"strikes under vols":       {"-vol-type normal", 2, atm, "Expiry,1Y,5Y\n6M,82,90\n\nATM strikes\nExpiry,1Y,5Y\n6M,3.5,3.6\n"},
		"short times across":       {"-vol-type normal", 4, atm, "Tenor,1M,6M\n1Y,78,95\n5Y,82,90\n"},
		"last day of the swap": {asOf, 1, rateOption{Expiry: 1, Tenor: 5, Frequency: 1, Relative: true, Vol: 0.009, VolType: normal},
			"Expiry,Maturity,Normal Vol\n2027-03-13,2032-03-13,90\n"},
		"shift in the title": {"", 2, rateOption{Expiry: 1, Tenor: 5, Frequency: 1, Relative: true, Vol: 0.15, VolType: black, Shift: 0.03},
			"Shifted lognormal vols (shift 3%)\nExpiry,1Y,5Y\n1Y,16,15\n"},
		"caplet grid": {"", 2, rateOption{Cap: true, Expiry: 2, Tenor: 0.25, Frequency: 4, Strike: 0.03, Vol: 0.009, VolType: normal},
			"Caplet normal vols\nExpiry,2%,3%\n2Y,86,90\n"},
	}
}

func TestRateOptionLayouts(t *testing.T) {
	for name, c := range rateOptionLayouts() {
		t.Run(name, func(t *testing.T) {
			m := mustRead(t, c.flags+" -rate 0.03", "vols.csv", c.text)
			if len(m.RateOptions) != c.quotes {
				t.Fatalf("got %+v", m)
			}
			got, want := m.RateOptions[c.quotes-1], c.last
			if got.Cap != want.Cap || got.Relative != want.Relative || got.VolType != want.VolType || !near(got.Expiry, want.Expiry) || !near(got.Tenor, want.Tenor) ||
				!near(got.Frequency, want.Frequency) || !near(got.Strike, want.Strike) || !near(got.Vol, want.Vol) || !near(got.Shift, want.Shift) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

func TestFutures(t *testing.T) {
	m := mustRead(t, asOf, "strip.csv", "delivery,maturity,price\n2026-01-21,2026-04-15,96\n0.5,0.75,96.25\n")
	want := marketdata.Future{Source: "strip.csv!C3", Delivery: 0.5, Maturity: 0.75, Price: 96.25, Weight: 1}
	if len(m.Futures) != 1 || m.Futures[0] != want || len(m.Dropped) != 1 {
		t.Errorf("got %+v", m)
	}
}

type defaultSwapCase struct {
	flags   string
	dropped int
	last    defaultSwap
	text    string
}

func defaultSwapLayouts() map[string]defaultSwapCase {
	plain := defaultSwap{Maturity: 5, SpreadBP: 120, Recovery: 0.4, Frequency: 4}
	return map[string]defaultSwapCase{
		"tidy":         {"", 0, plain, "maturity,spread_bp\n1,80\n5,120\n"},
		"decimals":     {"", 0, plain, "Tenor,Par spread\n1Y,0.008\n5Y,0.012\n"},
		"bid and ask":  {"", 0, plain, "CDS quotes (bp)\nTenor,Bid,Ask\n1Y,75,85\n5Y,115,125\n"},
		"names across": {"-name Beta", 2, plain, "tenor(y),alpha,beta\n1,20,80\n5,60,120\n"},
		"names down":   {"-name beta", 2, plain, "name,maturity,spread_bp\nalpha,1,20\nalpha,5,60\nbeta,1,80\nbeta,5,120\n"},
		"days down":    {asOf, 1, plain, "CDS spreads\nDate,1Y,5Y\n2026-03-12,70,110\n2026-03-13,80,120\n"},
		"markit": {"-name BETA", 1, plain, "Date,Ticker,ShortName,Tier,Ccy,Spread1y,Spread5y,Recovery\n" +
			"13-Mar-26,ALPHA,Alpha Inc,SNRFOR,USD,0.2%,0.6%,25%\n13-Mar-26,BETA,Beta Inc,SNRFOR,USD,0.8%,1.2%,40%\n"},
		"row of units": {"", 0, defaultSwap{Maturity: 5, SpreadBP: 9400, Frequency: 4}, "CDS maturity,Premium,Recovery\nYears,Bps,\n1,16000,0\n5,9400,0\n"},
		"equity default swaps": {"-spot 50", 0, defaultSwap{Maturity: 5, SpreadBP: 400, Trigger: 15, Recovery: 0.5, Frequency: 2},
			"maturity,spread_bp,trigger,recovery,frequency\n5,120,0,0.5,2\n5,400,15,0.5,2\n"},
		"loss given default":  {"", 0, plain, "Maturity,Spread (bp),LGD\n1,80,0.6\n5,120,0.6\n"},
		"recovery in a title": {"", 0, defaultSwap{Maturity: 5, SpreadBP: 120, Recovery: 0.25, Frequency: 4}, "Recovery,25%\nMaturity,Spread (bp)\n1,80\n5,120\n"},
		"beside a curve":      {"", 2, plain, "Maturity,Spread,Discount factor\n1,80,0.96\n5,120,0.8\n"},
	}
}

func TestDefaultSwapLayouts(t *testing.T) {
	for name, c := range defaultSwapLayouts() {
		t.Run(name, func(t *testing.T) {
			m := mustRead(t, c.flags+" -rate 0.03", "names.csv", c.text)
			if len(m.DefaultSwaps) != 2 || len(m.Dropped) != c.dropped {
				t.Fatalf("got %+v", m)
			}
			got := m.DefaultSwaps[1]
			got.Source, got.Weight, got.SpreadBP = "", 0, math.Round(1e6*got.SpreadBP)/1e6
			if got != c.last {
				t.Errorf("got %+v, want %+v", got, c.last)
			}
		})
	}
}
