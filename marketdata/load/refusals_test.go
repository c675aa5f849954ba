package load_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/marketdata"
)

// refusal is a file, and a pattern of the error that it must give.
type refusal struct{ flags, want, data string }

func wantRefusals(t *testing.T, cases map[string]refusal) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := read(t, c.flags, "q", c.data)
			if !errors.Is(err, marketdata.ErrInput) || !regexp.MustCompile(c.want).MatchString(err.Error()) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestAmbiguityNamesItsRemedy(t *testing.T) {
	const flat = "-rate 0.03"
	wantRefusals(t, map[string]refusal{
		"day or month":     {asOf + carry, "A2.*-date-order", "expiry,strike,vol\n05/06/2026,5000,0.2\n"},
		"normal or Black":  {flat, "-vol-type", "expiry,1Y,5Y\n1Y,78,95\n"},
		"decimal mark":     {carry, "B2.*-decimal", "expiry;strike;vol\n1;5.000;20\n"},
		"no date":          {carry, "-asof", "expiry,strike,vol\n2026-06-19,5000,0.2\n"},
		"many days":        {"", "2 days.*-asof", "Date,1Y,2Y\n2026-03-12,3,3\n2026-03-13,4,4\n"},
		"many names":       {flat, "alpha, beta.*-name", "tenor,alpha,beta\n1,20,80\n5,60,120\n"},
		"days or years":    {carry, `\(days\)`, "maturity,strike,iv\n35,5000,0.2\n"},
		"months or years":  {carry, `\(months\)`, "Term,4500,5000\n3,22,20\n6,22,20\n12,22,20\n"},
		"day or year":      {asOf + carry, "without its year", "expiry,strike,vol\nApr 17,5000,0.2\n"},
		"rate's unit":      {"", "decimals or per cent", "maturity,zero\n1,0.5\n2,0.6\n"},
		"cash or yield":    {"-spot 5000", "cash", "T,strike,vol,rate,dividend\n1,5000,0.2,0.04,1.5\n"},
		"price or spread":  {flat, "prices or spreads", "CDS index\nTenor,Price\n3Y,104.5\n5Y,106\n"},
		"prices in a grid": {carry, "look like prices", byExpiry("T"+across(",${strike}"), "${t}", ",${price}")},
	})
}

func TestOtherKindsOfTableAreNotMisread(t *testing.T) {
	const flat = "-rate 0.03"
	wantRefusals(t, map[string]refusal{
		"variances":         {carry, "not implied vols", "Total variance\nT,4500,5000\n1,0.05,0.04\n"},
		"local vols":        {carry, "not implied vols", "Local volatility\nT,4500,5000\n1,0.25,0.2\n"},
		"deltas":            {carry, "by delta", "Expiry,10DP,25DP,ATM,25DC,10DC\n1M,25,22,20,18,17\n"},
		"deltas as days":    {carry, "by delta", "Tenor,10D,25D,50D,75D\n1M,25,22,20,18\n"},
		"forward rates":     {"", "forward rates", "SOFR forward curve\nTenor,Rate\n1Y,4\n2Y,4.5\n"},
		"symbols and rates": {"", "no maturity", "symbol,rate\nSYN260417C04500000,0.04\n"},
		"fixings":           {asOf, "fixings", "Date,Rate\n2026-03-13,4\n2026-03-16,4\n2026-03-17,4\n"},
		"daily vols":        {flat, "a day", "Normal vols (bp/day)\nExpiry,1Y,5Y\n1Y,5.5,5.1\n"},
		"premiums":          {flat + " -vol-type normal", "not implied vols", "Straddle premium\nExpiry,1Y,5Y\n1Y,70,310\n"},
		"spreads alone":     {flat + " -vol-type normal", "without the vols at the money", "Expiry,Tenor,-50,0,50\n1Y,5Y,45,0,44\n"},
		"unknown strikes":   {flat, "D3.*D2", "Expiry,Tenor,Skew,NormalVol\n1Y,5Y,-50,95\n1Y,5Y,0,90\n"},
		"two tiers":         {flat, "another value", "tier,tenor,spread_bp,recovery\nSNR,5Y,120,0.4\nSUB,5Y,200,0.2\n"},
		"upfronts":          {flat, "upfront", "Tenor,Upfront,Spread\n1Y,10,500\n5Y,25,500\n"},
		"blocks":            {flat, "one name's quotes", "CDS maturity,Premium,CDS maturity,Premium\n1,900,1,50\n"},
		"types exchanged":   {asOf + " " + flat, "which are the calls", byOption("Expiry,Strike,put_call,Price", "${serial},${strike},${type:0/1},${price}")},
		"strike's unit":     {carry, "near the forward", "expiry,strike,vol\n1,0.9,0.2\n1,1,0.2\n"},
	})
}

