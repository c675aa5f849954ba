package batch

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/batch/batchtest"
)

// fixture is a batch over a folder of synthetic names, without validation.
type fixture struct {
	*testing.T
	Config
	settings Settings
}

func newFixture(t *testing.T, names int) *fixture {
	f := &fixture{T: t, settings: Settings{Fitting: calib.Options{SkipValidation: true}}}
	f.Config = Config{
		In: batchtest.Folder(t, names), Out: filepath.Join(t.TempDir(), "out"), Drift: 0.25, Cores: 2,
		Log:       slog.New(slog.DiscardHandler),
		Configure: func([]Cell) (Settings, error) { return f.settings, nil },
	}
	return f
}

func (f *fixture) expect(want Totals) {
	f.Helper()
	if got, err := Run(f.Context(), f.Config); err != nil || got != want {
		f.Fatalf("got %+v, %v; want %+v\n%s", got, err, want, f.file(summaryFile))
	}
}

// nextDay makes the results so far the previous ones.
func (f *fixture) nextDay() { f.Previous, f.Out = f.Out, f.TempDir() }

func (f *fixture) put(dir, file, content string) {
	f.Helper()
	if err := os.WriteFile(filepath.Join(dir, file), []byte(content), 0o666); err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) file(name string) string {
	data, _ := os.ReadFile(filepath.Join(f.Out, name))
	return string(data)
}

func (f *fixture) result(name string) *record {
	f.Helper()
	r, err := folder(f.Out).read(name)
	if r == nil {
		f.Fatalf("%s has no result: %v", name, err)
	}
	return r
}

// column returns a column of the summary.
func (f *fixture) column(title string) (cells []string) {
	f.Helper()
	records, err := csv.NewReader(strings.NewReader(f.file(summaryFile))).ReadAll()
	if err != nil {
		f.Fatal(err)
	}
	for _, record := range records[1:] {
		cells = append(cells, record[slices.Index(records[0], title)])
	}
	return cells
}

func TestRerunRedoesOnlyWhatChanged(t *testing.T) {
	f := newFixture(t, 4)
	f.expect(Totals{Names: 4})
	summary := f.file(summaryFile)

	moved := filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(f.In, moved); err != nil {
		t.Fatal(err)
	}
	f.In, f.settings.Timeout, f.settings.Fitting.Workers = moved, time.Hour, 7
	f.expect(Totals{Names: 4, Skipped: 4})
	if f.file(summaryFile) != summary {
		t.Error("the summary of skipped names differs")
	}

	f.put(f.In, "n0000.csv", batchtest.Surface(0.3))
	f.put(f.In, "n0001.csv", "rubbish")
	f.put(f.Out, "n0002.json", f.file("n0002.json")[:500])
	f.put(f.Out, ".calibrate-LEFT.tmp", "half a result")
	f.expect(Totals{Names: 4, Skipped: 1, Failed: 1})
	if f.file("n0001.json") != "" || f.file(".calibrate-LEFT.tmp") != "" {
		t.Error("a failed name's old result or a temporary file remains")
	}

	f.settings.Fitting.MaxRMSEBP = 1e-3
	f.expect(Totals{Names: 4, Failed: 4})
	f.expect(Totals{Names: 4, Skipped: 3, Failed: 4})
}

