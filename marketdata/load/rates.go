package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// rateVols reads the vols of one table of swaptions or caps.
type rateVols struct {
	*table
	convention               marketdata.VolType
	shift, frequency, weight *column
	titleShift               float64
	caplets                  bool // each vol is of one period, not flat
}

func (t *table) rateVols(columns ...*column) rateVols {
	v := rateVols{table: t, convention: t.volType(columns), shift: t.find(roleShift), frequency: t.find(roleFrequency), weight: t.find(roleWeight)}
	v.caplets = (t.mentions("caplet", "caplets", "optionlet") || strings.Contains(strings.ToLower(columns[0].text), "caplet")) &&
		!t.mentions("flat") && columns[0].role != roleFlatVol
	v.settleUnit(columns)
	if t.settleRateUnit(v.shift); v.shift == nil && v.convention == marketdata.Black && t.mentions("shifted", "shift", "displaced") {
		var stated bool
		if v.titleShift, stated = t.captionShare("shift", "shifted by", "displacement"); !stated {
			t.failHeader("the vols are shifted, and there is no shift", `add a shift column, or "shift 3%" to the title`)
		}
		t.assume("the shift is %g.", v.titleShift)
	}
	return v
}

// volType takes the convention from the table's own words, or else from the options. Size cannot tell:
// 80 is as good a normal vol in basis points as a Black vol in per cent.
func (t *table) volType(columns []*column) marketdata.VolType {
	var stated marketdata.VolType
	header := words(columns[0].text)
	says := func(wanted ...string) bool {
		return slices.ContainsFunc(header, func(w string) bool { return slices.Contains(wanted, w) }) || t.mentions(wanted...)
	}
	_, typed, _ := cell.Number(t.sample(columns[0]), t.Mark)
	black, normal := says("black", "lognormal", "log"), says("normal", "bachelier") && !says("log")
	switch r := columns[0].role; {
	case r == roleNormalVol:
		stated = marketdata.Normal
	case r == roleBlackVol, black && !normal:
		stated = marketdata.Black
	case normal && !black, cmp.Or(typed, columns[0].unit) == cell.BasisPoints:
		stated = marketdata.Normal
	}
	switch given := t.options.VolType; {
	case stated == "" && given == "":
		t.failAt(t.header, columns[0].index, "the vols could be normal or Black", "give -vol-type normal or -vol-type black")
	case stated != "" && given != "" && stated != given && columns[0].role != roleNormalVol && columns[0].role != roleBlackVol:
		t.failAt(t.header, columns[0].index, fmt.Sprintf("the table says that its vols are %s, and -vol-type says %s", stated, given), "leave out -vol-type, or correct the table")
	case stated != "" && given != "" && stated != given:
		t.warn("%s: the header says %s vols, so -vol-type %s does not apply to it.", t.prefix, stated, given)
	}
	return cmp.Or(stated, t.options.VolType)
}

// settleUnit finds the unit of unlabelled vols from their size, and refuses sizes that suggest the
// other convention. A normal vol is about the Black vol times the rate.
func (v rateVols) settleUnit(columns []*column) {
	const (
		fewestBP, fewBP, manyBP = 10, 40, 220
		lowRate                 = 0.015 // below it, normal vols are often under fewBP
	)
	size, rate := v.typical(columns...), 0.0
	if curve := v.market.Curve; curve != nil {
		rate = -math.Log(curve.Discount(10)) / 10
	}
	saysBP := v.axis != nil && v.mentions("bp", "bps") && !v.mentions("strike", "offset")
	switch black := v.convention == marketdata.Black; {
	case size == 0:
	case black && size > fewBP && 100*size*rate > manyBP && columns[0].role != roleBlackVol && !v.mentions("black", "lognormal"):
		v.failAt(v.rows[0], columns[0].index, fmt.Sprintf("vols near %.3g are not plausible as Black vols at rates of %.2g%%, and look like normal vols in bp", size, 100*rate),
			"give -vol-type normal; if they are Black, say so in the title or header")
	case black && size > maxDecimalVol:
		v.setUnit("Black vols", cell.Percent, columns...)
	case black || size < 0.05:
	case size < 20 && (v.mentions("day", "daily") || slices.Contains(words(columns[0].text), "day")):
		v.failHeader("vols in basis points a day are not read", "multiply them by the square root of the trading days in a year")
	case saysBP || size >= fewBP || size >= fewestBP && rate < lowRate:
		v.setUnit("normal vols", cell.BasisPoints, columns...)
	case v.axis != nil && v.mentions("%", "percent") && size < maxDecimalVol:
		v.setUnit("normal vols", cell.Percent, columns...)
	default:
		v.failAt(v.rows[0], columns[0].index, fmt.Sprintf("vols near %.3g are not plausible as normal vols, and look like Black vols", size),
			"give -vol-type black or name the column black_vol; if they are normal, add (bp) or (%) to the header")
	}
}