// archive has one part that claims a size, and holds nothing.
func archive(t *testing.T, name string, size uint64) string {
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	_, err := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size})
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func TestBrokenFiles(t *testing.T) {
	const table = "expiry,strike,vol\n1,5000,0.2\n2,5000,0.2\n"
	book := workbook(t, "Options", table)
	encrypted, err := excelize.Encrypt([]byte(book), &excelize.Options{Password: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	wantRefusals(t, map[string]refusal{
		"empty":          {carry, "empty", ""},
		"header alone":   {carry, "no quotes under", "expiry,strike,vol\n"},
		"cut text":       {carry, "B4.*truncated", table + "3,50"},
		"open quote":     {carry, "never closed", table + "3,\"50\n4,5000,0.2\n"},
		"extra field":    {carry, "D4.*more fields", table + "3,5,000,0.2\n"},
		"cut workbook":   {carry, "truncated", book[:len(book)/2]},
		"encrypted":      {carry, "is encrypted", string(encrypted)},
		"old format":     {carry, `old-format \.xls`, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + strings.Repeat("\x00", 504)},
		"formula":        {carry, "Options!C4.*formula without a saved value", workbook(t, "Options", table+"3,5000,=C2")},
		"formula of all": {carry, "formula without a saved value", workbook(t, "Options", "expiry,strike,vol\n=1,=2,=3")},
		"bomb":           {carry, "100 MB unzipped", archive(t, "xl/workbook.xml", 3<<30)},
		"vast styles":    {carry, "16 MB for its styles", archive(t, "xl/styles.xml", 90<<20)},
		"another zip":    {carry, "not an .xlsx", archive(t, "quotes.csv", 0)},
		"web page":       {carry, "web page", "<!DOCTYPE html><html>"},
		"binary":         {carry, "neither text", strings.Repeat("\x00\x00\x00\x01", 50)},
		"many rows":      {carry, "limit of 1048576 rows", table + strings.Repeat("\n", 1<<20)},
		"many columns":   {carry, "limit of 16384 columns", strings.Repeat("a,", 1<<14)},
		"long line":      {carry, "1 MB in a line", strings.Repeat("a", 1<<20+1)},
	})
}

func TestDoubtsAreSaid(t *testing.T) {
	const flat = "-rate 0.03"
	for name, c := range map[string]refusal{
		"high rates":       {"", "check the curve's units", "Tenor,Zero\n1Y,40\n2Y,45\n"},
		"small spreads":    {flat, "could be per cent", "Maturity,CDS spread\n1,3.5\n5,4.2\n"},
		"mirrored strikes": {flat, "strike_offset", "expiry,tenor,strike,normal_vol\n1,5,-0.01,0.009\n1,5,0.01,0.009\n"},
		"long expiries":    {carry, "read as years", "expiry,strike,vol\n35,5000,0.2\n"},
		"repeated option":  {carry, "C2 and q!C3", "expiry,strike,vol\n1,5000,0.2\n1,5000,0.21\n"},
		"moving spot":      {flat, "name the column forward", "T,strike,vol,underlying\n1,100,0.2,101\n2,100,0.2,104\n"},
		"unknown table":    {carry, "outside its tables", "a,b,c\n1,2,3\n\nexpiry,strike,vol\n1,5000,0.2\n"},
		"base":             {carry, "-moneyness", "T,90%,100%\n1,22,20\n"},
		"ignored column":   {carry, `ignores "borrow fee"`, "expiry,strike,vol,borrow fee\n1,5000,0.2,0.01\n"},
	} {
		m := mustRead(t, c.flags, "q", c.data)
		if said := slices.Concat(m.Warnings, m.Assumptions); !strings.Contains(strings.Join(said, "\n"), c.want) {
			t.Errorf("%s: got %q, want %q", name, said, c.want)
		}
	}
}
