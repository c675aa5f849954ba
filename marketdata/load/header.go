package load

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// role is what a column means. Its text is the name that messages give it.
type role string

const (
	roleExpiry    role = "expiry"
	roleMaturity  role = "maturity"
	roleTenor     role = "tenor"
	roleTime      role = "time" // to expiry, as a count
	roleStart     role = "start"
	roleDate      role = "asof"
	roleStrike    role = "strike"
	roleMoneyness role = "moneyness"
	roleType      role = "type"
	roleSymbol    role = "symbol"
	roleRoot      role = "root"
	roleName      role = "name"
	roleBid       role = "bid"
	roleAsk       role = "ask"
	rolePrice     role = "price"
	roleLast      role = "last"
	roleTraded    role = "last trade date"
	roleVolume    role = "volume"
	roleCall      role = "call"
	rolePut       role = "put"
	roleVol       role = "vol"
	roleBidVol    role = "bid_vol"
	roleAskVol    role = "ask_vol"
	roleNormalVol role = "normal_vol"
	roleBlackVol  role = "black_vol"
	roleFlatVol   role = "flat_vol"
	roleForward   role = "forward"
	roleSpot      role = "spot"
	roleDiv       role = "div"
	roleDiscount  role = "discount"
	roleZero      role = "zero"
	rolePar       role = "par"
	roleRate      role = "rate"
	roleWeight    role = "weight"
	roleShift     role = "shift"
	roleOffset    role = "strike_offset"
	roleFrequency role = "frequency"
	roleSpread    role = "spread_bp"
	roleTrigger   role = "trigger"
	roleRecovery  role = "recovery"
	roleExercise  role = "exercise"
	roleNotional  role = "notional"
	roleValue     role = "value"
	roleUnit      role = "unit" // of the times beside it
	roleRepo      role = "repo"
	roleLoss      role = "loss given default"
	roleUpfront   role = "upfront"
	roleDayCount  role = "day count"
	roleCompound  role = "compounding"
)