// add completes an option whose terms are set, or drops it. The cell adds to any vol that it has.
func (v rateVols) add(row int, c *column, o marketdata.RateOption, timed bool) {
	vol, quoted := v.number(row, c)
	vol += o.Vol
	o.Source, o.Vol, o.VolType, o.Shift = v.source(row, c), vol, v.convention, v.optional(row, v.shift, v.titleShift)
	o.Weight = v.optional(row, v.weight, 1)
	switch {
	case !timed:
		v.drop(row, c, "no expiry or tenor")
	case o.Cap && o.Tenor <= 0:
		v.drop(row, c, "no period after the first")
	case !quoted || vol == 0:
		v.drop(row, c, "no vol")
	case o.Expiry <= 0:
		v.drop(row, c, "expired")
	case o.Weight == 0:
		v.drop(row, c, "zero weight")
	default:
		v.market.RateOptions = append(v.market.RateOptions, o)
	}
}

// swaption returns the terms of a row's swaption at the money.
func (v rateVols) swaption(row int, expiry, tenor float64) marketdata.RateOption {
	frequency := cmp.Or(v.frequencyAt(row, v.frequency), v.page.frequency)
	if frequency == 0 && v.axis != nil {
		v.assume("the swaps pay once a year.")
	}
	if frequency == 0 && tenor > 0 && tenor < 1 {
		frequency = 1 / tenor
	}
	return marketdata.RateOption{Expiry: expiry, Tenor: tenor, Frequency: frequency, Relative: true}
}

// cap returns the terms of a row's cap at the money. Its first period is fixed already, and left out.
func (v rateVols) cap(row int, maturity float64) marketdata.RateOption {
	frequency := cmp.Or(v.frequencyAt(row, v.frequency), v.page.frequency)
	if v.caplets {
		frequency = cmp.Or(frequency, 4)
		if v.has(roleExpiry) {
			v.assume("each vol is that of one caplet of %g years, fixed at its expiry.", 1/frequency)
		} else {
			maturity -= 1 / frequency
			v.assume("each vol is that of one caplet of %g years, paid at its maturity.", 1/frequency)
		}
		return marketdata.RateOption{Cap: true, Expiry: maturity, Tenor: 1 / frequency, Frequency: frequency, Relative: true}
	}
	if frequency == 0 {
		frequency = 4
		v.assume("the caps are quarterly, with flat vols.")
	}
	if whole := math.Round(maturity*frequency) / frequency; math.Abs(maturity-whole) < 15*cell.Day {
		maturity = whole
	}
	return marketdata.RateOption{Cap: true, Expiry: 1 / frequency, Tenor: maturity - 1/frequency, Frequency: frequency, Relative: true}
}

