package atomicfile

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func text(s string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, writeErr := io.WriteString(w, s)
		return errors.Join(err, writeErr)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantOnly checks the content of path, and that its folder holds nothing else.
func wantOnly(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	if string(got) != want || len(entries) != 1 {
		t.Errorf("content %q among %v, want %q alone", got, entries, want)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result.json")
	must(t, Check(path))
	must(t, Write(t.Context(), path, text("old", nil)))

	if err := Write(t.Context(), path, text("half", io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("failed write: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, path, text("late", nil)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled write: %v", err)
	}
	wantOnly(t, path, "old")
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and permissions")
	}
	path, link := filepath.Join(t.TempDir(), "result.json"), filepath.Join(t.TempDir(), "latest.json")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	must(t, os.Symlink(path, link))
	must(t, Write(t.Context(), link, text("new", nil)))
	wantOnly(t, path, "new")
	info, err := os.Stat(path)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("permissions became %v", info.Mode())
	}
}

func TestDevicesAreStreams(t *testing.T) {
	if runtime.GOOS != "windows" && !IsStream(os.DevNull) || IsStream(t.TempDir()) {
		t.Error("a device is a stream and a folder is not")
	}
}

func TestCheckRefusesWhatWriteWould(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "absent", "result.json")} {
		if Check(path) == nil || Write(t.Context(), path, text("x", nil)) == nil {
			t.Errorf("%s was accepted", path)
		}
	}
}
