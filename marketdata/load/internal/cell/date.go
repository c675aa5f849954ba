package cell

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// Order is the order of the parts of a date written in figures, such as 01/02/26.
type Order string

// The orders. The empty Order is unknown.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Errors of ParseDate.
var (
	ErrNotDate = errors.New("not a date")
	ErrOrder   = errors.New("the order of day and month is unknown")
)

// Date is a day, at midnight UTC.
type Date struct {
	time.Time
	MonthOnly bool // the text named only a month, and this is its third Friday
	Ordered   bool // the reading rests on the Order
}

// ParseDate reads a date in figures or with the month's name. It ignores a weekday before the date
// and a time of day after it.
func ParseDate(text string, order Order) (Date, error) {
	numbers, month, ok := dateParts(text)
	switch {
	case !ok:
		return Date{}, ErrNotDate
	case month > 0 && len(numbers) == 1:
		return thirdFriday(numbers[0], month)
	case month > 0 && len(numbers) == 2 && (len(numbers[0]) == 4 || order == YearFirst && len(numbers[1]) < 4):
		return day(numbers[0], month, atoi(numbers[1]))
	case month > 0 && len(numbers) == 2:
		return day(numbers[1], month, atoi(numbers[0]))
	case month > 0:
		return Date{}, ErrNotDate
	case len(numbers) == 1 && len(numbers[0]) == 8 && strings.HasPrefix(text, numbers[0]) && !strings.Contains(text, ","):
		return day(text[:4], atoi(text[4:6]), atoi(text[6:8]))
	case len(numbers) == 1 && len(text) == 6 && numbers[0] == text:
		return thirdFriday(text[:4], atoi(text[4:]))
	case len(numbers) == 2 && len(numbers[0]) == 4 && len(text) == 7 && strings.ContainsAny(text, "-/"):
		return thirdFriday(numbers[0], atoi(numbers[1]))
	case len(numbers) == 2 && len(numbers[1]) == 4 && len(text) <= 7 && strings.Contains(text, "/"):
		return thirdFriday(numbers[1], atoi(numbers[0]))
	case len(numbers) == 3 && len(numbers[0]) == 4:
		return day(numbers[0], atoi(numbers[1]), atoi(numbers[2]))
	case len(numbers) == 3:
		if order == "" && strings.Contains(text[:min(len(text), 3)], ".") {
			order = DayFirst // no country writes month.day.year
		}
		return inFigures(numbers, order)
	}
	return Date{}, ErrNotDate
}

func inFigures(numbers []string, order Order) (date Date, err error) {
	first, second := atoi(numbers[0]), atoi(numbers[1])
	switch order {
	case DayFirst:
		date, err = day(numbers[2], second, first)
	case MonthFirst:
		date, err = day(numbers[2], first, second)
	case YearFirst:
		date, err = day(numbers[0], second, atoi(numbers[2]))
	default:
		date, err = day(numbers[2], min(first, second), max(first, second))
		if err == nil && first != second && max(first, second) <= 12 {
			return Date{}, ErrOrder
		}
		return date, err
	}
	date.Ordered = true
	return date, err
}

// OrderOf returns the order that the text proves, if it is a date in figures and proves one.
func OrderOf(text string) Order {
	if len(text) < 6 || !isDigit(text[0]) || !strings.ContainsAny(text[1:3], "/-") {
		return ""
	}
	_, asDay := ParseDate(text, DayFirst)
	_, asMonth := ParseDate(text, MonthFirst)
	switch {
	case asDay == nil && asMonth != nil:
		return DayFirst
	case asMonth == nil && asDay != nil:
		return MonthFirst
	}
	return ""
}

// Serial reads a number that can only be a date: a spreadsheet's count of days, or Unix time in
// seconds, milliseconds, microseconds or nanoseconds.
func Serial(value float64, date1904 bool) (time.Time, bool) {
	const secondsADay = 86400
	switch {
	case value >= 20_000 && value < 110_000:
		return FromSerial(value, date1904), true
	case value >= 5e8 && value < 5e9:
		return time.Unix(int64(value/secondsADay)*secondsADay, 0).UTC(), true
	case value >= 5e11 && value < 5e12, value >= 5e14 && value < 5e15, value >= 5e17 && value < 5e18:
		return Serial(value/1000, date1904)
	}
	return time.Time{}, false
}

