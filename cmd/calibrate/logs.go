package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"log/slog"
	"regexp"
	"strings"

	"github.com/calibrate/calibrate/internal/progress"
)

// errLogged marks an error that is already in the log.
var errLogged = errors.New("logged")

// logFlags set up the log of a command that runs unattended.
type logFlags struct {
	format string
	level  slog.Leveler // nil is the default
}

func (l *logFlags) register(fs *flag.FlagSet) {
	fs.Func("log-format", "`format` of the log on standard error: text (default) or json", oneOf(&l.format, "text", "json"))
	fs.Func("log-level", "least `level` to log: debug, info, warn or error (default info, or warn beside a progress bar)", func(text string) error {
		var level slog.Level
		if level.UnmarshalText([]byte(text)) != nil {
			return errors.New("give debug, info, warn or error")
		}
		l.level = level
		return nil
	})
}

// open returns a log that keeps out of the bar's way.
func (l *logFlags) open(stderr io.Writer, bar *progress.Bar) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.level}
	if l.level == nil && bar != nil {
		options.Level = slog.LevelWarn
	}
	if l.format == "json" {
		return slog.New(slog.NewJSONHandler(logWriter{stderr, bar}, options))
	}
	return slog.New(slog.NewTextHandler(logWriter{stderr, bar}, options))
}

// close puts the command's error into a JSON log, so that every line of it is JSON.
func (l *logFlags) close(ctx context.Context, log *slog.Logger, err error) error {
	if err == nil || l.format != "json" {
		return err
	}
	err = orStopped(ctx, err)
	log.Error("command failed", "error", hidePasswords(err.Error()))
	return errors.Join(err, errLogged)
}

type logWriter struct {
	out io.Writer
	bar *progress.Bar
}

func (w logWriter) Write(line []byte) (n int, err error) {
	w.bar.Above(func() { n, err = w.out.Write(line) })
	return n, err
}

// hidePasswords covers a database's URL that was given in the wrong place, and is quoted back.
func hidePasswords(text string) string {
	if !strings.Contains(text, "postgres") {
		return text
	}
	return regexp.MustCompile(`(postgres(?:ql)?:/+[^:\s]*:).*(@)|(password=)[^&\s"]*`).ReplaceAllString(text, "${1}${3}xxxxx${2}")
}
