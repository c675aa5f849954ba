package load_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing/black"
)

// The synthetic market behind every equity layout, on 13 March 2026.
const spot, rate, div = 5000, 0.04, 0.015

const twinQuotes = 4 * 9

func day(year int, month time.Month, d int) time.Time {
	return time.Date(year, month, d, 0, 0, 0, 0, time.UTC)
}

func expiries() []time.Time {
	return []time.Time{day(2026, 4, 17), day(2026, 6, 19), day(2026, 12, 18), day(2027, 12, 17)}
}

func strikes() []float64 { return []float64{4500, 4625, 4750, 4875, 5000, 5125, 5250, 5375, 5500} }

func trueVol(t, strike float64) float64 { return 0.2 - 0.15*math.Log(strike/spot) + 0.01*t }
func trueForward(t float64) float64     { return spot * math.Exp((rate-div)*t) }

// twin is one option of that market.
type twin struct {
	expiry time.Time
	strike float64
	put    bool
}

// fill replaces each ${name} in a pattern. A name may start with c. or p. to pick the side, and end with
// :layout for a date, or *factor for a number.
func (o twin) fill(pattern string) string {
	return os.Expand(pattern, func(name string) string {
		o := o
		if side, rest, ok := strings.Cut(name, "."); ok && len(side) == 1 {
			o.put, name = side == "p", rest
		}
		side := map[bool]int{true: 1}[o.put]
		if layout, ok := strings.CutPrefix(name, "expiry:"); ok {
			return o.expiry.Format(layout)
		} else if words, ok := strings.CutPrefix(name, "type:"); ok {
			return strings.Split(words, "/")[side]
		}
		t := o.expiry.Sub(day(2026, 3, 13)).Hours() / 24 / 365
		vol, forward, discount := trueVol(t, o.strike), trueForward(t), math.Exp(-rate*t)
		price := discount * black.Option{Forward: forward, Strike: o.strike, Expiry: t, Put: o.put}.Price(vol)
		switch name {
		case "occ":
			return fmt.Sprintf("%s%c%08.0f", o.expiry.Format("060102"), "CP"[side], 1000*o.strike)
		case "letter":
			return string(rune('A' + 12*side + int(o.expiry.Month()) - 1))
		}
		factor := 1.0
		name, scale, _ := strings.Cut(name, "*")
		_, _ = fmt.Sscan(scale, &factor)
		value, ok := map[string]float64{
			"t": t, "strike": o.strike, "vol": vol, "forward": forward, "discount": discount, "price": price, "bid": price - 0.2, "ask": price + 0.2,
			"coins": price / discount / forward, "serial": o.expiry.Sub(day(1899, 12, 30)).Hours() / 24, "unix": float64(o.expiry.Unix()),
		}[name]
		if !ok {
			panic(name)
		}
		return fmt.Sprintf("%.11g", value*factor)
	})
}

// byStrike writes the header, then the pattern for each expiry and strike.
func byStrike(header, pattern string) string {
	return bySection(header, "", func(o twin) string { return o.fill(pattern) + "\n" })
}

// byOption writes the pattern for each call and each put.
func byOption(header, pattern string) string {
	return bySection(header, "", func(o twin) string {
		return o.fill(pattern) + "\n" + twin{o.expiry, o.strike, true}.fill(pattern) + "\n"
	})
}

// byExpiry writes a grid: a line for each expiry with a cell for each strike.
func byExpiry(header, start, cell string) string {
	return bySection(header, "\n"+start, func(o twin) string { return o.fill(cell) }) + "\n"
}

// bySection writes the heading before each expiry's strikes.
func bySection(header, heading string, line func(twin) string) string {
	text := header
	if !strings.HasPrefix(heading, "\n") {
		text += "\n"
	}
	for _, expiry := range expiries() {
		text += twin{expiry: expiry, strike: spot}.fill(heading)
		for _, strike := range strikes() {
			text += line(twin{expiry: expiry, strike: strike})
		}
	}
	return text
}

