package main

import (
	"context"
	"flag"
	"log/slog"
	"runtime"

	"github.com/calibrate/calibrate/internal/queue"
)

func workerCommand() command {
	return command{
		name:    "worker",
		usage:   "worker -queue postgres://... [flags]",
		summary: "Fit the names that batches put in a queue",
		details: `It needs nothing but the database, and runs until SIGTERM or Ctrl-C. Give the password in
PGPASSWORD or ~/.pgpass, since other users can see a command line.

Example:
  calibrate worker -queue postgres://calibrate@localhost/calibrate -log-format json`,
		define: func(fs *flag.FlagSet) action {
			var logs logFlags
			var workers int
			logs.register(fs)
			url := fs.String("queue", "", "`url` of the PostgreSQL database")
			fs.Func("workers", "fit `n` names at a time (default one on each core)", wholeNumber(&workers, 0))
			return func(ctx context.Context, c console, _ []string) error {
				log := logs.open(c.stderr, nil)
				return logs.close(ctx, log, serve(ctx, *url, useCores(workers), log))
			}
		},
	}
}

func serve(ctx context.Context, url string, cores int, log *slog.Logger) error {
	if url == "" {
		return badInput("", "a worker needs a queue", "give -queue postgres://USER@HOST/DATABASE")
	}
	q, err := queue.Open(ctx, url, log)
	if err != nil {
		return err
	}
	defer q.Close()
	defer runtime.KeepAlive(heapFloor(cores))
	return q.Serve(ctx, cores)
}
