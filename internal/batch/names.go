package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/calibrate/calibrate/marketdata"
)

// maxNameBytes leaves room for the extension within the 255 bytes of most file systems.
const maxNameBytes = 250

// item is one name of a batch.
type item struct {
	name  string
	paths []string // each as for load.Open
	cells []Cell
	fault error // in its row of the manifest
	err   error // why the name cannot have a result file
}

// plan is the work that a folder or a manifest describes.
type plan struct {
	items  []item
	shared item // the files and settings of every name
}

func readPlan(ctx context.Context, c *Config) (p plan, err error) {
	if info, statErr := os.Stat(c.In); statErr == nil && info.IsDir() {
		p.items, err = listFolder(c.In, c.Shared, c.Log)
	} else {
		p, err = readManifest(ctx, c.In, c.Flags)
	}
	if err != nil {
		return p, err
	}
	if len(p.items) == 0 {
		return p, badInput(c.In, "there is nothing to fit", "give a folder of quote files ("+strings.Join(quoteExtensions(), ", ")+"), or a manifest of them")
	}
	p.shared.paths = append(p.shared.paths, c.Shared...)
	checkNames(p.items)
	return p, nil
}

// quoteExtensions include some that cannot be read, so that such a file fails and is not overlooked.
func quoteExtensions() []string {
	return []string{".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls"}
}

// listFolder makes a name of each quote file, but for those that all names share. Files that differ
// only in their extensions keep them in their names.
func listFolder(dir string, shared []string, log *slog.Logger) (items []item, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, badInput(dir, pathCause(err), "check the path")
	}
	uses := map[string]int{}
	for _, entry := range entries {
		file, path := entry.Name(), filepath.Join(dir, entry.Name())
		switch {
		case strings.HasPrefix(file, ".") || strings.HasPrefix(file, "~$"): // hidden, or Excel's lock
		case entry.IsDir() || slices.ContainsFunc(shared, func(other string) bool { return reads(other, path) }):
		case !slices.Contains(quoteExtensions(), strings.ToLower(filepath.Ext(file))):
			log.Warn("not a quote file", "file", path)
		default:
			items = append(items, item{name: stem(file), paths: []string{path}})
			uses[strings.ToLower(stem(file))]++
		}
	}
	for i := range items {
		if it := &items[i]; uses[strings.ToLower(it.name)] > 1 {
			it.name = filepath.Base(it.paths[0])
		}
	}
	return items, nil
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// checkNames marks the names that cannot have a file of their own in the output folder, on any system.
func checkNames(items []item) {
	taken := make(map[string]bool, len(items))
	for i := range items {
		it := &items[i]
		var cause string
		switch folded := strings.ToLower(it.name); {
		case it.name == "":
			cause = "is empty"
		case len(it.name) > maxNameBytes:
			cause = fmt.Sprintf("is longer than %d bytes", maxNameBytes)
		case !utf8.ValidString(it.name) || strings.ContainsFunc(it.name, unicode.IsControl):
			cause = "is not plain UTF-8 text"
		case strings.ContainsAny(it.name, `/\`) || it.name[0] == '.' || !filepath.IsLocal(it.name+resultExtension):
			cause = "cannot be that of a file in the output folder"
		case taken[folded]:
			cause = "is taken by an earlier one, if case is ignored"
		default:
			taken[folded] = true
			continue
		}
		it.err = badInput("", fmt.Sprintf("the name %q %s", it.name, cause), "choose another")
	}
}

// reads reports whether an input, which may be FILE#Sheet, is the file at path.
func reads(input, path string) bool {
	for end := len(input); end > 0; end = strings.LastIndexByte(input[:end], '#') {
		if sameFile(input[:end], path) {
			return true
		}
	}
	return false
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return cmp.Or(errA, errB) == nil && os.SameFile(infoA, infoB)
}

func pathCause(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return err.Error()
}

func badInput(source, cause, remedy string) error {
	return &marketdata.InputError{Source: source, Cause: cause, Remedy: remedy}
}