// readRateRows reads a tidy table, given how to find each row's terms.
func (t *table) readRateRows(terms func(v rateVols, row int) (marketdata.RateOption, bool)) {
	vol := t.find(roleNormalVol, roleBlackVol, roleFlatVol, roleVol)
	if black := t.find(roleBlackVol); black != nil && (t.options.VolType == marketdata.Black || t.sample(vol) == "") {
		vol = black
	}
	v, strikes := t.rateVols(vol), t.strikeColumns()
	other := v // rows that leave the normal vol empty may give a Black one
	black := t.find(roleBlackVol)
	if black != nil && black != vol {
		other = t.rateVols(black)
	}
	for _, row := range t.rows {
		o, timed := terms(v, row)
		o.Strike, o.Relative = strikes.at(row)
		if cell.Missing(t.text(row, vol)) && black != nil {
			other.add(row, black, o, timed)
		} else {
			v.add(row, vol, o, timed)
		}
	}
}

func (t *table) readSwaptions() {
	expiries, tenors := t.find(roleExpiry, roleMaturity), t.swapTenors()
	ends := t.holdsDates(tenors)
	t.readRateRows(func(v rateVols, row int) (marketdata.RateOption, bool) {
		expiry, hasExpiry := t.years(row, expiries)
		tenor, hasTenor := t.years(row, tenors)
		if ends {
			tenor = math.Round(12*(tenor-expiry)) / 12
		}
		return v.swaption(row, expiry, tenor), hasExpiry && hasTenor
	})
}

// swapTenors returns the column of the swaps' lengths or last days, or nil. A maturity in years could be either.
func (t *table) swapTenors() *column {
	if c := t.find(roleMaturity); c != nil && !t.has(roleTenor) && t.has(roleExpiry) && (t.holdsDates(c) || isTenor(t.sample(c))) {
		return c
	}
	return t.find(roleTenor)
}

func (t *table) readCaps() {
	maturities := t.find(roleMaturity, roleTenor, roleExpiry, roleTime)
	t.readRateRows(func(v rateVols, row int) (marketdata.RateOption, bool) {
		maturity, ok := t.years(row, maturities)
		return v.cap(row, maturity), ok
	})
}

// readCaplets reads rows with a start and an end: each is a cap of one period, unless it has a frequency.
func (t *table) readCaplets() {
	starts, ends := t.find(roleStart), t.find(roleMaturity)
	t.readRateRows(func(v rateVols, row int) (marketdata.RateOption, bool) {
		start, hasStart := t.years(row, starts)
		end, hasEnd := t.years(row, ends)
		frequency := v.frequencyAt(row, v.frequency)
		if frequency == 0 && end-start > 1.1 {
			frequency = 4
			t.assume("the caps are quarterly, with flat vols.")
		} else if frequency == 0 {
			frequency = 1 / (end - start)
			t.assume("each row is one caplet, fixed at its start.")
		}
		return marketdata.RateOption{Cap: true, Expiry: start, Tenor: end - start, Frequency: frequency, Relative: true}, hasStart && hasEnd
	})
}

func (t *table) readFutures() {
	starts, ends, prices, weights := t.find(roleStart), t.find(roleMaturity), t.find(rolePrice, roleLast), t.find(roleWeight)
	for _, row := range t.rows {
		delivery, hasStart := t.years(row, starts)
		maturity, hasEnd := t.years(row, ends)
		f := marketdata.Future{Source: t.source(row, prices), Delivery: delivery, Maturity: maturity, Price: t.positive(row, prices), Weight: t.optional(row, weights, 1)}
		switch {
		case !hasStart || !hasEnd:
			t.drop(row, prices, "no maturity")
		case f.Price == 0:
			t.drop(row, prices, "no price")
		case f.Price < 50 || f.Price > 110:
			t.failAt(row, prices.index, fmt.Sprintf("a futures price of %g is not plausible", f.Price), "give 100 less the rate in per cent")
		case delivery <= 0:
			t.drop(row, prices, "expired")
		case f.Weight == 0:
			t.drop(row, prices, "zero weight")
		default:
			t.market.Futures = append(t.market.Futures, f)
		}
	}
}
