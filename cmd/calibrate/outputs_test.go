package main

import (
	"archive/zip"
	"context"
	"encoding/csv"
	"flag"
	"image/png"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// markup is a formula to a spreadsheet, and a tag to a browser.
const markup, escapedMarkup = "=1+1<b>x", "1&lt;b&gt;x"

// fitMarkup fits a workbook whose sheet and underlying are named markup, and one of whose quotes is
// dropped. It returns the summary, and the path of the outputs less their extension.
func fitMarkup(t *testing.T) (summary, out string) {
	t.Helper()
	book := excelize.NewFile()
	check(t, book.SetSheetName("Sheet1", markup))
	for cell, row := range map[string][]any{
		"A1": {"underlying", "expiry", "strike", "vol"},
		"A2": {markup, 1, 80, 0.24}, "A3": {markup, 1, 100, 0.2}, "A4": {markup, 1, 120, 0.18},
		"A5": {markup, 2, 80, 0.23}, "A6": {markup, 2, 100, 0.2}, "A7": {markup, 2, 120, 0.19}, "A8": {markup, 2, 9000, 0.2},
	} {
		check(t, book.SetSheetRow(markup, cell, &row))
	}
	out = filepath.Join(t.TempDir(), "fit")
	check(t, book.SaveAs(out+"-quotes.xlsx"))
	return succeed(t, "-quotes", out+"-quotes.xlsx", "-spot", "100", "-rate", "0.03", "-mc-paths", "1024", "-sensitivities",
		"-out", out+".json", "-out", out+".csv", "-out", out+".html", "-out", out+".xlsx"), out
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMarkupStaysText(t *testing.T) {
	summary, out := fitMarkup(t)
	result, err := readResult(out + ".json")
	check(t, err)
	source := result.Quotes[0].Source
	if !strings.EqualFold(result.Name, markup) || !strings.Contains(source, markup) || len(result.Dropped) != 1 || !strings.Contains(summary, "of "+result.Name) {
		t.Fatalf("name %q, source %q, dropped %v, summary:\n%s", result.Name, source, result.Dropped, summary)
	}

	page, err := os.ReadFile(out + ".html")
	check(t, err)
	if text := strings.ToLower(string(page)); strings.Contains(text, "<b>") || !strings.Contains(text, escapedMarkup) {
		t.Error("the page does not escape the name")
	}

	table, err := os.ReadFile(out + ".csv")
	check(t, err)
	for _, text := range []string{string(table), succeed(t, "price", "-params", out+".json", "-instruments", out+".csv")} {
		records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		check(t, err)
		isFormula := func(cell string) bool { return strings.HasPrefix(cell, "=") }
		if slices.ContainsFunc(slices.Concat(records...), isFormula) || !strings.HasSuffix(records[1][0], source) {
			t.Errorf("a formula, or no source, in:\n%s", text)
		}
	}

	book, err := excelize.OpenFile(out + ".xlsx")
	check(t, err)
	defer book.Close()
	if cell, err := book.GetCellValue("Quotes", "A2"); cell != source {
		t.Errorf("the workbook's first source is %q (%v)", cell, err)
	}
	parts, err := zip.OpenReader(out + ".xlsx")
	check(t, err)
	defer parts.Close()
	for _, part := range parts.File {
		xml, err := fs.ReadFile(parts, part.Name)
		check(t, err)
		if text := strings.ToLower(string(xml)); strings.Contains(text, "<b>x") || strings.HasPrefix(part.Name, "xl/worksheets/") && strings.Contains(text, "<f>") {
			t.Errorf("%s has a tag or a formula", part.Name)
		}
	}
}

// CALIBRATE_TEST_BROWSER names Chromium's command.
func TestBrowserDrawsThePage(t *testing.T) {
	browser := os.Getenv("CALIBRATE_TEST_BROWSER")
	if browser == "" {
		t.Skip("CALIBRATE_TEST_BROWSER is not set")
	}
	open := func(page string, action string) string {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
		defer cancel()
		// Chromium's sandbox does not start as root, nor in most containers.
		output, err := exec.CommandContext(ctx, browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
			"--user-data-dir="+t.TempDir(), "--window-size=1168,740", action, "file://"+page).Output()
		check(t, err)
		return string(output)
	}
	_, out := fitMarkup(t)
	if dom := open(out+".html", "--dump-dom"); strings.Contains(dom, "<b>") || !strings.Contains(dom, escapedMarkup) || !strings.Contains(dom, "<svg") {
		t.Errorf("the browser read:\n%s", dom)
	}

	succeed(t, "-quotes", "../../fixtures/surface.xlsx", "-out", out+".html")
	open(out+".html", "--screenshot="+out+".png")
	file, err := os.Open(out + ".png")
	check(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	check(t, err)
	verdict, curves := 0, 0
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			switch r, g, b, _ := picture.At(x, y).RGBA(); {
			case y < 100 && g > 2*r && g > b:
				verdict++
			case y > 250 && b > r+0x5000 && g > r+0x2000:
				curves++
			}
		}
	}
	if verdict < 300 || curves < 1500 {
		t.Errorf("%d pixels of the green verdict, and %d of the blue curves", verdict, curves)
	}
}

func TestTheManualNamesEveryCommandAndFlag(t *testing.T) {
	manual, err := os.ReadFile("../../docs/command.md")
	check(t, err)
	wantNamed := func(text string) {
		if !regexp.MustCompile("`" + text + "[ `]").Match(manual) {
			t.Errorf("the manual lacks %s", text)
		}
	}
	for _, cmd := range commands() {
		wantNamed("calibrate " + cmd.name)
		if cmd.name != "batch" && cmd.name != "worker" { // they have a page of their own
			flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
			cmd.define(flags)
			flags.VisitAll(func(f *flag.Flag) { wantNamed("-" + f.Name) })
		}
	}
}
