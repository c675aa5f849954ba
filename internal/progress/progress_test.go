package progress

import (
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkIsShownAndThenErased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		bar := start(&out, func() int { return 50 })
		after := func(d time.Duration) string {
			time.Sleep(d)
			synctest.Wait()
			defer bar.locked(out.Reset)
			return out.String()
		}
		From(NewContext(t.Context(), bar)).Step("validating")
		if got := after(delay - 1); got != "" {
			t.Errorf("short work drew %q", got)
		}
		bar.Count(1, 4)
		if got := after(1); got != "\r  0.5s  validating  [=====               ] 1/4" {
			t.Errorf("drew %q", got)
		}
		bar.Step(strings.Repeat("é", 100))
		if got := after(refresh); got != "\r  0.6s  "+strings.Repeat("é", 41) {
			t.Errorf("drew %q", got)
		}
		bar.Stop()
		if got := after(time.Minute); got != "\r"+strings.Repeat(" ", 49)+"\r" {
			t.Errorf("left %q", got)
		}
	})
}

func TestAPipeHasNoBar(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	bar, writes := Start(w), 0
	bar.Step("fitting")
	bar.Above(func() { writes++ })
	bar.Stop()
	if bar != nil || writes != 1 {
		t.Errorf("bar %v, %d writes", bar, writes)
	}
}
