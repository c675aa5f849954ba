package sample

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Excel's number formats.
const (
	general = "General"
	date    = "yyyy-mm-dd"
	whole   = "#,##0"
	percent = "0.00%"
	rate    = "0.000%"
	normal  = "0.000000"
)

type sheet struct {
	name   string
	width  float64 // of its columns
	header []string
	rows   [][]cell
}

type cell struct {
	value  any // as excelize takes it: text, a number or a time
	format string
}

// Write writes the workbook.
func Write(ctx context.Context, w io.Writer) error {
	sheets, err := sheets(ctx)
	if err != nil {
		return err
	}
	book := excelize.NewFile()
	defer book.Close()
	if err := book.SetSheetName(book.GetSheetName(0), sheets[0].name); err != nil {
		return err
	}
	for _, s := range sheets {
		if err := s.addTo(book); err != nil {
			return err
		}
	}
	if err := book.SetDocProps(&excelize.DocProperties{Title: "Synthetic market", Creator: "Calibrate"}); err != nil {
		return err
	}
	return book.Write(w)
}

func sheets(ctx context.Context) ([]sheet, error) {
	curve, err := curve()
	if err != nil {
		return nil, err
	}
	quotes, err := options(ctx, curve)
	if err != nil {
		return nil, err
	}
	rateQuotes, err := swaptions(ctx, curve)
	if err != nil {
		return nil, err
	}
	zeros := sheet{name: "Curve", width: 14, header: []string{"maturity", "zero"}}
	for _, p := range curve.Pillars() {
		zeros.rows = append(zeros.rows, []cell{{p.Maturity, general}, {zeroRate(p.Maturity), rate}})
	}
	vols := sheet{name: "Options", width: 14, header: []string{"expiry", "strike", "vol"}}
	for _, q := range quotes {
		vols.rows = append(vols.rows, []cell{{q.expiry, date}, {q.strike, whole}, {q.vol, percent}})
	}
	rateVols := sheet{name: "Swaptions", width: 14, header: []string{"expiry", "tenor", "normal_vol"}}
	for _, q := range rateQuotes {
		rateVols.rows = append(rateVols.rows, []cell{{q.expiry, general}, {q.tenor, general}, {q.vol, normal}})
	}
	return []sheet{aboutSheet(), marketSheet(), zeros, rateVols, vols}, nil
}

func aboutSheet() sheet {
	var values []string
	for _, p := range truth() {
		values = append(values, fmt.Sprintf("%s %g", p.name, p.value))
	}
	about := sheet{name: "About", width: 110, header: []string{"Synthetic market: these are not real quotes"}}
	for _, line := range []string{
		fmt.Sprintf("The option vols come from the model %s, plus %g bp of random noise.", equityModel, optionNoiseBP),
		fmt.Sprintf("The swaption vols come from its short rate, the model %s, plus %g bp.", ratesModel, swaptionNoiseBP),
		"The parameters are " + strings.Join(values, ", ") + ".",
		"Market holds the date, the spot, the dividend yield and the parameters that a fit is to hold.",
		"Curve holds continuously compounded zero rates by maturity in years.",
		"Swaptions holds at-the-money normal vols by expiry and tenor in years; the swaps pay yearly.",
		"Options holds Black vols of European options on an index.",
		"To fit it, run: calibrate -quotes surface.xlsx",
	} {
		about.rows = append(about.rows, []cell{{line, general}})
	}
	return about
}

func marketSheet() sheet {
	market := sheet{name: "Market", width: 14, header: []string{"name", "value"}}
	add := func(name string, value cell) { market.rows = append(market.rows, []cell{{name, general}, value}) }
	add("asof", cell{asOf(), date})
	add("spot", cell{spot, whole})
	add("div", cell{div, percent})
	for _, p := range truth() {
		if p.part == linkPart {
			add(p.name, cell{p.value, general})
		}
	}
	return market
}

func (s sheet) addTo(book *excelize.File) error {
	if _, err := book.NewSheet(s.name); err != nil {
		return err
	}
	errs := []error{
		book.SetColWidth(s.name, "A", string(rune('A'+len(s.header)-1)), s.width),
		book.SetPanes(s.name, &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}),
	}
	set := func(row, col int, value any, style *excelize.Style) {
		name := fmt.Sprintf("%c%d", 'A'+col, row+1)
		id, err := book.NewStyle(style)
		errs = append(errs, err, book.SetCellValue(s.name, name, value), book.SetCellStyle(s.name, name, name, id))
	}
	for col, title := range s.header {
		style := &excelize.Style{
			Font: &excelize.Font{Bold: true, Color: "FFFFFF"},
			Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"1F3864"}},
		}
		if _, text := s.rows[0][col].value.(string); !text {
			style.Alignment = &excelize.Alignment{Horizontal: "right"}
		}
		set(0, col, title, style)
	}
	for row, cells := range s.rows {
		for col, c := range cells {
			style := new(excelize.Style)
			if c.format != general {
				style.CustomNumFmt = &c.format
			}
			set(row+1, col, c.value, style)
		}
	}
	return errors.Join(errs...)
}
