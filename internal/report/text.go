// Package report presents results to people.
package report

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line makes users' text safe to print as one line on a terminal: it can neither start an escape
// sequence, nor forge another line, nor reverse what follows it.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return utf8.RuneError
		}
		return r
	}, text)
}

// Cell makes users' text safe in a CSV file. What a spreadsheet would run as a formula gets a
// leading apostrophe; signed numbers stay as they are.
func Cell(text string) string {
	bare := strings.TrimLeftFunc(text, unicode.IsSpace)
	if bare == "" || !strings.ContainsAny(bare[:1], "=+-@") {
		return text
	}
	if signed := bare[0] == '+' || bare[0] == '-'; signed && isMagnitude(strings.TrimSpace(bare[1:])) {
		return text
	}
	return "'" + text
}

// isMagnitude recognises an unsigned number in any locale, such as 1,250.5, 2,5% or 1e-3.
func isMagnitude(text string) bool {
	const digits = "0123456789"
	mantissa, exponent, _ := strings.Cut(strings.ToLower(strings.TrimSuffix(text, "%")), "e")
	if mantissa == "" {
		return text == "" // a lone dash is harmless, but -E5 refers to a cell
	}
	return strings.Trim(mantissa, digits+".,") == "" && strings.Trim(strings.TrimLeft(exponent, "+-"), digits) == ""
}

// Table writes rows as indented columns. align has a letter for each column: l for left and r for
// right. A column that is empty below the first row is left out.
func Table(w io.Writer, align string, rows [][]string) {
	widths, used := make([]int, len(align)), make([]bool, len(align))
	for i, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
			used[j] = used[j] || cell != "" && (i > 0 || len(rows) == 1)
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			switch {
			case !used[j]:
			case align[j] == 'r':
				fmt.Fprintf(&line, "  %*s", widths[j], Line(cell))
			default:
				fmt.Fprintf(&line, "  %-*s", widths[j], Line(cell))
			}
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// Count writes a number of things, such as "1 quote" or "3 quotes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
