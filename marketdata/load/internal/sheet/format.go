package sheet

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
)

// format is what a number format says of a value's meaning.
type format uint8

const (
	plainFormat format = iota
	dateFormat
	percentFormat
)

// formatOf reads the built-in formats of ECMA-376 by number, and custom ones by their codes.
func formatOf(style *excelize.Style) format {
	if style.CustomNumFmt == nil {
		switch id := style.NumFmt; {
		case id == 9 || id == 10:
			return percentFormat
		case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
			return dateFormat
		}
		return plainFormat
	}
	code := strings.ToLower(*style.CustomNumFmt)
	for i := 0; i < len(code); i++ {
		switch code[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			i += 1 + strings.IndexByte(code[i+1:], ']')
		case '%':
			return percentFormat
		case 'y', 'd':
			return dateFormat
		}
	}
	return plainFormat
}

// apply writes a stored number as the format means it.
func (f format) apply(stored string, date1904 bool) string {
	if f == plainFormat {
		return stored
	}
	switch value, err := strconv.ParseFloat(stored, 64); {
	case err != nil:
	case f == percentFormat:
		return strconv.FormatFloat(100*value, 'g', 15, 64) + "%"
	case value > 366 && value < 110_000:
		day := cell.FromSerial(value, date1904)
		if clock := time.Duration(math.Mod(value, 1) * float64(24*time.Hour)).Round(time.Second); clock > 0 {
			return day.Add(clock).Format(time.DateTime)
		}
		return day.Format(time.DateOnly)
	}
	return stored
}
