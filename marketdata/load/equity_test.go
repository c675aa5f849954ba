package load_test

import (
	"strings"
	"testing"
)

const (
	asOf  = "-asof 2026-03-13"
	carry = " -spot 5000 -rate 0.04 -div 0.015"
)

// layoutCase is a file of the synthetic surface, with the flags that it needs and the quotes that it drops.
type layoutCase struct {
	flags   string
	dropped int
	text    string
}

func chainLayouts() map[string]layoutCase {
	const half = twinQuotes // the in-the-money half
	return map[string]layoutCase{
		"cboe": {"", half, byStrike("\nSYN INDEX,Last: 5000,Change:  -4.1\nDate: 14 March 2026 at 07:34 GMT-4,Bid: 4990,Ask: 5010,Size: 1*1,Volume: 0\n"+
			"Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,IV,Open Interest,Strike,Puts,Last Sale,Net,Bid,Ask,Volume,IV,Open Interest",
			"${expiry:Mon Jan 02 2006},SYN${c.occ},1,-6,${c.bid},${c.ask},10,0,35,${strike},SYN${p.occ},1,-9,${p.bid},${p.ask},4,0,30")},
		"cboe with a quoted date": {"", half, byStrike("\nSYN INDEX,Last: 5000,Change:  -4.1\n\"Date: March 13, 2026 at 4:15 PM EDT\",Bid: 4990,Ask: 5010\n"+
			"Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask",
			"${expiry:Mon Jan 02 2006},SYN${c.occ},1,${c.bid},${c.ask},${strike},SYN${p.occ},1,${p.bid},${p.ask}")},
		"cboe 2019": {"", half, byStrike("^SYN (Synthetic Index),5000,-10.4\nMar 15 2026 @ 18:24 ET,Bid,4900,Ask,5100,Size,1x1,Vol,\n"+
			"Expiration Date,Calls,Last Sale,Net,Bid,Ask,Vol,IV,Open Int,Strike,Puts,Last Sale,Net,Bid,Ask,Vol,IV,Open Int",
			"${expiry:01/02/2006},SYN${c.occ},8,0,${c.bid},${c.ask},1,0.9,1,${strike},SYN${p.occ},1,0,${p.bid},${p.ask},3,1.7,6")},
		"cboe 2016": {"", 3 * half, byStrike("SYN (SYNTHETIC INC),5000,-0.03,\nMar 13 2026 @ 14:35 ET,Bid,4999,Ask,5001,Size,13x6,Vol,205,\n"+
			"Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,",
			"${expiry:06 Jan} ${strike} (SYN${expiry:0602}${c.letter}${strike}-E),0,0,1,900,0,0,${expiry:06 Jan} ${strike} (SYN${expiry:0602}${p.letter}${strike}-E),0,0,1,900,0,0,\n"+
				"${expiry:06 Jan} ${strike} (SYN${expiry:0602}${c.letter}${strike}),0,0,${c.bid},${c.ask},0,0,${expiry:06 Jan} ${strike} (SYN${expiry:0602}${p.letter}${strike}),0,0,${p.bid},${p.ask},0,0,")},
		"cboe 2008": {"", half, byStrike("SYN (SYNTHETIC INDEX),5000,+4.1,\nMar 13 2026 @ 14:35 ET,\nCalls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,",
			"${expiry:06 Jan} ${strike}.00 (SYQ ${c.letter}T-E),0,pc,${c.bid},${c.ask},0,0,${expiry:06 Jan} ${strike}.00 (SYQ ${p.letter}T-E),0,pc,${p.bid},${p.ask},0,0,")},
		"cboe datashop": {"", 3 * half, byOption("underlying_symbol,quote_date,root,expiration,strike,option_type,close,trade_volume,bid_size_1545,bid_1545,ask_1545,underlying_bid_1545,bid_eod,ask_eod",
			"^SYN,2026-03-13,SYNW,${expiry:2006-01-02},${strike},${type:C/P},0,0,5,1,1.1,4999,1,1.1\n^SYN,2026-03-13,SYN,${expiry:2006-01-02},${strike},${type:C/P},0,0,5,1,900,4999,${bid},${ask}")},
		"yahoo": {asOf, half, byOption(",contractSymbol,strike,lastPrice,bid,ask,volume,openInterest,expirationDate,dte,CALL,midPrice",
			"7,SYN${occ},${strike},3,${bid},${ask},,1.0,${expiry:2006-01-02},${t},${type:True/False},${price}")},
		"yahoo by symbol": {asOf, half, byOption("contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,change,percentChange,volume,openInterest,impliedVolatility,inTheMoney,contractSize,currency",
			"SYN${occ},2026-03-11 19:59:01+00:00,${strike},3,${bid},${ask},0,0,NaN,1,0.00001,True,REGULAR,USD")},
		"yahoo after hours": {asOf, half, byOption("contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,volume",
			"SYN${occ},2026-03-13 19:59:01+00:00,${strike},${price},0.0,0.0,3")},
		"yahoo page": {asOf, half, byOption("Contract Name\tLast Trade Date (EDT)\tStrike\tLast Price\tBid\tAsk\tChange\t% Change\tVolume\tOpen Interest\tImplied Volatility",
			"SYN${occ}\t3/13/2026 3:59 PM\t${strike}\t1,234.50\t${bid}\t${ask}\t0.00\t-\t-\t1,200\t12.50%")},
		"optionmetrics": {asOf, 3 * half, byOption("secid,date,symbol,exdate,last_date,cp_flag,strike_price,best_bid,best_offer,volume,impl_volatility,theta,root,ticker,exercise_style",
			"1,13/3/26,SYQ.NJ,${expiry:2/1/06},20260312,${type:C/P},${strike*1000},${bid},${ask},0,0.4,-8,SY${strike},SYN,E\n1,16/3/26,SYQ.NJ,${expiry:2/1/06},,${type:C/P},${strike*1000},1,2,0,0.4,-8,SYQ,SYN,E")},
		"optionmetrics wrds": {"", half, byOption("secid,date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer,impl_volatility,forward_price",
			"1,20260313,SYN ${expiry:060102}${type:C/P}${strike*1000},${expiry:20060102},${type:C/P},${strike*1000},${bid},${ask},,")},
		"optionmetrics sas": {"", half, byOption("DATE,EXDATE,CP_FLAG,STRIKE_PRICE,BEST_BID,BEST_OFFER",
			"13MAR2026,${expiry:02Jan2006},${type:C/P},${strike*1000},${bid},${ask}")},
		"euronext": {asOf, half, byStrike("Expiry,Strike,Call,Put", "${expiry:January-2006},${strike},${c.price},${p.price}")},
		"eurex": {asOf, half, strings.ReplaceAll(byOption("Produkt;Verfall;Typ;Basispreis;Täglicher Abrechnungspreis;Open Interest",
			"OSYN;${expiry:200601};${type:Call/Put};${strike};${price};12"), ".", ",")},
		"eurex in english": {"", half, byOption("Trade date,Product ID,Contract Date,Call/Put,Strike price,Version,Daily settlem. price,Traded contracts",
			"13.03.2026,OSYN,${expiry:02.01.2006},${type:C/P},${strike},0,${price},0")},
		"optionsdx": {"", half, byStrike("[QUOTE_UNIXTIME], [QUOTE_READTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [EXPIRE_UNIX], [DTE], [C_IV], [C_VOLUME], [C_LAST], [C_SIZE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], [P_LAST], [P_IV], [STRIKE_DISTANCE_PCT]",
			"1773432000, 2026-03-13 16:00, 2026-03-13, 5000, ${expiry:2006-01-02}, ${unix}, ${t*365}, , , 0, 1 x 1, ${c.bid}, ${c.ask}, ${strike}, ${p.bid}, ${p.ask}, 0, 0.3, 0.1")},
		"orats": {"", half, byStrike("ticker,stkPx,expirDate,yte,strike,cVolu,pVolu,cBidPx,cValue,cAskPx,pBidPx,pValue,pAskPx,cMidIv,pMidIv,trade_date",
			"SYN,5000,${expiry:1/2/2006},${t},${strike},0,0,${c.bid},1,${c.ask},${p.bid},1,${p.ask},0.3,0.3,3/13/2026")},
		"historical option data": {"", half, byOption("UnderlyingSymbol,UnderlyingPrice,Exchange,OptionSymbol,OptionExt,Type,Expiration,DataDate,Strike,Last,Bid,Ask,Volume,IV",
			"SYN,5000,*,SYN${occ},,${type:call/put},${expiry:01/02/2006},03/13/2026 16:00,${strike},0,${bid},${ask},0,0.3")},
		"nse": {"", half, byOption("INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,OPEN,CLOSE,SETTLE_PR,CONTRACTS,TIMESTAMP,",
			"OPTIDX,SYN,${expiry:02-Jan-2006},${strike},${type:CE/PE},0,1,${price},0,13-MAR-2026,")},
		"deribit": {asOf, half, byOption("instrument_name,creation_timestamp,underlying_price,bid_price,ask_price,mark_iv,interest_rate,volume",
			"BTC-${expiry:2Jan06}-${strike}-${type:C/P},1773432000000,${forward},${coins*0.99},${coins*1.01},50,0,3")},
		"bloomberg monitor": {asOf, half, bySection("Calls,,,,,,Puts\nStrike,Ticker,Bid,Ask,Last,IVM,Strike,Ticker,Bid,Ask,Last,IVM", "${expiry:02-Jan-06} (35d); CSize 100; R 4.00\n",
			func(o twin) string {
				return o.fill("${strike},SYN ${expiry:1/2/06} C${strike},${c.bid},${c.ask},0,20,${strike},SYN ${expiry:1/2/06} P${strike},${p.bid},${p.ask},0,20\n")
			})},
		"an expiry over each section": {asOf, half, bySection("Calls,,,,Puts\nLast,Bid,Ask,Strike,Last,Bid,Ask", "\"${expiry:January 2, 2006}\"\n",
			func(o twin) string { return o.fill("--,${c.bid},${c.ask},${strike},--,${p.bid},${p.ask}\n") })},
		"a table for each expiry": {asOf, half, bySection("Synthetic options", "Expiry: ${expiry:2006-01-02}\nCall Bid,Call Ask,Strike,Put Bid,Put Ask\n",
			func(o twin) string { return o.fill("${c.bid},${c.ask},${strike},${p.bid},${p.ask}\n") })},
		"puts on the left": {asOf, half, byStrike(",Puts,,,Calls\nExpiry,Bid,Ask,Strike,Bid,Ask", "${serial},${p.bid},${p.ask},${strike},${c.bid},${c.ask}")},
	}
}

