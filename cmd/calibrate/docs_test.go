package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// manual returns the text of each page, by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		paths, _ := filepath.Glob(filepath.Join(repository, pattern))
		for _, path := range paths {
			text, err := os.ReadFile(path)
			must(t, err)
			pages[path] = strings.ReplaceAll(string(text), "\r", "")
		}
	}
	return pages
}

// blocks joins a page's fenced blocks of one language.
func blocks(page, language string) (code string) {
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(page, -1) {
		code += match[1]
	}
	return code
}

// Each page's commands run in order, beside a copy of the fixtures. Those of Go's own tools are left out.
func TestCommandsOfTheManual(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || testing.Short() {
		t.Skip("needs a shell, and many fits")
	}
	const stubs = `go() { if [ "$1 $2" = "run ./cmd/calibrate" ]; then shift 2; calibrate "$@"; fi; }` + "\n"
	ran := 0
	for path, page := range manual(t) {
		script := blocks(page, "sh")
		if !strings.Contains(script, "calibrate ") {
			continue
		}
		ran++
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), "sh", "-exc", stubs+script)
			cmd.Dir = t.TempDir()
			must(t, os.CopyFS(filepath.Join(cmd.Dir, "fixtures"), os.DirFS(filepath.Join(repository, "fixtures"))))
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
	if ran < 5 {
		t.Errorf("only %d pages have commands", ran)
	}
}

func TestLinksOfTheManual(t *testing.T) {
	pages := manual(t)
	for path, page := range pages {
		page = regexp.MustCompile("(?ms)^```.*?^```").ReplaceAllString(page, "")
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(page, -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			heading := regexp.MustCompile(`(?mi)^#+ ` + strings.ReplaceAll(link[2], "-", `\W+`) + `$`)
			if _, err := os.Stat(target); err != nil || link[2] != "" && !heading.MatchString(pages[target]) {
				t.Errorf("%s: %s leads nowhere", path, link[0])
			}
		}
	}
}

func TestAnotherModuleRunsTheExampleOfTheReadme(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	root, err := filepath.Abs(repository)
	must(t, err)
	dir := t.TempDir()
	for name, text := range map[string]string{
		"main.go": blocks(manual(t)[filepath.Join(repository, "README.md")], "go"),
		"go.mod":  "module example.com/risk\n\ngo 1.26\n",
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	var out []byte
	for _, args := range [][]string{{"work", "init", ".", root}, {"run", "."}} {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOFLAGS=")
		if out, err = cmd.CombinedOutput(); err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, out)
		}
	}
	if !regexp.MustCompile(`(?m)^heston (ok|warning) map\[.* v0:0\.037`).Match(out) {
		t.Errorf("it printed %s", out)
	}
}
