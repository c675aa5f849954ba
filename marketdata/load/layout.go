package load

import (
	"cmp"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// layout is a kind of table: how to read the curve or the quotes that it holds.
type layout struct {
	curve, quotes func(*table)
	named         bool // its rows may belong to several names
}

func (l layout) isNone() bool { return l.curve == nil && l.quotes == nil }

func isTime(r role) bool {
	return r == roleExpiry || r == roleMaturity || r == roleTenor || r == roleTime
}

// isTidy reports whether the header is that of a table with one quote or pillar a row.
func (t *table) isTidy() bool {
	t.findSymbols()
	t.findSpotRates()
	t.key = cmp.Or(t.find(roleExpiry, roleMaturity, roleTenor, roleTime, roleDate), t.symbolColumn(""), t.find(roleStrike))
	if t.key == nil || slices.ContainsFunc(t.columns, func(c *column) bool { return cell.IsNumber(c.text) && c.role == "" && c.index == t.key.index+1 }) {
		return false
	}
	if t.probe = t.find(roleBid, roleVol, roleStrike, roleDiscount, roleSpread); t.probe == nil || t.probe == t.key {
		t.probe = t.columns[len(t.columns)-1]
	}
	return !t.tidyLayout().isNone()
}

func (t *table) chooseLayout() {
	if t.axis != nil {
		t.layout = t.gridLayout()
		return
	}
	t.reviewRoles()
	t.forgetEmptyColumns()
	t.layout = t.tidyLayout()
	t.checkRepeats()
	if t.layout.isNone() {
		t.explainColumns()
	}
}

func (t *table) tidyLayout() layout {
	var (
		timed    = t.has(roleExpiry, roleMaturity, roleTenor, roleTime, roleDate)
		vols     = t.has(roleVol, roleNormalVol, roleBlackVol, roleFlatVol)
		prices   = t.has(rolePrice, roleLast, roleCall, rolePut) || t.has(roleBid) && t.has(roleAsk)
		strikes  = t.has(roleStrike, roleMoneyness)
		symbols  = t.symbolColumn("") != nil
		rates    = t.has(roleDiscount, roleZero, rolePar, roleRate)
		rateVols = vols && t.quotesRates()
	)
	switch {
	case !timed && !symbols && (!strikes || rateVols):
		return layout{}
	case t.has(roleStart) && t.has(roleMaturity) && rateVols:
		return layout{quotes: (*table).readCaplets}
	case t.has(roleStart) && t.has(roleMaturity) && t.has(rolePrice, roleLast) && !strikes:
		return layout{quotes: (*table).readFutures}
	case rateVols && t.has(roleExpiry, roleMaturity) && t.swapTenors() != nil && !t.has(roleFlatVol) && !t.hints("cap", "caps"):
		return layout{quotes: (*table).readSwaptions}
	case rateVols && t.has(roleDiscount, roleZero, rolePar):
		return layout{quotes: (*table).readCaps, curve: (*table).readCurveDown}
	case rateVols && (t.has(roleFlatVol) || !t.has(roleExpiry) || t.hints("cap", "caps")):
		return layout{quotes: (*table).readCaps}
	case (strikes || symbols) && (vols && !rateVols || prices || t.has(roleBidVol) && t.has(roleAskVol)) && !t.has(roleNotional):
		return layout{quotes: (*table).readOptions, named: true}
	case strikes || vols:
		return layout{}
	case t.has(roleSpread) && rates && (t.saysCredit() || t.has(roleRecovery) || !t.saysCurve() && !t.has(rolePar, roleRate) && t.typical(t.find(roleSpread)) > 5):
		return layout{quotes: (*table).readDefaultSwaps, curve: (*table).readCurveDown, named: true}
	case t.has(roleSpread) && !t.has(roleDiscount, roleZero, rolePar) && !t.has(roleDayCount), t.saysCredit() && (prices || t.has(roleRecovery, roleSpread)):
		return layout{quotes: (*table).readDefaultSwaps, named: true}
	case rates || t.has(roleForward):
		return layout{curve: (*table).readCurveDown}
	case (prices || t.has(roleValue)) && t.saysCurve():
		return layout{curve: (*table).readCurveDown}
	case !t.has(roleMaturity, roleTenor) || prices || t.has(roleUpfront):
	case t.isNamesAcross():
		return layout{quotes: (*table).readNamesAcross}
	case t.saysCurve() && len(t.nameColumns()) > 0 && t.typical(t.nameColumns()...) < 20:
		return layout{curve: (*table).readCurvesSideBySide}
	}
	return layout{}
}

// quotesRates tells vols of rate options from those of equity options.
func (t *table) quotesRates() bool {
	strike := t.find(roleStrike)
	switch {
	case t.has(roleNormalVol, roleFlatVol) || t.find(roleVol, roleBlackVol).unit == cell.BasisPoints:
		return true
	case t.has(roleSpot, roleMoneyness, roleCall, roleSymbol):
		return false
	case t.hints("swaption", "swaptions", "cap", "caps", "caplet", "caplets", "floor", "floors") && !t.has(roleForward):
		return strike == nil || t.typical(strike) < 20
	case strike == nil:
		return t.has(roleBlackVol, roleStart) || t.has(roleExpiry) && t.has(roleTenor) || t.options.VolType != ""
	case t.has(roleBlackVol, roleStart, roleShift) || t.has(roleExpiry) && t.has(roleTenor) || t.options.VolType != "":
		return t.typical(strike) < 0.2 || t.typical(strike) < 20 && !t.has(roleForward) && (t.has(roleBlackVol) || t.has(roleTenor))
	}
	return false
}

func (t *table) saysCredit() bool {
	return t.hints("cds", "credit", "eds") || slices.ContainsFunc(t.columns, func(c *column) bool { return slices.Contains(words(c.text), "cds") })
}

func (t *table) saysCurve() bool {
	return t.hints("curve", "curves", "yield", "yields", "zero", "swap", "ois", "treasury") && !t.saysCredit() ||
		t.hasHeader("sofr", "estr", "sonia", "saron", "tona", "ois", "euribor", "libor", "ratetype")
}

// findSpotRates knows that "Spot" beside nothing but maturities is the zero rate.
func (t *table) findSpotRates() {
	if c := t.find(roleSpot); c != nil && strings.EqualFold(words(c.text)[0], "spot") && len(t.columns) == 2 && t.has(roleMaturity, roleTenor) {
		c.role = roleZero
	}
}
