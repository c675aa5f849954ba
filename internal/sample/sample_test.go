package sample

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestFixtureIsCurrent(t *testing.T) {
	var written bytes.Buffer
	if err := Write(t.Context(), &written); err != nil {
		t.Fatal(err)
	}
	read := func(book *excelize.File, err error) map[string][][]string {
		if err != nil {
			t.Fatal(err)
		}
		defer book.Close()
		cells := map[string][][]string{}
		for _, name := range book.GetSheetList() {
			if cells[name], err = book.GetRows(name); err != nil {
				t.Fatal(err)
			}
		}
		return cells
	}
	if !reflect.DeepEqual(read(excelize.OpenReader(&written)), read(excelize.OpenFile("../../fixtures/surface.xlsx"))) {
		t.Error("fixtures/surface.xlsx is stale: run go generate ./cmd/calibrate")
	}
}