// spellings lists the headers of each role, without case, punctuation or units. Where a table has two
// of them, the earlier wins.
func spellings() map[role]string {
	return map[role]string{
		roleExpiry: `expiry expirydate expirationdate expiration expdate exdate expiredate expiries expirations expire expires exp
			expir expirdate expirydt optionexpiry optionexpiration optionmaturity optiontenor optionterm exercisedate expirymonth
			contractmonth contractdate expiryday verfalltag verfallsdatum verfallsmonat échéance echeance verfall verfallstag vencimiento scadenza
			expiredt xprydt expirationtimestamp lasttradedateorcontractmonth expirationdateofthe`,
		roleMaturity: "maturity maturitydate maturities enddate end paydate paymentdate pillar pillardate mat maturité maturite fälligkeit",
		roleTenor:    "tenor swaptenor underlyingtenor swapterm swaplength swapmaturity tenors term tail period laufzeit",
		roleTime: `t ttm tte tau time timetoexpiry timetoexpiration timetomaturity yearfrac yearfraction years yrs texp yte
			toexpiry toexpiration tomaturity dte dtm days months month`,
		roleStart: "delivery deliverydate start startdate accrualstart resetdate reset fixingdate",
		roleDate: `asof asofdate valuationdate quotedate tradedate datadate pricingdate valuedate businessdate curvedate date
			quotedatetime quotetime observationdate snapshotdate timestamp datum handelstag traddt creationtimestamp thedateofthisprice`,
		roleStrike: `strike strikeprice k strikes exerciseprice strikerate strk strikepr strikepx strikeprc strkpric basispreis ausübungspreis
			prixdexercice atmstrike strikepriceofthetimes1000`,
		roleMoneyness: "moneyness forwardmoneyness fwdmoneyness spotmoneyness relativestrike kf ks logmoneyness logstrike",
		roleType: `type optiontype callput putcall cpflag cp pc right opttype optiontyp optionright callorput putorcall iscall isput
			contracttype optntp putcallind putcallflag flag kind typ product instrument`,
		roleSymbol: "contractsymbol optionsymbol contractname contract occsymbol option optionroot instrumentname symbol",
		roleRoot:   "root",
		roleName:   "name ticker underlyingsymbol underlyingticker entity referenceentity issuer shortname actsymbol tckrsymb",
		roleBid:    "bid bidprice bestbid bidpx pxbid bideod bid1545 geld achat cfbid bid1price lastquotebid highestbidacrossallexchanges",
		roleAsk:    "ask askprice bestask bestoffer offer offerprice askpx pxask askeod ask1545 brief vente cfask ask1price lastquoteask lowestaskacrossallexchanges",
		rolePrice: `price mid midprice optionprice premium mark markprice midpoint pxmid marketprice settle settlement
			settlementprice settleprice settlepr dailysettlementprice dailysettlemprice abrechnungspreis täglicherabrechnungspreis
			compensation prix preis pxsettle sttlmpric`,
		roleLast:   "last lastprice lastsale pxlast ltp close closeprice cflast cfclose clspric dernier",
		roleTraded: "lasttradedate lastdate lasttrade lasttradetime",
		roleVolume: "volume tradevolume totalvolume ttltradgvol",
		roleCall:   "call calls",
		rolePut:    "put puts",
		roleVol: `impliedvol impliedvolatility implvolatility implvol impvol iv ivol midvol midiv ivmid volmid ivm markiv markvol ivolmid impvolt marketvol
			volatility vol vols impliedvols sigma atmvol swaptionvol capletvol volatilité volatilite volatilität`,
		roleBidVol:    "bidvol bidiv ivbid volbid bidimpliedvol bidvolatility",
		roleAskVol:    "askvol askiv ivask volask askimpliedvol askvolatility",
		roleNormalVol: "normalvol normalvols normalvolatility volnormal bacheliervol nvol normvol bpvol",
		roleBlackVol:  "blackvol blackvols blackvolatility volblack lognormalvol lognormalvolatility shiftedblackvol shiftedlognormalvol lnvol",
		roleFlatVol:   "flatvol flatvols flatvolatility capvol capvols capvolatility",
		roleForward:   "forward forwardprice fwd fwdprice fwdpx impfwd impliedforward impliedfwd forwards f futureprice futuresprice future",
		roleSpot: `spot spotprice underlyingprice underlyinglast underlyingclose underlyingvalue stockprice shareprice indexlevel
			activeunderlyingprice stkpx underlyingpx indexprice undlpx undprice undrlygpric underlyingassetprice s s0 underlying`,
		roleDiv:       "div dividendyield divyield q dividendrate divrate dividend dividends",
		roleDiscount:  "discount discountfactor discountfactors discounts df dfs discfactor disc zerobond zcprice zcb",
		roleZero:      "zero zerorate zerorates zeros zcrate zc zerocoupon zerocouponrate zeroyield spotrate spotrates",
		rolePar:       "par parrate parrates paryield paryields swaprate swaprates parswaprate swap",
		roleRate:      "rate r riskfreerate interestrate riskfree rf marketrate rates yield yields midrate taux zins",
		roleWeight:    "weight weights",
		roleShift:     "shift displacement",
		roleOffset:    "strikeoffset offset strikespread atmoffset",
		roleFrequency: "frequency freq fixedlegfrequency fixedlegfreq fixedfrequency paymentfrequency couponfrequency",
		roleSpread:    "spread parspread cdsspread spreads midspread spreadmid convspread conventionalspread cds",
		roleTrigger:   "trigger",
		roleRecovery:  "recovery recoveryrate cdsassumedrecovery assumedrecovery",
		roleExercise:  "exercise exercisestyle exercisetype style",
		roleNotional:  "notional",
		roleValue:     "value values",
		roleUnit:      "unit units",
		roleRepo:      "repo reporate borrow borrowrate borrowcost",
		roleLoss:      "lgd lossgivendefault",
		roleUpfront:   "upfront pointsupfront upfrontfee puf",
		roleDayCount:  "daycount daycountconvention daycountbasis dcc",
		roleCompound:  "compounding",
	}
}

type meaning struct {
	role role
	rank int // 0 is the best spelling
}

var dictionary = sync.OnceValue(func() map[string]meaning {
	words := make(map[string]meaning, 512)
	for r, list := range spellings() {
		for rank, word := range strings.Fields(list) {
			words[word] = meaning{r, rank}
		}
	}
	return words
})

