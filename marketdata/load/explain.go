package load

import (
	"slices"

	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// bestHeader returns, as a table, the row near the top that has the most known headers, or nil.
func (p *page) bestHeader() (best *table) {
	most := 0
	for i := range min(len(p.Rows), 50) {
		t := &table{page: p, header: i, title: words(p.Name), rows: p.below(i, 3)}
		known := 0
		for col, text := range p.Rows[i] {
			if c := parseHeader(text); c.role != "" {
				c.index, known = col, known+1
				t.columns = append(t.columns, &c)
			}
		}
		if known > most {
			best, most = t, known
		}
	}
	return best
}

// nearMiss reports whether the page has numbers under a header that lacks only a little.
func (p *page) nearMiss() bool {
	t := p.bestHeader()
	return t != nil && len(t.columns) > 1 && p.numbers() > 0
}

// explain says why a page gave no table.
func (p *page) explain() {
	for i, row := range p.Rows {
		if col := slices.Index(row, sheet.NoValue); col >= 0 {
			cause, remedy := numberFault(sheet.NoValue, nil)
			p.failAt(i, col, "the cell "+cause, remedy)
			return
		}
	}
	switch t := p.bestHeader(); {
	case p.empty != nil:
		p.empty.failHeader("there are no quotes under this header", "add them, or export the file again")
	case t != nil && len(t.columns) > 0 && p.numbers() > 0:
		t.explainColumns()
	default:
		p.fail(p.Place(), "no table of quotes is recognised", "give it a header such as expiry, strike, vol; calibrate template writes every table")
	}
}

// explainColumns names the column that a header lacks to be the nearest known table.
func (t *table) explainColumns() {
	const (
		options   = "options need expiry, strike, and vol, price or bid and ask"
		swaptions = "swaptions need expiry, tenor, and normal_vol or black_vol"
	)
	timed := t.has(roleExpiry, roleMaturity, roleTenor, roleTime)
	missing, remedy := "vol", options
	switch {
	case t.has(roleUpfront):
		t.failUpfront()
	case t.has(roleNotional):
		t.failHeader("rate options quoted as prices are not read", "give their vols in a normal_vol or black_vol column")
	case t.has(roleNormalVol, roleBlackVol) && t.has(roleExpiry):
		missing, remedy = "tenor", swaptions
	case t.has(roleNormalVol, roleBlackVol):
		missing, remedy = "expiry or maturity", swaptions+"; caps need maturity"
	case t.has(roleExpiry) && t.has(roleTenor):
		missing, remedy = "normal_vol or black_vol", swaptions
	case t.has(roleStart):
		missing, remedy = "maturity or price", "futures need delivery, maturity and price"
	case t.has(roleSpread, roleRecovery, roleTrigger):
		missing, remedy = "maturity or spread_bp", "default swaps need both"
	case !timed && t.has(roleStrike, roleVol, roleBid, rolePrice):
		missing, remedy = "expiry", "add one, or give -expiry DATE if the options share it"
	case !timed:
		missing, remedy = "maturity", "a curve needs maturity, and discount, zero or par"
	case slices.ContainsFunc(t.Rows[t.header], isDeltaLabel):
		t.failDelta()
	case !t.has(roleStrike) && t.has(roleVol, roleBid, rolePrice, roleCall, roleExpiry):
		missing = "strike"
	case !t.has(roleStrike):
		missing, remedy = "discount, zero, par or spread_bp", "a curve needs one of the first three, default swaps the last"
	case t.has(roleBid):
		missing = "ask"
	case t.has(roleAsk):
		missing = "bid"
	}
	t.failHeader("the header has no "+missing+" column", remedy)
}