// across writes the pattern for each strike.
func across(pattern string) (text string) {
	for _, strike := range strikes() {
		text += twin{expiry: expiries()[0], strike: strike}.fill(pattern)
	}
	return text
}

// read reads files, given as NAME and content in turn, with options spelled as flags.
func read(t testing.TB, flags string, namesAndData ...string) (*marketdata.Market, error) {
	t.Helper()
	var files []load.File
	for i := 0; i < len(namesAndData); i += 2 {
		name, sheet, _ := strings.Cut(namesAndData[i], "#")
		files = append(files, load.File{Name: name, Sheet: sheet, Data: []byte(namesAndData[i+1])})
	}
	return load.Read(t.Context(), files, options(t, flags))
}

func options(t testing.TB, flags string) (opts load.Options) {
	t.Helper()
	fs := flag.NewFlagSet("", flag.ContinueOnError)
	opts.Register(fs)
	if err := fs.Parse(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	return opts
}

func mustRead(t testing.TB, flags string, namesAndData ...string) *marketdata.Market {
	t.Helper()
	m, err := read(t, flags, namesAndData...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// newBook makes a workbook of sheets, given as a name and comma-separated text in turn. Numbers are stored
// as numbers, 4% and 2026-03-13 as formatted ones, and =A1 as a formula that was never calculated.
func newBook(t testing.TB, namesAndText ...string) *excelize.File {
	t.Helper()
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	percent, _ := book.NewStyle(&excelize.Style{NumFmt: 10})
	must(book.SetSheetName("Sheet1", namesAndText[0]))
	for i := 0; i < len(namesAndText); i += 2 {
		sheet := namesAndText[i]
		_, err := book.NewSheet(sheet)
		must(err)
		for row, line := range strings.Split(namesAndText[i+1], "\n") {
			for col, text := range strings.Split(line, ",") {
				at, _ := excelize.CoordinatesToCellName(col+1, row+1)
				var number float64
				var unit string
				n, _ := fmt.Sscanf(text, "%g%s", &number, &unit)
				switch date, err := time.Parse(time.DateOnly, text); {
				case text == "":
				case err == nil:
					must(book.SetCellValue(sheet, at, date))
				case text[0] == '=':
					must(book.SetCellFormula(sheet, at, text[1:]))
				case n == 1:
					must(book.SetCellValue(sheet, at, number))
				case unit == "%":
					must(book.SetCellValue(sheet, at, number/100))
					must(book.SetCellStyle(sheet, at, at, percent))
				default:
					must(book.SetCellStr(sheet, at, strings.TrimPrefix(text, "'")))
				}
			}
		}
	}
	return book
}

func saved(t testing.TB, book *excelize.File) string {
	t.Helper()
	var data bytes.Buffer
	if err := book.Write(&data); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func workbook(t testing.TB, namesAndText ...string) string {
	t.Helper()
	return saved(t, newBook(t, namesAndText...))
}

// wantSurface checks that a market holds the whole synthetic surface.
func wantSurface(t rapid.TB, m *marketdata.Market) {
	t.Helper()
	if len(m.Options) != twinQuotes {
		t.Fatalf("%d options, dropped %v", len(m.Options), marketdata.CountReasons(m.Dropped))
	}
	for i, o := range m.Options {
		years, strike := expiries()[i/9].Sub(day(2026, 3, 13)).Hours()/24/365, strikes()[i%9]
		if !near(o.Expiry, years) || !near(o.Strike, strike) || !near(o.Forward, trueForward(years)) || !near(o.Vol, trueVol(years, strike)) {
			t.Fatalf("got %+v, want expiry %g, strike %g, forward %g, vol %g", o, years, strike, trueForward(years), trueVol(years, strike))
		}
	}
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-7*math.Abs(want)+1e-12 }

// droppedQuotes leaves out the rows of headings and remarks.
func droppedQuotes(m *marketdata.Market) (n int) {
	for _, d := range m.Dropped {
		if d.Reason != "not a quote" {
			n++
		}
	}
	return n
}
