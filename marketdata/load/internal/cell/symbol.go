package cell

import (
	"strconv"
	"strings"
	"time"
)

// Symbol is what an option's symbol says of it.
type Symbol struct {
	Root     string
	Expiry   time.Time
	Strike   float64
	Put      bool
	Coin     bool // of a crypto exchange, whose prices may be in units of the underlying
	Regional bool // the quote of one exchange, where the file may hold the best of all too
}

// ParseSymbol reads the symbols that hold expiry, type and strike:
//
//	SPXW260313C06590000                 the OCC's: year, month, day, and the strike in thousandths
//	.SPY260313P450.5                    the same with a plain strike
//	16 Nov 70.00 (AAPL1604K70-E)        CBOE's old one: year, day, a letter for month and type
//	08 Nov 70.00 (QAA KN-E)             CBOE's oldest, of monthly options
//	SPX US 03/20/26 C6500 Index         Bloomberg's, which may give only a month: 03/26
//	BTC-27MAR26-60000-C                 Deribit's; other exchanges write the date as 260327
func ParseSymbol(text string) (Symbol, bool) {
	if len(text) < 8 || len(text) > 64 {
		return Symbol{}, false
	}
	text = strings.ToUpper(text)
	if outer, inner, ok := strings.Cut(text, "("); ok {
		if text = strings.TrimSuffix(inner, ")"); strings.Contains(text, " ") && len(text) < 10 {
			return monthlySymbol(strings.Fields(outer), text)
		}
	}
	if strings.Contains(text, "/") && strings.Contains(text, " ") {
		return spacedSymbol(strings.Fields(text))
	}
	if strings.Count(text, "-") >= 3 {
		return dashedSymbol(strings.Split(text, "-"))
	}
	return packedSymbol(strings.TrimLeft(strings.TrimPrefix(text, "O:"), ".-"))
}

func packedSymbol(text string) (Symbol, bool) {
	text, _, regional := strings.Cut(text, "-")
	letter := len(text) - 1
	for letter >= 0 && (isDigit(text[letter]) || text[letter] == '.') {
		letter--
	}
	if letter < 5 {
		return Symbol{}, false
	}
	head, code, tail := text[:letter], text[letter], text[letter+1:]
	strike, err := strconv.ParseFloat(tail, 64)
	if err != nil {
		return Symbol{}, false
	}
	s := Symbol{Strike: strike, Regional: regional}
	var date Date
	switch n := len(head); {
	case n > 6 && allDigits(head[n-6:]) && (code == 'C' || code == 'P'):
		date, err = day(head[n-6:n-4], atoi(head[n-4:n-2]), atoi(head[n-2:]))
		s.Root, s.Put = head[:n-6], code == 'P'
		if len(tail) == 8 && allDigits(tail) {
			s.Strike /= 1000
		}
	case allDigits(head[n-4:]) && code >= 'A' && code <= 'X':
		date, err = day(head[n-4:n-2], int(code-'A')%12+1, atoi(head[n-2:]))
		s.Root, s.Put = head[:n-4], code >= 'M'
	default:
		return Symbol{}, false
	}
	s.Root, s.Expiry = strings.TrimRight(s.Root, " _"), date.Time
	return s, err == nil
}

func spacedSymbol(words []string) (Symbol, bool) {
	for i := 1; i+1 < len(words); i++ {
		if month, year, ok := strings.Cut(words[i], "/"); ok {
			if len(year) == 2 {
				words[i] = month + "/20" + year
			}
			return assemble(words[0], words[i], words[i+1][:1], words[i+1][1:])
		}
	}
	return Symbol{}, false
}

func dashedSymbol(parts []string) (Symbol, bool) {
	root := parts[0]
	if parts[len(parts)-1] == "USDT" {
		parts = parts[:len(parts)-1]
	}
	expiry, strike, code := parts[len(parts)-3], parts[len(parts)-2], parts[len(parts)-1]
	if len(expiry) == 6 && allDigits(expiry) {
		expiry = "20" + expiry
	}
	s, ok := assemble(root, expiry, code, strings.Replace(strike, "D", ".", 1))
	s.Coin = true
	return s, ok
}

// monthlySymbol leaves out the root, since one contract had several.
func monthlySymbol(words []string, code string) (Symbol, bool) {
	_, code, _ = strings.Cut(code, " ")
	if len(words) != 3 || code == "" {
		return Symbol{}, false
	}
	s, ok := assemble("", words[0]+" "+words[1], "C", words[2])
	s.Put, s.Regional = code[0] >= 'M', strings.Contains(code, "-")
	return s, ok
}

func assemble(root, expiry, code, strike string) (Symbol, bool) {
	date, dateErr := ParseDate(expiry, MonthFirst)
	value, _, strikeErr := Number(strike, Point)
	ok := dateErr == nil && strikeErr == nil && (code == "C" || code == "P")
	return Symbol{Root: root, Expiry: date.Time, Strike: value, Put: code == "P"}, ok
}
