package load_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// onItsSide writes a grid with a line for each strike and a cell for each expiry.
func onItsSide(corner, header, start string) string {
	text := corner
	for _, expiry := range expiries() {
		text += twin{expiry: expiry, strike: spot}.fill(header)
	}
	for _, strike := range strikes() {
		text += "\n" + twin{expiry: expiries()[0], strike: strike}.fill(start)
		for _, expiry := range expiries() {
			text += twin{expiry: expiry, strike: strike}.fill(",${vol}")
		}
	}
	return text + "\n"
}

func vendorLayouts() map[string]layoutCase {
	const half = twinQuotes
	ofLogs := func(o twin) string {
		return o.fill("${t},") + fmt.Sprint(math.Log(o.strike/spot)) + o.fill(",${vol}\n")
	}
	ofInverses := func(o twin) string { return o.fill("${t},") + fmt.Sprint(spot/o.strike) + o.fill(",${vol}\n") }
	return map[string]layoutCase{
		"deribit summary": {"", half, byOption("instrument_name,bid_price,ask_price,creation_timestamp,volume,mark_iv,underlying_price,volume_usd",
			"BTC-${expiry:2Jan06}-${strike}-${type:C/P},${coins*0.99},${coins*1.01},177343200${strike},0,50,${forward},0")},
		"deribit without symbols": {asOf, half, byOption("expiry,strike,option_type,bid_price,ask_price,mark_iv,underlying_price",
			"${unix*1000000},${strike},${type:call/put},${coins*0.99},${coins*1.01},50,${forward}")},
		"binance": {asOf, half, byOption("symbol,bidPrice,askPrice,markIV", "BTC-${expiry:060102}-${strike}-${type:C/P},${bid},${ask},0.5")},
		"okx":     {asOf, half, byOption("instId,bidVol,askVol,markVol,fwdPx", "BTC-USD-${expiry:060102}-${strike}-${type:C/P},0.1,0.9,${vol},${forward}")},
		"ivy db": {"", half, byOption("SecurityID\tDate\tStrike\tExpiration\tCallPut\tBestBid\tBestOffer\tImpliedVolatility",
			"1\t20260313\t${strike*1000}\t${expiry:20060102}\t${type:C/P}\t${bid}\t${ask}\t-99.99")},
		"optionmetrics, divided": {"", half, byOption("secid,date,exdate,cp_flag,strike_price,best_bid,best_offer",
			"1,20260313,${expiry:20060102},${type:C/P},${strike},${bid},${ask}")},
		"optionmetrics vols": {carry, half, byOption("secid,date,exdate,cp_flag,strike_price,impl_volatility", "1,20260313,${expiry:20060102},${type:C/P},${strike*1000},${vol}")},
		"eurex page": {asOf, half, byOption("Contract Type;Expiry;Strike price;Bid price;Bid vol;Ask price;Ask vol;Last price;Time",
			"${type:Call/Put};${expiry:Jan 06};${strike};${bid};25;${ask};50;n/a;17:30:00")},
		"eurex after the close": {asOf, half, byOption("Type,Expiry,Strike,Bid,Ask,Last price,Settlement price", "${type:C/P},${expiry:Jan 06},${strike},0,0,7,${price}")},
		"nse since 2024": {"", half, byOption("TradDt,TckrSymb,XpryDt,StrkPric,OptnTp,ClsPric,UndrlygPric,SttlmPric",
			"2026-03-13,SYN,${expiry:2006-01-02},${strike},${type:CE/PE},3,5000,${price}")},
		"nse with futures": {"-name syn", half + 2, byOption("INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,SETTLE_PR,TIMESTAMP\n"+
			"FUTIDX,SYN,17-Apr-2026,0,XX,5010,13-MAR-2026\nFUTIDX,BANK,17-Apr-2026,0,XX,901,13-MAR-2026",
			"OPTIDX,SYN,${expiry:02-Jan-2006},${strike},${type:CE/PE},${price},13-MAR-2026")},
		"nse feed": {asOf, half, byStrike("strikePrice,expiryDate,CE.bidprice,CE.askPrice,PE.bidprice,PE.askPrice",
			"${strike},${expiry:02-Jan-2006},${c.bid},${c.ask},${p.bid},${p.ask}")},
		"bloomberg fields": {asOf, half, byOption("ID,OPT_EXPIRE_DT,OPT_STRIKE_PX,OPT_PUT_CALL,PX_BID,PX_ASK,PX_LAST,IVOL_MID",
			"B1,${expiry:1/2/2006},${strike},${type:Call/Put},${bid},${ask},#N/A N/A,#N/A Field Not Applicable")},
		"bloomberg months": {asOf, half, byOption("Ticker,Bid,Ask", "SYN ${expiry:01/06} ${type:C/P}${strike} Index,${bid},${ask}")},
		"refinitiv": {asOf, half, byOption("Instrument,PUTCALLIND,STRIKE_PRC,EXPIR_DATE,CF_BID,CF_ASK,IMP_VOLT",
			"/SYNd1726.U,${type:CALL/PUT},${strike},${expiry:2006-01-02},${bid},${ask},<NA>")},
		"through the day": {"", 3 * half, byOption("quote_datetime,expiration,strike,option_type,bid,ask",
			"2026-03-13 11:00 AM,${expiry:2006-01-02},${strike},${type:C/P},9,9.01\n2026-03-13 4:00 PM,${expiry:2006-01-02},${strike},${type:C/P},${bid},${ask}")},
		"days under headings": {asOf, half, bySection("Exp. Date,Bid,Ask,Strike,Bid,Ask", "\"${expiry:January 2, 2006}\"\n",
			func(o twin) string { return o.fill("${expiry:Jan 2},${c.bid},${c.ask},${strike},${p.bid},${p.ask}\n") })},
		"unknown header of types":  {carry, 0, byStrike("T,Strike,Sens,Price", "${t},${strike},Put,${p.price}")},
		"is put":                   {carry, 0, byStrike("T,Strike,is_put,Price", "${t},${strike},True,${p.price}")},
		"call and put vols":        {carry, half, byStrike("T,Strike,Call IV,Put IV", "${t},${strike},${vol},${vol}")},
		"dividend and repo":        {"", 0, byStrike("spot,strike,T,rate,dividend,repo,vol", "5000,${strike},${t},0.04,0.01,0.005,${vol}")},
		"small yield in per cent":  {"", 0, byStrike("spot,strike,T,rate,div,repo,vol", "5000,${strike},${t},4,1.3,0.2,${vol}")},
		"log moneyness":            {carry, 0, bySection("T,Log moneyness (K/S),iv", "", ofLogs)},
		"spot over strike":         {carry, 0, bySection("T,Moneyness (S/K),iv", "", ofInverses)},
		"days across":              {carry, 0, onItsSide("Strike \\ Days", ",${t*365}", "${strike}")},
		"years across":             {carry, 0, onItsSide("", ",${t}", "${strike}")},
		"serials across":           {asOf + carry, 0, onItsSide("Strike", ",${serial}", "${strike}")},
		"moneyness down":           {carry, 0, onItsSide("Spot moneyness", ",${t}", "${strike*0.0002}")},
		"at the money and strikes": {carry, 4, byExpiry("T,ATM"+across(",${strike}"), "${t},0.2", ",${vol}")},
	}
}

func TestExpiryFromOptions(t *testing.T) {
	text := "CALLS,,PUTS\nVOLUME,LTP,STRIKE,LTP,VOLUME\n"
	for _, strike := range strikes() {
		text += twin{expiry: expiries()[1], strike: strike}.fill("\"1,23,456\",${c.price},${strike},${p.price},5\n")
	}
	if _, err := read(t, asOf, "chain.csv", text); err == nil || !strings.Contains(err.Error(), "-expiry") {
		t.Errorf("got %v", err)
	}
	o := mustRead(t, asOf+" -expiry 2026-06-19", "chain.csv", text).Options[0]
	if !near(o.Expiry, 98.0/365) || !near(o.Vol, trueVol(o.Expiry, o.Strike)) {
		t.Errorf("got %+v", o)
	}
}
