package tidy

import (
	"encoding/csv"
	"errors"
	"io"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/internal/report"
)

// WriteCSV writes the table as comma-separated text.
func (t Table) WriteCSV(w io.Writer) error {
	records := [][]string{t.Header}
	for _, row := range t.Rows {
		record := make([]string, len(row))
		for i, c := range row {
			record[i] = report.Cell(c.text)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteWorkbook writes each table on a sheet of its own.
func WriteWorkbook(w io.Writer, tables []Table) error {
	book := excelize.NewFile()
	defer book.Close()
	errs := []error{book.SetSheetName(book.GetSheetName(0), tables[0].Name)}
	for _, t := range tables {
		_, err := book.NewSheet(t.Name)
		errs = append(errs, err, book.SetSheetRow(t.Name, "A1", &t.Header), book.SetColWidth(t.Name, "A", "J", 14))
		for i, row := range t.Rows {
			for j, c := range row {
				at, _ := excelize.CoordinatesToCellName(j+1, i+2)
				if c.isNumber {
					errs = append(errs, book.SetCellDefault(t.Name, at, c.text))
				} else if c.text != "" {
					errs = append(errs, book.SetCellStr(t.Name, at, c.text))
				}
			}
		}
	}
	return errors.Join(append(errs, book.Write(w))...)
}
