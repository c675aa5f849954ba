package cell

import (
	"strconv"
	"strings"
)

// The lengths of a day and a month in years.
const (
	Day   = 1.0 / 365
	Month = 1.0 / 12
)

// Tenor reads a length of time such as 1W, 6 Mo, 1.5 years, 1Y6M or O/N, in years.
func Tenor(text string) (years float64, ok bool) {
	if text == "" || len(text) > 32 || isDigit(text[len(text)-1]) {
		return 0, false
	}
	rest := strings.ToLower(text)
	switch rest {
	case "on", "o/n", "overnight":
		return Day, true
	case "tn", "t/n":
		return 2 * Day, true
	case "sn", "s/n":
		return 3 * Day, true
	}
	for longer := 2.0; rest != ""; {
		afterCount := strings.TrimLeft(rest, "0123456789.,")
		count, err := strconv.ParseFloat(strings.Replace(rest[:len(rest)-len(afterCount)], ",", ".", 1), 64)
		if afterCount = strings.TrimLeft(afterCount, " -_"); err != nil || afterCount == "" {
			return 0, false
		}
		word, after := nextToken(afterCount)
		length := Period(word)
		if length == 0 || length >= longer { // 1Y6M is a tenor; 6M1Y and 1Y5Y name swaptions
			return 0, false
		}
		years, longer, rest = years+Years(count, length), length, strings.TrimLeft(after, " .")
	}
	return years, true
}

// SplitTenors splits the name of a swaption, such as 1Y5Y or 3M x 10Y, into its expiry and its tenor.
func SplitTenors(text string) (expiry, tenor string, ok bool) {
	afterCount := strings.TrimLeft(text, "0123456789. ")
	end := strings.IndexAny(afterCount, "0123456789")
	if end < 0 {
		return "", "", false
	}
	end += len(text) - len(afterCount)
	expiry, tenor = strings.TrimRight(text[:end], " xX×*/_-"), text[end:]
	_, isExpiry := Tenor(expiry)
	_, ok = Tenor(tenor)
	return expiry, tenor, isExpiry && ok
}

// Years converts a count of periods. It divides, so that 30 days is exactly 30/365.
func Years(count, period float64) float64 {
	switch period {
	case Day:
		return count / 365
	case 7 * Day:
		return count * 7 / 365
	case Month:
		return count / 12
	}
	return count
}

// Period is the length in years of a unit of time named in lower case, or 0.
func Period(word string) float64 {
	switch word {
	case "d", "dy", "day", "days", "jour", "jours", "tag", "tage":
		return Day
	case "w", "wk", "wks", "week", "weeks":
		return 7 * Day
	case "m", "mo", "mos", "mth", "mths", "month", "months", "mois", "monat", "monate":
		return Month
	case "y", "yr", "yrs", "year", "years", "an", "ans", "jahr", "jahre":
		return 1
	}
	return 0
}