// Moment orders the stamps of one day: it is the time of day in seconds, or a serial number as it is.
func Moment(text string, mark Mark) float64 {
	if value, _, err := Number(text, mark); err == nil {
		return value
	}
	before, after, ok := strings.Cut(strings.ToLower(text), ":")
	if !ok {
		return 0
	}
	hour := atoi(before[len(strings.TrimRight(before, "0123456789")):])
	if strings.Contains(after, "pm") {
		hour = hour%12 + 12
	} else if strings.Contains(after, "am") {
		hour %= 12
	}
	minutes, seconds, _ := strings.Cut(after[:len(after)-len(strings.TrimLeft(after, "0123456789:."))], ":")
	second, _ := strconv.ParseFloat(seconds, 64)
	return float64(3600*hour+60*atoi(minutes)) + second
}

// FromSerial converts a spreadsheet's count of days.
func FromSerial(days float64, date1904 bool) time.Time {
	if date1904 {
		return time.Date(1904, 1, 1+int(days), 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30+int(days), 0, 0, 0, 0, time.UTC)
}

// dateParts splits a date into its runs of digits and its named month.
func dateParts(text string) (numbers []string, month int, ok bool) {
	if len(text) > 64 {
		return nil, 0, false
	}
	for rest := strings.ToLower(text); rest != ""; {
		var token string
		token, rest = nextToken(rest)
		switch {
		case isDigit(token[0]) && strings.HasPrefix(rest, ":"):
			return numbers, month, true // the time of day
		case isDigit(token[0]):
			numbers = append(numbers, token)
		case month == 0 && monthNamed(token) > 0:
			month = monthNamed(token)
		case !filler(token):
			complete := len(numbers) == 3 || month > 0 && len(numbers) == 2
			return numbers, month, complete && isRemark(token)
		}
	}
	return numbers, month, true
}

// nextToken splits off a run of digits, a run of letters, or one other character.
func nextToken(text string) (token, rest string) {
	letter := func(c byte) bool { return isLetter(c) || c >= 0x80 }
	n := 1
	for n < len(text) && (isDigit(text[0]) && isDigit(text[n]) || letter(text[0]) && letter(text[n])) {
		n++
	}
	return text[:n], text[n:]
}

func filler(token string) bool {
	switch token {
	case " ", "-", "/", ".", ",", "'", "@", "t", "at", "st", "nd", "rd", "th", "of", "de", "年", "月", "日":
		return true
	}
	return abbreviates(token, "monday tuesday wednesday thursday friday saturday sunday")
}

// isRemark reports whether a token after a whole date starts a remark, as in "20 Mar 26 (W)".
func isRemark(token string) bool { return token == "(" || token == "z" || token == "close" }

// monthNamed knows the months in English, French, German, Spanish and Italian.
func monthNamed(token string) int {
	names := [...]string{
		"january janvier januar enero gennaio", "february février fevrier februar febrero febbraio",
		"march mars märz mrz marzo", "april avril abril aprile", "may mai mayo maggio",
		"june juin juni junio giugno", "july juillet juli julio luglio", "august août aout agosto",
		"september septembre septiembre settembre", "october octobre oktober octubre ottobre",
		"november novembre noviembre", "december décembre decembre dezember diciembre dicembre", //nolint:misspell // French
	}
	for i, spellings := range names {
		if token != "jui" && abbreviates(token, spellings) {
			return i + 1
		}
	}
	return 0
}

func abbreviates(token, words string) bool {
	if len(token) < 3 {
		return false
	}
	for word := range strings.SplitSeq(words, " ") {
		if strings.HasPrefix(word, token) {
			return true
		}
	}
	return false
}

func atoi(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil {
		return -1
	}
	return n
}

func day(yearDigits string, month, dayOfMonth int) (Date, error) {
	year := atoi(yearDigits)
	if len(yearDigits) == 2 && year >= 0 {
		if year += 2000; year >= 2090 {
			year -= 100
		}
	}
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if year < 1950 || year > 2200 || int(t.Month()) != month || t.Day() != dayOfMonth {
		return Date{}, ErrNotDate
	}
	return Date{Time: t}, nil
}

func thirdFriday(yearDigits string, month int) (Date, error) {
	date, err := day(yearDigits, month, 15)
	if err != nil {
		return Date{}, err
	}
	return Date{Time: date.AddDate(0, 0, int(time.Friday-date.Weekday()+7)%7), MonthOnly: true}, nil
}
