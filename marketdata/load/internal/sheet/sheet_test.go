package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/calibrate/calibrate/marketdata"
)

const (
	sharedTexts = `<sst><si><r><t>ex</t></r><r><t>piry</t></r><rPh><t>x</t></rPh></si></sst>`
	styles      = `<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><numFmts><numFmt numFmtId="164" formatCode="0.0&quot;d%&quot;"/></numFmts>` +
		`<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="10"/><xf numFmtId="164"/></cellXfs></styleSheet>`
	cells = `<worksheet><sheetData><row><c t="s"><v>0</v></c><c t="inlineStr"><is><t> vol </t></is></c></row>` +
		`<row r="3"><c s="1"><v>46094.75</v></c><c s="2"><v>0.215</v></c><c r="D3" s="3"><v>400</v></c></row>` +
		`<row><c r="B4"><f>B3</f></c><c><f>1+1</f><v>2</v></c></row></sheetData><mergeCells><mergeCell ref="A3:A4"/></mergeCells></worksheet>`
)

// pack makes a workbook of one sheet from its parts.
func pack(t testing.TB, sheet, texts, styles string) []byte {
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	for name, content := range map[string]string{
		"_rels/.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="r" Target="xl/workbook.xml" ` +
			`Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>`,
		"xl/workbook.xml": `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" ` +
			`xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="A" sheetId="1" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" Target="a.xml"/>` +
			`<Relationship Id="b" Type="sharedStrings" Target="sharedStrings.xml"/></Relationships>`,
		"xl/a.xml": sheet, "xl/sharedStrings.xml": texts, "xl/styles.xml": styles,
	} {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = io.WriteString(part, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func TestWorkbookCells(t *testing.T) {
	sheets, err := Read(t.Context(), "f", "", pack(t, cells, sharedTexts, styles))
	if err != nil {
		t.Fatal(err)
	}
	want := [][]string{{"expiry", "vol"}, nil, {"2026-03-13 18:00:00", "21.5%", "", "400"}, {"2026-03-13 18:00:00", NoValue, "2"}}
	if !reflect.DeepEqual(sheets[0].Rows, want) {
		t.Errorf("got %q", sheets[0].Rows)
	}
	if _, err := Read(t.Context(), "f", "", pack(t, cells[:200], sharedTexts, styles)); err == nil || !strings.Contains(err.Error(), "truncated") {
		t.Errorf("a cut sheet gives %v", err)
	}
}

func TestRef(t *testing.T) {
	if got := Ref("Options", 6, 2) + Ref(" f", 0, 26) + Ref(" f", 0, 16383); got != "Options!C7 f!AA1 f!XFD1" {
		t.Error(got)
	}
}

// wantTextOrFault holds that any bytes give trimmed UTF-8, or an error that the user can mend.
func wantTextOrFault(t *testing.T, data []byte) {
	sheets, err := Read(t.Context(), "f", "", data)
	if err != nil {
		if !errors.Is(err, marketdata.ErrInput) {
			t.Fatal(err)
		}
		return
	}
	for _, s := range sheets {
		for _, row := range s.Rows {
			for _, text := range row {
				if !utf8.ValidString(text) || text != strings.TrimSpace(text) {
					t.Fatalf("cell %q", text)
				}
			}
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, text := range []string{"a,b\n1,\"2,5\"\r\n", "a;\xe9\n1,5;2\n", "\xff\xfea\x00\t\x00b\x00", string(pack(f, cells, sharedTexts, styles))} {
		f.Add([]byte(text))
	}
	f.Fuzz(wantTextOrFault)
}

// FuzzWorkbookParts reaches past the checksums of the archive.
func FuzzWorkbookParts(f *testing.F) {
	f.Add(cells, sharedTexts, styles)
	f.Fuzz(func(t *testing.T, sheet, texts, styles string) { wantTextOrFault(t, pack(t, sheet, texts, styles)) })
}
