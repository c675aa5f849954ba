// Release builds the command's archives for Linux, macOS and Windows, on amd64 and arm64.
//
//	go run ./release [-out DIR]
//
// Run it from the repository's root. Go stamps each binary with the commit and its tag, if any.
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/internal/atomicfile"
)

func main() {
	out := flag.String("out", "dist", "the folder for the archives and their checksums")
	flag.Parse()
	if err := release(context.Background(), *out); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(ctx context.Context, out string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums strings.Builder
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			line, err := build(ctx, out, system, arch)
			if err != nil {
				return fmt.Errorf("%s/%s: %w", system, arch, err)
			}
			fmt.Print(line)
			sums.WriteString(line)
		}
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), []byte(sums.String()), 0o666)
}

// build writes one archive, and returns its line of the checksum file.
func build(ctx context.Context, out, system, arch string) (string, error) {
	stage, err := os.MkdirTemp("", "calibrate-release")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(stage)
	name := "calibrate_" + system + "_" + arch
	folder := filepath.Join(stage, name)
	if err := copyManual(folder); err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-buildvcs=auto", "-ldflags=-s -w", "-o", folder, "./cmd/calibrate")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := cmd.Run(); err != nil {
		return "", err
	}
	pack, extension := packTar, ".tar.gz"
	if system == "windows" {
		pack, extension = packZip, ".zip"
	}
	sum := sha256.New()
	err = atomicfile.Write(ctx, filepath.Join(out, name+extension), func(w io.Writer) error {
		return pack(io.MultiWriter(w, sum), os.DirFS(stage))
	})
	return fmt.Sprintf("%x  %s\n", sum.Sum(nil), name+extension), err
}

func copyManual(folder string) error {
	if err := os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")); err != nil {
		return err
	}
	for _, name := range []string{"README.md", "LICENSE"} {
		text, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
