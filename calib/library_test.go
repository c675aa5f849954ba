package calib

import (
	"cmp"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

func TestTheLibraryLinksNoSpreadsheetPlotOrDatabase(t *testing.T) {
	packages, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil || !regexp.MustCompile(`(?m)/calib$`).Match(packages) {
		t.Fatalf("%v: %s", err, packages)
	}
	if heavy := regexp.MustCompile(`.*(excelize|plot|pgx|river|database/|net/http|archive/zip).*`).FindAll(packages, -1); heavy != nil {
		t.Errorf("it links %s", heavy)
	}
}

// They share one market and their options, so that the race detector sees any write to either.
func TestAHundredConcurrentCalibrationsAgree(t *testing.T) {
	market := withNoise(hestonMarket(t, grids[3], usualHeston), rand.New(rand.NewPCG(13, 14)), 0.001)
	market.Curve = marketdata.FlatCurve(0.03)
	market.RateOptions = []marketdata.RateOption{{Expiry: 1, Tenor: 5, Relative: true, Vol: 0.01, VolType: marketdata.Normal}}
	models := []string{"heston", "bates", "h1-hw", "hull-white"}
	type outcome struct {
		params pricing.Params
		quotes []Quote
		err    error
	}
	outcomes, shared := make([]outcome, 100), Options{Starts: 2, Paths: 512, Sensitivities: true, Start: usualHeston}
	var group sync.WaitGroup
	for i := range outcomes {
		group.Go(func() {
			opts := shared
			if opts.Model = models[i%len(models)]; opts.Model == "hull-white" {
				opts.Start = nil
			}
			r, err := Calibrate(t.Context(), market, opts)
			r = cmp.Or(r, new(Result))
			outcomes[i] = outcome{r.Params, r.Quotes, err}
		})
	}
	group.Wait()
	for i, got := range outcomes {
		if want := outcomes[i%len(models)]; got.err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("calibration %d gave %v (%v), and its twin %v", i, got.params, got.err, want.params)
		}
	}
}

func TestTheManualQuotesTheExamples(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(text), "\t", "")
	}
	examples := read("example_test.go") + read("../pricing/example_test.go")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read("../docs/library.md"), -1)
	if blocks == nil {
		t.Error("the manual has no Go")
	}
	for _, block := range blocks {
		if !strings.Contains(examples, block[1]) {
			t.Errorf("no example runs:\n%s", block[1])
		}
	}
}