// column is a header cell, understood.
type column struct {
	meaning
	index  int
	text   string
	side   role // roleCall or rolePut, where they stand side by side
	unit   cell.Unit
	period float64 // the years in a unit of time that the header names, or 0

	ask    *column // makes this column of bids one of mids
	units  *column // gives each time its period
	half   int     // 1 or 2 where a cell holds expiry and tenor, as in 1Yx5Y
	onAxis bool    // of a grid
	read   bool
}

// parseHeader reads a header such as "Call Bid", "Vol (bp)" or "days_to_expiry".
func parseHeader(text string) column {
	c := column{text: text}
	if len(text) > 80 || text == "" {
		return c
	}
	lower := strings.TrimSuffix(strings.ToLower(text), ".1") // as pandas marks a repeated name
	all := words(lower)
	for _, word := range all {
		c.noteUnit(word)
	}
	if i := strings.IndexAny(lower, "(["); i > 0 {
		all = words(lower[:i])
	}
	bare := slices.DeleteFunc(slices.Clone(all), func(word string) bool { return new(column).noteUnit(word) })
	if !c.lookUp(strings.Join(all, "")) && !c.lookUp(strings.Join(bare, "")) {
		bare = slices.DeleteFunc(bare, isQualifier)
		if c.lookUp(strings.Join(bare, "")) || c.lookUpSided(bare) {
			c.rank += looseRank
		}
	}
	if text == "k" { // beside K, it is the log of the moneyness
		c.rank++
	}
	if name := strings.Join(all, ""); name == "dte" || name == "dtm" {
		c.period = cell.Day
	}
	return c
}

// looseRank puts a header that is understood only in part after all that are known whole.
const looseRank = 100

// isQualifier reports whether a word leaves the meaning of a header as it is, as in "Closing bid".
func isQualifier(word string) bool {
	switch word {
	case "option", "opt", "cds", "cap", "implied", "impl", "market", "mkt", "best", "quoted", "closing", "eod", "details":
		return true
	}
	return false
}

// words splits at all but letters and digits. A per cent sign is a word.
func words(text string) []string {
	return strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(text), "%", " % "), func(r rune) bool {
		return r != '%' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// noteUnit reports whether a word only tells the column's unit, and records it.
func (c *column) noteUnit(word string) bool {
	switch word {
	case "%", "pct", "percent", "percentage":
		c.unit = cell.Percent
	case "bp", "bps", "basis":
		c.unit = cell.BasisPoints
	case "decimal", "decimals":
		c.unit = cell.Decimal
	case "in", "point", "points", "pts", "usd", "eur", "gbp", "jpy", "chf":
	default:
		if cell.Period(word) == 0 {
			return false
		}
		c.period = cell.Period(word)
	}
	return true
}

// lookUp finds a name, which may have its unit run on, as in "SpreadBps" or "daysToExpiry".
func (c *column) lookUp(name string) bool {
	if c.meaning = dictionary()[name]; c.role != "" {
		return true
	}
	for _, unit := range [...]string{"bps", "bp", "pct", "years", "days", "months"} {
		for _, rest := range [...]string{strings.TrimSuffix(name, unit), strings.TrimPrefix(name, unit)} {
			if c.meaning = dictionary()[rest]; c.role != "" {
				return c.noteUnit(unit)
			}
		}
	}
	return false
}

// lookUpSided finds names such as "Call Bid", "putAsk", "C_IV", "CE.bid" and "cBidPx".
func (c *column) lookUpSided(words []string) bool {
	name := strings.Join(words, "")
	for _, side := range [...]role{roleCall, rolePut} {
		word := string(side)
		rests := []string{strings.TrimPrefix(name, word), strings.TrimPrefix(name, word+"s"), strings.TrimSuffix(name, word)}
		if rest, ok := strings.CutPrefix(name, word[:1]); ok && (words[0] == word[:1] || strings.HasPrefix(rest, "bid") || strings.HasPrefix(rest, "ask")) {
			rests = append(rests, rest)
		}
		if len(words) > 1 && words[0] == word[:1]+"e" {
			rests = append(rests, name[2:])
		}
		if slices.ContainsFunc(rests, c.lookUp) {
			c.side = side
			return true
		}
	}
	return false
}
