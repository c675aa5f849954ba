package cell

import (
	"errors"
	"math"
	"strconv"
	"testing"
	"time"
)

func TestNumber(t *testing.T) {
	for _, c := range []struct {
		text string
		mark Mark
		want float64
		err  error
	}{
		{"1,234.5", Unknown, 1234.5, nil}, {"1.234,5", Point, 1234.5, nil}, {"1 234,5", Comma, 1234.5, nil}, {"1'234.5", Point, 1234.5, nil},
		{"1,23,456", Point, 123456, nil}, {"1,234", Point, 1234, nil}, {"1,234", Comma, 1.234, nil}, {"0,234", Unknown, 0.234, nil},
		{"4.5%", Point, 0.045, nil}, {"25 bps", Point, 0.0025, nil}, {"($12.50)", Point, -12.5, nil}, {"4.9E-05", Point, 4.9e-5, nil},
		{"1.234", Unknown, 0, ErrMark}, {"1,2,3", Point, 0, ErrNotNumber}, {"NaN", Point, 0, ErrNotNumber}, {"1e999", Point, 0, ErrNotNumber}, {"0x10", Point, 0, ErrNotNumber},
	} {
		value, unit, err := Number(c.text, c.mark)
		if !errors.Is(err, c.err) || unit.Decimal(value) != c.want {
			t.Errorf("%q: got %g %s, %v", c.text, value, unit, err)
		}
	}
}

func TestParseDate(t *testing.T) {
	for _, text := range []string{
		"2026-03-20", "20/03/2026", "3/20/26", "20.03.2026", "20260320", "20MAR26", "Fri Mar 20 2026", "March 20th, 2026", "20 mars 2026",
		"2026-03-20T16:00:00Z", "Mar 20 2026 @ 18:24 ET", "March-2026", "Mar 26", "202603", "2026年3月20日",
	} {
		if date, err := ParseDate(text, ""); err != nil || date.Format(time.DateOnly) != "2026-03-20" {
			t.Errorf("%q: got %v, %v", text, date, err)
		}
	}
	for text, want := range map[string]error{"03/04/2026": ErrOrder, "2026-02-30": ErrNotDate, "5200": ErrNotDate, "1.5": ErrNotDate} {
		if _, err := ParseDate(text, ""); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", text, err, want)
		}
	}
}

func TestMoment(t *testing.T) {
	for text, want := range map[string]float64{"2026-03-13T09:30:15.5Z": 34215.5, "3/13/26 4:05 PM": 57900, "12:01 am": 60, "2026-03-13": 0} {
		if got := Moment(text, Point); got != want {
			t.Errorf("%q: got %g, want %g", text, got, want)
		}
	}
}

func TestTenor(t *testing.T) {
	for text, want := range map[string]float64{"O/N": Day, "2 WK": 14.0 / 365, "6Mo": 0.5, "1,5 years": 1.5, "1Y6M": 1.5, "1Y5Y": 0, "5": 0, "Y": 0} {
		if got, ok := Tenor(text); got != want || ok != (want > 0) {
			t.Errorf("%q: got %g, want %g", text, got, want)
		}
	}
	if expiry, tenor, ok := SplitTenors("3M x 10Y"); expiry != "3M" || tenor != "10Y" || !ok {
		t.Errorf("got %q and %q", expiry, tenor)
	}
}

var puts = []string{
	"SPXW260320P06500000", "SPX   260320P06500000", ".SPX260320P6500", "O:SPX260320P06500000", "26 Mar 6500.00 (SPX2620O6500-E)", "26 Mar 6500.00 (SXZ OT-E)",
	"SPX US 03/20/26 P6500 Index", "SX5E 03/26 P6500 Index", "BTC-20MAR26-6500-P", "BTC-USD-260320-6500-P", "BTC-20MAR26-6500-P-USDT",
}

func TestParseSymbol(t *testing.T) {
	for _, text := range puts {
		if s, ok := ParseSymbol(text); !ok || !s.Put || s.Strike != 6500 || s.Expiry.Format(time.DateOnly) != "2026-03-20" {
			t.Errorf("%q: got %+v", text, s)
		}
	}
}

// FuzzCell holds that every parser gives a sane value or none, and that plain numbers read as Go reads them.
func FuzzCell(f *testing.F) {
	for _, text := range append(puts, "1,234.5", "(4%)", "1.5e3", "20 Mar 26 16:00", "1Y6M", "1Yx5Y") {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, mark := range []Mark{Unknown, Point, Comma} {
			value, _, err := Number(text, mark)
			if want, plainErr := strconv.ParseFloat(text, 64); math.IsNaN(value) || math.IsInf(value, 0) || err == nil && plainErr == nil && mark == Point && value != want {
				t.Errorf("number %g", value)
			}
		}
		for _, order := range []Order{"", DayFirst, MonthFirst, YearFirst, OrderOf(text)} {
			if date, err := ParseDate(text, order); err == nil && (date.Year() < 1950 || date.Year() > 2200) {
				t.Errorf("date %v", date)
			}
		}
		if years, _ := Tenor(text); !(years >= 0) || math.IsInf(years, 0) || math.IsNaN(Moment(text, MarkOf(text))) {
			t.Errorf("tenor %g", years)
		}
		if _, tenor, ok := SplitTenors(text); ok && len(tenor) == len(text) {
			t.Error("a pair of tenors has no expiry")
		}
		if s, ok := ParseSymbol(text); ok && (s.Expiry.IsZero() || math.IsNaN(s.Strike)) {
			t.Errorf("symbol %+v", s)
		}
	})
}
