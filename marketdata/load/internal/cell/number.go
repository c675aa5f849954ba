// Package cell reads the text of one cell as a number, a date, a tenor or an option symbol.
package cell

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Mark is the character that starts a number's decimals.
type Mark byte

// The decimal marks. With Unknown, a number such as 1,234 cannot be read.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

// Unit is the scale in which a number is written.
type Unit uint8

// The units.
const (
	Unlabelled Unit = iota
	Decimal
	Percent
	BasisPoints
)

// Decimal converts a value in this unit.
func (u Unit) Decimal(value float64) float64 {
	switch u {
	case Percent:
		return value / 100
	case BasisPoints:
		return value / 1e4
	}
	return value
}

func (u Unit) String() string {
	return [...]string{"decimals", "decimals", "per cent", "basis points"}[u]
}

// Errors of Number.
var (
	ErrNotNumber = errors.New("not a number")
	ErrMark      = errors.New("the decimal mark is unknown")
)

// Number reads a finite number and the unit typed beside it. It takes thousands marks, currency
// signs and accountants' brackets. The mark decides only what the text leaves open.
func Number(text string, mark Mark) (float64, Unit, error) {
	digits, unit := text, Unlabelled
	if !plain(text) || mark != Point {
		digits, unit = bare(text)
		own, open := markOf(digits)
		if open {
			if own = mark; own == Unknown {
				return 0, unit, ErrMark
			}
		}
		digits = ungroup(digits, own)
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsInf(value, 0) {
		return 0, unit, ErrNotNumber
	}
	return value, unit, nil
}

// IsNumber reports whether the text is a number under either decimal mark.
func IsNumber(text string) bool {
	if text == "" || isLetter(text[0]) {
		return false
	}
	_, _, err := Number(text, Point)
	return err == nil
}

// MarkOf returns the decimal mark that the text proves, if it is a number and proves one.
func MarkOf(text string) Mark {
	if !strings.ContainsAny(text, ".,") || !IsNumber(text) {
		return Unknown
	}
	digits, _ := bare(text)
	if mark, open := markOf(digits); !open {
		return mark
	}
	return Unknown
}

// Missing reports whether the text is empty or a usual sign for "no value".
func Missing(text string) bool {
	if text == "" || isDigit(text[0]) {
		return text == ""
	}
	switch strings.ToLower(text) {
	case "-", "--", "---", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "#n/a n/a", "nd", "null", "none", "<na>", "<empty>":
		return true
	}
	return false
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// plain reports whether the text is only digits, a sign and at most one point.
func plain(text string) bool {
	points := 0
	for i := range len(text) {
		if c := text[i]; c == '.' {
			points++
		} else if !isDigit(c) && c != '-' {
			return false
		}
	}
	return points < 2
}

// bare strips the unit, currency and brackets from a number.
func bare(text string) (string, Unit) {
	sign, unit := "", Unlabelled
	if n := len(text); n > 2 && text[0] == '(' && text[n-1] == ')' {
		sign, text = "-", text[1:n-1]
	}
	if text != "" && !isDigit(text[len(text)-1]) {
		text = strings.ToLower(text)
		for suffix, u := range map[string]Unit{"%": Percent, "bp": BasisPoints, "bps": BasisPoints} {
			if rest, ok := strings.CutSuffix(text, suffix); ok {
				text, unit = rest, u
				break
			}
		}
	}
	return sign + strings.Trim(text, "$€£¥ "), unit
}

// markOf finds the decimal mark of digits. It is open when one separator could mark thousands too.
func markOf(digits string) (mark Mark, open bool) {
	last := strings.LastIndexAny(digits, ".,")
	if last < 0 {
		return Point, false
	}
	mark = Mark(digits[last])
	if strings.IndexByte(digits, byte(mark)) < last {
		return Point + Comma - mark, false
	}
	whole := strings.TrimLeft(digits[:last], "+-")
	return mark, len(digits)-last == 4 && allDigits(digits[last+1:]) && len(whole) <= 3 && allDigits(whole) && whole[0] != '0'
}

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// ungroup rewrites digits in Go's syntax. It returns "" for stray characters or groups that are not
// of three digits.
func ungroup(digits string, mark Mark) string {
	out, decimals := make([]byte, 0, 32), false
	for i := range len(digits) {
		switch c := digits[i]; {
		case isDigit(c) || c == '-' || c == '+' || c|0x20 == 'e':
			out = append(out, c)
		case c == byte(mark):
			out, decimals = append(out, '.'), true
		case !decimals && strings.IndexByte(".,' ", c) >= 0 && i > 0 && isDigit(digits[i-1]) && startsGroup(digits[i+1:]):
		default:
			return ""
		}
	}
	return string(out)
}

// startsGroup also takes India's groups of two, as in 1,23,456.
func startsGroup(text string) bool {
	for len(text) > 5 && text[2] == ',' && allDigits(text[:2]) {
		text = text[3:]
	}
	return len(text) >= 3 && allDigits(text[:3]) && (len(text) == 3 || !isDigit(text[3]))
}
