package load_test

import (
	"errors"
	"math"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
)

// FuzzRead holds that any text gives a clean market, or an error that the user can mend.
func FuzzRead(f *testing.F) {
	flags := []string{asOf, asOf + carry, asOf + " -rate 0.03 -vol-type normal -name a", asOf + " -spot 5000 -rate 0.04 -exercise american"}
	for _, layouts := range []map[string]layoutCase{chainLayouts(), tidyLayouts(), vendorLayouts()} {
		for _, c := range layouts {
			f.Add(c.text[:min(len(c.text), 700)], uint8(1))
		}
	}
	for _, c := range curveLayouts() {
		f.Add(c.text, uint8(0))
	}
	for _, c := range rateOptionLayouts() {
		f.Add(c.text, uint8(2))
	}
	for _, c := range defaultSwapLayouts() {
		f.Add(c.text, uint8(2))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		m, err := read(t, flags[int(choice)%len(flags)], "q", text)
		if err != nil {
			if !errors.Is(err, marketdata.ErrInput) {
				t.Fatal(err)
			}
			return
		}
		again, err := m.Clean()
		if err != nil || len(again.Options) != len(m.Options) {
			t.Fatalf("the market is not clean: %v", err)
		}
		if m.Curve != nil && math.IsNaN(m.Curve.Discount(1)) {
			t.Fatal("the curve is not a number")
		}
	})
}
