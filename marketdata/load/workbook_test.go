package load_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestWorkbookOfTidyTables(t *testing.T) {
	m := mustRead(t, "", "book.xlsx", workbook(t,
		"Notes", "Quotes of the index desk",
		"Options", byStrike("\n,expiry,strike,vol", ",${expiry:2006-01-02},${strike},${vol*100}%"),
		"Curve", "maturity,zero\n1,4%\n5,4%",
		"Market", "asof,2026-03-13\nspot,5000\ndiv,1.5%\nrho_sr,0.3"))
	wantSurface(t, m)
	if m.Options[0].Source != "Options!D3" || m.Params["rho_sr"] != 0.3 {
		t.Errorf("source %s, parameters %v", m.Options[0].Source, m.Params)
	}
}

func TestMidBidAndAskSheetsAreOneSurface(t *testing.T) {
	grid := func(cell string) string { return byExpiry("Expiry"+across(",${strike}"), "${t*365}D", cell) }
	m := mustRead(t, carry, "book.xlsx", workbook(t, "Bid", grid(",${vol*99}"), "Mid", grid(",${vol*100}"), "Ask", grid(",${vol*102}")))
	wantSurface(t, m)
	if o := m.Options[0]; !near(o.BidVol, 0.99*o.Vol) || !near(o.AskVol, 1.02*o.Vol) {
		t.Errorf("got %+v", o)
	}
}

func TestStoredValuesAreReadInBothDateSystems(t *testing.T) {
	for date1904, serial := range map[bool]float64{false: 46192, true: 46192 - 1462} {
		book := newBook(t, "Sheet1", "expiry,strike,vol\n1,5000.25,0.21234\n1,5100,0.2")
		date, _ := book.NewStyle(&excelize.Style{NumFmt: 14})
		rounded, _ := book.NewStyle(&excelize.Style{NumFmt: 3}) // #,##0
		if err := errors.Join(book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}),
			book.SetCellValue("Sheet1", "A2", serial), book.SetCellValue("Sheet1", "A3", serial),
			book.SetCellStyle("Sheet1", "A2", "A2", date), book.SetCellStyle("Sheet1", "B2", "C2", rounded)); err != nil {
			t.Fatal(err)
		}
		options := mustRead(t, asOf+carry, "book.xlsx", saved(t, book)).Options
		if o := options[0]; o.Expiry != 98.0/365 || options[1].Expiry != o.Expiry || o.Strike != 5000.25 || o.Vol != 0.21234 {
			t.Errorf("1904 is %t: got %+v", date1904, options)
		}
	}
}

func TestPickingSheets(t *testing.T) {
	book := workbook(t,
		"Old", "Tenor,Product,Rate\n1y,IRS,0.05\n2y,IRS,0.05",
		"OIS", "Term,Market Rate\n12 MO,4\n2 YR,4",
		"Swaption", "Lognormal vols\n,,Strike (Forward + basis point)\nExpiry,Tenor,-50bps,ATM,+50bps\n1Y,1Y,31,22.5,21")
	if _, err := read(t, "", "book.xlsx", book); err == nil || !strings.Contains(err.Error(), "FILE#Sheet") {
		t.Errorf("two curves: got %v", err)
	}
	for _, quotes := range []string{"book.xlsx", "book.xlsx#swaption"} {
		m := mustRead(t, "", quotes, book, "book.xlsx#OIS", book)
		if len(m.RateOptions) != 3 || math.Abs(m.Curve.Discount(1)-1/1.04) > 1e-12 {
			t.Errorf("%s: got %+v", quotes, m)
		}
	}
}
