package batch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Whatever a manifest holds, its usable names have files of their own, inside the output folder.
func FuzzManifest(f *testing.F) {
	f.Add("name,quotes,fix\n*,curve.csv,\na,a.csv; b.xlsx#S,kappa=1\nA,a.csv,\n../b,b.csv,\n,c.csv,\n")
	f.Add("quotes;note\n..;x\n/;y\n")
	f.Fuzz(func(t *testing.T, manifest string) {
		path := filepath.Join(t.TempDir(), "manifest.csv")
		if err := os.WriteFile(path, []byte(manifest), 0o666); err != nil {
			t.Fatal(err)
		}
		p, err := readPlan(t.Context(), &Config{In: path, Flags: []string{"fix"}})
		if err != nil {
			return
		}
		out := folder("out")
		taken := map[string]bool{out.path(summaryFile): true, out.path(indexFile): true, out.path(lockFile): true}
		for _, it := range p.items {
			if it.err != nil {
				continue
			}
			file := strings.ToLower(out.path(it.name + resultExtension))
			if filepath.Dir(file) != "out" || taken[file] {
				t.Errorf("the name %q is written to %s", it.name, file)
			}
			taken[file] = true
		}
	})
}