func TestSimultaneousRunsTakeTurns(t *testing.T) {
	f := newFixture(t, 10)
	var runs sync.WaitGroup
	var totals [2]Totals
	for i := range totals {
		runs.Go(func() {
			var err error
			if totals[i], err = Run(t.Context(), f.Config); err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	if totals[0].Skipped+totals[1].Skipped != 10 || totals[0].Skipped*totals[1].Skipped != 0 {
		t.Errorf("one run should fit every name and the other none: %+v", totals)
	}
}

func TestWarmStartAndItsFallback(t *testing.T) {
	f := newFixture(t, 5)
	f.expect(Totals{Names: 5})
	cold := f.result("n0000")
	astray := f.result("n0001")
	want := astray.Params["kappa"]
	astray.Params["kappa"], *astray.Fit.RMSEVolBP = 10*want, 0 // a fit that no start can match
	if err := folder(f.Out).write(t.Context(), "n0001", astray); err != nil {
		t.Fatal(err)
	}
	f.put(f.Out, "n0002.json", "{")
	f.put(f.Out, "n0003.json", `{"model": "withdrawn", "params": {"x": 1}}`)
	f.put(f.In, "n0004.csv", batchtest.Surface(0.3))

	f.nextDay()
	f.expect(Totals{Names: 5, Drifted: 3})
	if got := f.column("search")[:4]; !slices.Equal(got, []string{"warm", "full", "cold", "cold"}) {
		t.Errorf("searches %v", got)
	}
	if warm := f.result("n0000"); 2*warm.Fit.Evaluations > cold.Fit.Evaluations {
		t.Errorf("%d evaluations warm, %d cold", warm.Fit.Evaluations, cold.Fit.Evaluations)
	}
	if got := f.result("n0001").Params["kappa"]; math.Abs(got/want-1) > 1e-2 {
		t.Errorf("kappa %g after the full search, want %g", got, want)
	}
	for i, moved := range []string{"", "kappa", "", "model", "v0"} {
		if drift := f.column("drift")[i]; !strings.Contains(drift, moved) || moved == "" && drift != "" {
			t.Errorf("name %d: drift %q, want %q", i, drift, moved)
		}
	}
	f.expect(Totals{Names: 5, Skipped: 5, Drifted: 3})
	f.Previous = ""
	f.expect(Totals{Names: 5, Skipped: 1})
}

func TestPreviousInPlaceResumes(t *testing.T) {
	f := newFixture(t, 2)
	f.expect(Totals{Names: 2})
	f.Previous = f.Out
	f.put(f.In, "n0000.csv", batchtest.Surface(0.3))
	f.expect(Totals{Names: 2, Skipped: 1, Drifted: 1})
	f.expect(Totals{Names: 2, Skipped: 2, Drifted: 1})
}

func TestAnchorLimitsTheMove(t *testing.T) {
	f := newFixture(t, 1)
	f.expect(Totals{Names: 1})
	old := f.result("n0000").Params["v0"]
	f.put(f.In, "n0000.csv", batchtest.Surface(0.3))
	f.nextDay()
	f.expect(Totals{Names: 1, Drifted: 1})
	free := f.result("n0000").Params["v0"]
	f.settings.Fitting.AnchorBP = 1000
	f.expect(Totals{Names: 1, Drifted: 1})
	if held := f.result("n0000").Params["v0"]; !(old < held && held < (old+free)/2) {
		t.Errorf("v0 went from %g to %g with the penalty, and to %g without", old, held, free)
	}
}

func TestWithdrawnSettingDoesNotSurviveInTheStart(t *testing.T) {
	f := newFixture(t, 1)
	f.settings.Fitting.Model = "h1-hw"
	f.settings.Fitting.Fix = map[string]float64{"rate_kappa": 0.05, "rate_sigma": 0.01, "rho_sr": 0.3}
	f.expect(Totals{Names: 1})
	f.nextDay()
	delete(f.settings.Fitting.Fix, "rho_sr")
	f.expect(Totals{Names: 1, Drifted: 1})
	if got := f.result("n0000").Params["rho_sr"]; got != 0 {
		t.Errorf("rho_sr is %g", got)
	}
}

// testdata/format1 was written by the first release, and must never be written again.
func TestFormat1StaysReadable(t *testing.T) {
	f := newFixture(t, 0)
	f.In = "testdata/format1/in"
	if err := os.CopyFS(f.Out, os.DirFS("testdata/format1/out")); err != nil {
		t.Fatal(err)
	}
	f.expect(Totals{Names: 1, Skipped: 1})
	f.nextDay()
	f.expect(Totals{Names: 1})
	if got := f.result("acme").Batch.Search; got != Warm {
		t.Errorf("search %q", got)
	}
}

func TestTextStaysTextAndTheWorstComeFirst(t *testing.T) {
	f := newFixture(t, 1)
	const hostile = `=a&<b onload="x">#?'`
	f.put(f.In, hostile+".csv", batchtest.Surface(0.6))
	f.put(f.In, "zz<i>.csv", "expiry,strike,vol\n<script>,1,1\n")
	f.expect(Totals{Names: 3, Failed: 1})
	if got := f.column("name")[0]; got != "'"+hostile {
		t.Errorf("the summary has the name %q", got)
	}
	page := f.file(indexFile)
	places := []int{
		strings.Index(page, "zz&lt;i&gt;"),
		strings.Index(page, `href="./=a&amp;%3Cb%20onload=%22x%22%3E%23%3F%27.json"`),
		strings.Index(page, `href="./n0000.json"`),
	}
	if places[0] < 0 || !slices.IsSorted(places) || strings.Contains(page, "<script") || strings.Contains(page, "<i>") || strings.Contains(page, "<b on") {
		t.Errorf("places %v in\n%s", places, page)
	}
}

func TestNamesStayInTheFolderAndApart(t *testing.T) {
	f := newFixture(t, 1)
	var manifest strings.Builder
	manifest.WriteString("name,quotes\n")
	good := []string{"a", "summary", "index", "summary.csv"}
	bad := []string{"A", "a", "../up", "/abs", `b\c`, "..", ".lock", strings.Repeat("x", 251)}
	for _, name := range slices.Concat(good, bad) {
		fmt.Fprintf(&manifest, "%s,n0000.csv\n", name)
	}
	f.put(f.In, "manifest.csv", manifest.String())
	f.In = filepath.Join(f.In, "manifest.csv")
	f.expect(Totals{Names: len(good) + len(bad), Failed: len(bad)})
	inside, _ := filepath.Glob(filepath.Join(f.Out, "*.json"))
	outside, _ := os.ReadDir(filepath.Dir(f.Out))
	if len(inside) != len(good) || len(outside) != 1 {
		t.Errorf("results %v, and beside their folder %v", inside, outside)
	}
}

func TestFolderListing(t *testing.T) {
	f := newFixture(t, 1)
	for _, file := range []string{"twin.csv", "twin.txt", ".hidden.csv", "~$open.xlsx", "notes.pdf"} {
		f.put(f.In, file, batchtest.Surface(0.2))
	}
	f.put(f.In, "curve.csv", "maturity,zero\n1,0.02\n5,0.02\n")
	f.Shared = []string{filepath.Join(f.In, "curve.csv")}
	f.expect(Totals{Names: 3})
	if got := f.column("name"); !slices.Equal(got, []string{"n0000", "twin.csv", "twin.txt"}) {
		t.Errorf("names %v", got)
	}
	f.put(f.In, "curve.csv", "maturity,zero\n1,0.03\n5,0.03\n")
	f.expect(Totals{Names: 3})
}

func TestTimeOutFailsTheNameAndIsTriedAgain(t *testing.T) {
	f := newFixture(t, 1)
	f.settings.Timeout = time.Nanosecond
	f.expect(Totals{Names: 1, Failed: 1})
	if got := f.column("error")[0]; !strings.Contains(got, "timed out after 1ns") {
		t.Errorf("error %q", got)
	}
	f.settings.Timeout = 0
	f.expect(Totals{Names: 1})
}

func TestGuard(t *testing.T) {
	_, err := guard(t.Context(), 0, func(context.Context) (int, error) { panic("a fault") })
	if err == nil || !strings.Contains(err.Error(), "a fault") {
		t.Errorf("a panic gave %v", err)
	}
	_, err = guard(t.Context(), time.Millisecond, func(context.Context) (int, error) {
		<-t.Context().Done() // deaf to its own context
		return 0, nil
	})
	if err == nil || !strings.Contains(err.Error(), "timed out") {
		t.Errorf("blocked work gave %v", err)
	}
}

func TestExecutorErrorEndsTheRunAndKeepsOldFiles(t *testing.T) {
	f := newFixture(t, 3)
	f.expect(Totals{Names: 3})
	before := map[string]string{summaryFile: f.file(summaryFile), "n0000.json": f.file("n0000.json")}
	lost := errors.New("lost")
	f.Remote = func(context.Context, *Job) (func() (Outcome, error), error) { return nil, lost }
	f.settings.Fitting.Starts = 2
	if _, err := Run(t.Context(), f.Config); !errors.Is(err, lost) {
		t.Errorf("got %v", err)
	}
	for name, content := range before {
		if f.file(name) != content {
			t.Errorf("%s changed", name)
		}
	}
}
