package load_test

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/marketdata"
)

func TestSpellingChangesNothing(t *testing.T) {
	dates := []string{"2006-01-02", "02/01/2006", "1/2/2006", "02.01.2006", "2-Jan-06", "02Jan2006", "20060102", "Mon Jan 2 2006", "2 January 2006", "2006-01-02T15:04:05Z"}
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, charmap.Windows1250,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
	decimals := regexp.MustCompile(`(^|[|\n])(\d+)\.(\d+)(\||\n)`)
	property.Check(t, func(r *rapid.T) {
		pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(r, label) }
		date := "${expiry:" + pick("date", dates...) + "}"
		text := pick("layout",
			byStrike("Expiry|Strike|Implied vol", date+"|${strike}|${vol}"),
			byOption("Type|Expiration date|Strike|Bid|Ask", "${type:Call/Put}|"+date+"|${strike}|${bid}|${ask}"),
			byExpiry("Expiry"+across("|${strike}"), date, "|${vol*100}%"))
		separator := pick("separator", ",", ";", "\t", "|", "; ")
		if separator != "," && rapid.Bool().Draw(r, "decimal comma") {
			for range 2 { // neighbours share a separator
				text = decimals.ReplaceAllString(text, "$1$2,$3$4")
			}
			text = regexp.MustCompile(`\.(\d+%)`).ReplaceAllString(text, ",$1")
		}
		text = pick("title", "", "Données du marché\n", "\n\nDesk export\n||\n") + text
		text = strings.NewReplacer("|", separator, "\n", pick("line end", "\n", "\r\n", "\r", "\n\n")).Replace(text)
		text = rapid.SampledFrom([]func(string) string{strings.Clone, strings.ToUpper, strings.ToLower}).Draw(r, "case")(text)
		data, err := rapid.SampledFrom(encodings).Draw(r, "encoding").NewEncoder().String(text)
		if err != nil {
			r.Fatal(err)
		}
		m, err := read(t, asOf+carry, "quotes.txt", data)
		if err != nil {
			r.Fatal(err)
		}
		wantSurface(r, m)
	})
}

// sources returns how often each cell is named, as a quote or as dropped.
func sources(m *marketdata.Market) map[string]int {
	named := map[string]int{}
	for _, o := range m.Options {
		named[o.Source]++
	}
	for _, o := range m.RateOptions {
		named[o.Source]++
	}
	for _, s := range m.DefaultSwaps {
		named[s.Source]++
	}
	for _, d := range m.Dropped {
		named[d.Source]++
	}
	return named
}

// wantEveryLine checks that no cell is named twice, and no line after the first named one is left out.
func wantEveryLine(t *testing.T, m *marketdata.Market, text string) {
	t.Helper()
	named := map[int]bool{}
	for source, n := range sources(m) {
		line, err := strconv.Atoi(source[len(strings.TrimRight(source, "0123456789")):])
		if named[line] = true; err != nil || n > 1 {
			t.Errorf("%s is named %d times", source, n)
		}
	}
	lines := strings.Split(text, "\n")
	for line := slices.Min(slices.Collect(maps.Keys(named))); line <= len(lines); line++ {
		if !named[line] && strings.ContainsAny(lines[line-1], "0123456789") {
			t.Errorf("line %d is lost: %s", line, lines[line-1])
		}
	}
}

func TestBadQuotesAreDroppedWithReasons(t *testing.T) {
	text := byOption("expiry,strike,type,bid,ask,last,lastTradeDate", "${expiry:2006-01-02},${strike},${type:C/P},${bid},${ask},1,2026-03-13")
	want := map[string]int{"in the money": twinQuotes}
	bad := map[string]string{
		"zero bid":            "2026-06-19,9000,C,0,0.05,,",
		"no ask":              "2026-06-19,9100,C,0.05,0,,",
		"crossed":             "2026-06-19,5600,C,31,30,,",
		"no price":            "2026-06-19,5800,C,,,,",
		"spread too wide":     "2026-06-19,5900,C,1,9,,",
		"duplicate":           "2026-06-19,5500,C,1,90,,",
		"expired":             "2026-03-13,5000,C,1,2,,",
		"expiry too short":    "2026-03-16,5000,C,30,31,,",
		"no expiry":           ",5650,C,30,31,,",
		"no strike":           "2026-06-19,,C,30,31,,",
		"no type":             "2026-06-19,5650,,30,31,,",
		"butterfly arbitrage": "2026-06-19,5300,C,150,151,,",
		"not a quote":         "Total,,,1234,1236,,",
	}
	for _, reason := range slices.Sorted(maps.Keys(bad)) {
		text, want[reason] = text+bad[reason]+"\n", 1
	}
	m := mustRead(t, asOf, "chain.csv", text)
	wantSurface(t, m)
	wantEveryLine(t, m, text)
	got := map[string]int{}
	for _, count := range marketdata.CountReasons(m.Dropped) {
		got[count.Reason] = count.Count
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRowWithoutItsExpiryStartsNoGrid(t *testing.T) {
	for _, text := range []string{"expiry,strike,vol\n,4500,0.22\n1,5000,0.2\n2,5000,0.2\n", "T,4500,5000\n1,0.22,0.2\n,0.21,0.19\n3,,\n"} {
		if m := mustRead(t, carry, "q", text); len(m.Options) != 2 || m.Options[1].Strike != 5000 || m.Dropped[0].Reason != "no expiry" {
			t.Errorf("got %+v", m)
		}
	}
}

func TestOldLastPricesAreStale(t *testing.T) {
	m := mustRead(t, asOf+carry, "q", "expiry,strike,type,last,lastTradeDate\n1,5200,C,350,2026-03-13\n1,5300,C,390,2026-03-02\n")
	if len(m.Options) != 1 || m.Dropped[0] != (marketdata.Dropped{Source: "q!D3", Reason: "stale"}) {
		t.Errorf("got %+v", m)
	}
}

func TestFilters(t *testing.T) {
	m := mustRead(t, "-min-expiry 2M -max-expiry 1 -min-moneyness 0.95 -max-moneyness 1.05", "q", tidyLayouts()["vols"].text)
	for _, o := range m.Options {
		if o.Expiry < 1.0/6 || o.Expiry > 1 || o.Strike < 0.95*o.Forward || o.Strike > 1.05*o.Forward {
			t.Errorf("kept %+v", o)
		}
	}
	if len(m.Options) != 8 || len(m.Dropped) != twinQuotes-8 {
		t.Errorf("%d kept and %d dropped", len(m.Options), len(m.Dropped))
	}
}
