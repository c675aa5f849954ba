package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/marketdata"
)

// workbook reads the stored values of cells, not the digits that they display. Excelize opens the
// package and its styles. The cells are streamed here, since its own stream leaves out their formats
// and formulas, and its other readers take a kilobyte of memory for each.
type workbook struct {
	*excelize.File
	name         string
	date1904     bool
	uncalculated bool              // its writer left the formulas to whoever opens it
	parts        map[string][]byte // by relationship
	texts        []string          // that cells share
	formats      []format          // by style
	cells        int               // read so far
}

func readWorkbook(ctx context.Context, file, only string, data []byte) (sheets []*Sheet, err error) {
	defer func() {
		if fault := recover(); fault != nil { // excelize trusts the indexes in a file
			err = fmt.Errorf("%v", fault)
		}
		if err != nil && ctx.Err() == nil && !errors.Is(err, marketdata.ErrInput) {
			err = fail(file, fmt.Sprintf("the workbook is truncated or damaged (%v)", err), "download or save it again")
		}
	}()
	if err := checkArchive(file, data); err != nil {
		return nil, err
	}
	w := &workbook{name: file}
	limits := excelize.Options{UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxUnzipped}
	if w.File, err = excelize.OpenReader(bytes.NewReader(data), limits); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	if err := errors.Join(w.readSettings(), w.readParts(ctx)); err != nil {
		return nil, err
	}
	for _, entry := range w.WorkBook.Sheets.Sheet {
		s := &Sheet{File: file, Name: tidy(entry.Name), Date1904: w.date1904, Hidden: only == "" && entry.State != "" && entry.State != "visible"}
		if only != "" && !strings.EqualFold(s.Name, tidy(only)) {
			continue
		}
		if sheets = append(sheets, s); !s.Hidden {
			if err := w.readCells(ctx, s, w.parts[entry.ID]); err != nil {
				return nil, err
			}
		}
	}
	if len(sheets) == 0 {
		return nil, fail(file, fmt.Sprintf("there is no sheet %q", only), fmt.Sprintf("pick one of %q", w.GetSheetList()))
	}
	return sheets, nil
}

func (w *workbook) readSettings() error {
	for id := 0; ; id++ {
		style, end := w.GetStyle(id)
		if end != nil {
			break
		}
		w.formats = append(w.formats, formatOf(style))
	}
	props, err := w.GetWorkbookProps()
	calculation, _ := w.GetCalcProps()
	w.date1904 = props.Date1904 != nil && *props.Date1904
	w.uncalculated = calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	return err
}

func (w *workbook) part(name string) []byte {
	value, _ := w.Pkg.Load(name)
	data, _ := value.([]byte)
	return data
}

// readParts finds the sheets and the shared texts.
func (w *workbook) readParts(ctx context.Context) error {
	var index struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		}
	}
	if err := xml.Unmarshal(w.part("xl/_rels/workbook.xml.rels"), &index); err != nil {
		return err
	}
	w.parts = map[string][]byte{}
	elements := 0
	for _, r := range index.Relationship {
		name, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		w.parts[r.ID] = w.part(name)
		if elements += bytes.Count(w.parts[r.ID], []byte("<c")); elements > maxWorkbookCells {
			return w.tooManyCells()
		}
		if strings.HasSuffix(r.Type, "sharedStrings") {
			if err := w.readTexts(ctx, w.part("xl/sharedStrings.xml")); err != nil { // excelize settles this name's case
				return err
			}
		}
	}
	return nil
}

func (w *workbook) tooManyCells() error {
	return overLimit(w.name, fmt.Sprintf("%d cells in a workbook", maxWorkbookCells))
}

// checkArchive refuses from the zip directory alone; archive/zip holds each part to its stated size.
func checkArchive(file string, data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var size uint64
	isWorkbook := false
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, maxUnzipped+1); size > maxUnzipped {
			return overLimit(file, fmt.Sprintf("%d MB unzipped", maxUnzipped>>20))
		}
		name := strings.ToLower(path.Base(part.Name))
		if slices.Contains([]string{"styles.xml", "workbook.xml", "theme1.xml", "calcchain.xml", "workbook.xml.rels"}, name) && part.UncompressedSize64 > maxPart {
			return overLimit(file, fmt.Sprintf("%d MB for its %s", maxPart>>20, name))
		}
		isWorkbook = isWorkbook || name == "workbook.xml"
	}
	if !isWorkbook {
		return fail(file, "this zip archive is not an .xlsx workbook", "unpack it, or save it as .xlsx or CSV")
	}
	return nil
}