func tidyLayouts() map[string]layoutCase {
	return map[string]layoutCase{
		"vols":             {"", 0, byStrike("expiry,strike,vol,forward,discount", "${t},${strike},${vol},${forward},${discount}")},
		"vols in per cent": {carry, 0, byStrike("Desk,Implied Vol,K,Days to expiry", "eq,${vol*100},${strike},${t*365}")},
		"bid and ask vols": {asOf + carry, 0, byStrike("Maturity|Strike|Bid IV (%)|Ask IV (%)", "${expiry:2 Jan 2006}|${strike}|${vol*99}|${vol*101}")},
		"moneyness":        {carry + " -moneyness spot", 0, byStrike("T,Moneyness,IV", "${t},${strike*0.0002},${vol}")},
		"carry in columns": {"", 0, byStrike("S0,K,T,r,q,sigma", "5000,${strike},${t},0.04,0.015,${vol}")},
		"call prices":      {carry, 0, byStrike("expiry,strike,price", "${t},${strike},${price}")},
		"put quotes":       {"", 0, byStrike("expiry,strike,type,bid,ask,forward,discount", "${t},${strike},put,${p.bid},${p.ask},${forward},${discount}")},
		"facts in titles":  {"", 0, byStrike("Vols as of 13 March 2026\nSpot,5000\nRate,4%\nDividend yield,1.5%\n\nexpiry,strike,vol", "${expiry:2006/01/02},${strike},${vol}")},
		"spaces":           {carry, 0, byStrike("expiry   strike  vol", "${t}  ${strike}   ${vol}")},
		"empty columns":    {carry, 0, byStrike("expiry,strike,vol,type,price,bid,ask,forward,discount,weight", "${t},${strike},,P,${p.price},,,,,")},
		"vols or prices": {carry, 0, bySection("expiry,strike,type,vol,price", "", func(o twin) string {
			return o.fill(map[bool]string{true: "${t},${strike},,${vol},\n", false: "${t},${strike},call,,${price}\n"}[o.strike < spot])
		})},
		"standardised surface": {carry, 0, byStrike("secid,date,days,delta,impl_volatility,impl_strike,impl_premium,cp_flag", "1,2026-03-13,${t*365},50,${vol},${strike},9,C")},
		"grid of strikes":      {carry, 0, byExpiry("Maturity"+across(",${strike}"), "${t}", ",${vol*100}")},
		"grid of tenors":       {carry, 0, byExpiry(across(",${strike}"), "${t*365}D", ",${vol}")},
		"grid of moneyness":    {asOf + carry, 0, byExpiry("Expiry \\ % of spot"+across(",${strike*0.02}%"), "${expiry:02.01.2006}", ",${vol*100}%")},
		"grid with two headers": {asOf, 0, byExpiry("Exp Date,ImpFwd"+across(",${strike*0.02}%")+"\n,"+across(",${strike}"),
			"${expiry:2 Jan 2006},${forward}", ",${vol*100}")},
		"grid with tenors and dates": {asOf, 0, byExpiry("Expiry,Exp Date,ImpFwd"+across(",${strike*0.02}%")+"\n,,"+across(",${strike}"),
			"1M,${expiry:2 Jan 2006},${forward}", ",${vol*100}")},
		"grid of prices":   {carry, 0, byExpiry("Put prices\nT"+across(",${strike}"), "${t}", ",${p.price}")},
		"grid on its side": {asOf + carry, 0, onItsSide("Strike", ",${expiry:2006-01-02}", "${strike}")},
	}
}

func TestEquityLayouts(t *testing.T) {
	for _, layouts := range []map[string]layoutCase{chainLayouts(), tidyLayouts(), vendorLayouts()} {
		for name, c := range layouts {
			t.Run(name, func(t *testing.T) {
				m := mustRead(t, c.flags, "quotes.csv", c.text)
				wantSurface(t, m)
				if name != "a table for each expiry" { // whose titles and headers are no quotes
					wantEveryLine(t, m, c.text)
				}
				if quotes := droppedQuotes(m); quotes != c.dropped {
					t.Errorf("%d quotes dropped, want %d", quotes, c.dropped)
				}
			})
		}
	}
}
