// Package atomicfile writes a file whole or not at all: a reader, or a crash, sees either the old
// content or the new.
package atomicfile

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A temporary file's name has random text between these.
const tempPrefix, tempSuffix = ".calibrate-", ".tmp"

// Write replaces the file at path with what write produces. If write fails or ctx ends, the file
// is left as it was. An existing file keeps its permissions, and a symbolic link stays a link.
// A device or a pipe, which cannot be replaced, is written directly.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	if IsStream(path) {
		return describe(path, writeStream(path, write))
	}
	return describe(path, replace(ctx, resolve(path), write))
}

// Check reports whether Write could create path, so that a caller can fail before long work.
func Check(path string) error {
	if IsStream(path) {
		return nil
	}
	temp, err := createTemp(resolve(path))
	if err == nil {
		err = errors.Join(temp.Close(), os.Remove(temp.Name()))
	}
	return describe(path, err)
}

// Sweep removes the temporary files that a killed process left in dir. No Write to dir may be running.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir) // what cannot be removed does no harm
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, tempPrefix) && strings.HasSuffix(name, tempSuffix) {
			_ = os.Remove(filepath.Join(dir, name))
		}
	}
}

func replace(ctx context.Context, path string, write func(io.Writer) error) (err error) {
	temp, err := createTemp(path)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = temp.Close()
			_ = os.Remove(temp.Name())
		}
	}()
	if err := buffered(temp, write); err != nil {
		return err
	}
	if err := temp.Sync(); err != nil {
		return err
	}
	// Windows cannot rename an open file.
	if err := temp.Close(); err != nil {
		return err
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return os.Rename(temp.Name(), path)
}

// createTemp makes a file beside path, since a rename is atomic only within one file system.
// Unlike os.CreateTemp it leaves the permissions of a new file to the umask.
func createTemp(path string) (*os.File, error) {
	old, statErr := os.Stat(path)
	if statErr == nil && old.IsDir() {
		return nil, errors.New("it is a folder")
	}
	name := filepath.Join(filepath.Dir(path), tempPrefix+rand.Text()+tempSuffix)
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil && statErr == nil {
		_ = temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return temp, err
}

// IsStream reports a target that must not be replaced. The standard streams are named because
// they resolve to a regular file when the shell redirects them.
func IsStream(path string) bool {
	if path == "/dev/stdout" || path == "/dev/stderr" || filepath.Dir(path) == "/dev/fd" {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func writeStream(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	if err := buffered(file, write); err != nil {
		_ = file.Close()
		return err
	}
	return file.Close()
}

func buffered(file io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
