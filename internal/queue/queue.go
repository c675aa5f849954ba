// Package queue spreads a batch over machines, with River on PostgreSQL. A job's row carries its
// files and settings to a worker, and its outcome back, so the only tables are River's own.
package queue

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/calibrate/calibrate/marketdata"
)

const (
	queueName      = "calibrate"
	connectTimeout = 10 * time.Second
	migrationLock  = 0x63616c6962 // "calib": the key of an advisory lock
)

// Queue is a connection to the database.
type Queue struct {
	pool *pgxpool.Pool
	log  *slog.Logger
}

// Open connects to the database at a postgres:// URL, and creates or updates the tables.
func Open(ctx context.Context, url string, log *slog.Logger) (*Queue, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	q := &Queue{pool: pool, log: log}
	if err := q.migrate(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("cannot open the queue: %w", err)
	}
	return q, nil
}

// Close releases the connections.
func (q *Queue) Close() { q.pool.Close() }

// parseURL never repeats the URL in an error. It refuses one in which part of the password could be
// taken for the host or the database, since messages do name those.
func parseURL(url string) (*pgxpool.Config, error) {
	scheme, rest, _ := strings.Cut(url, "://")
	credentials := rest[:max(strings.LastIndexByte(rest, '@'), 0)]
	if (scheme == "postgres" || scheme == "postgresql") && !strings.ContainsAny(credentials, "@/?#") {
		if config, err := pgxpool.ParseConfig(url); err == nil {
			if config.ConnConfig.ConnectTimeout == 0 {
				config.ConnConfig.ConnectTimeout = connectTimeout
			}
			return config, nil
		}
	}
	return nil, &marketdata.InputError{
		Source: "-queue", Cause: "the URL or one of its options is not valid",
		Remedy: "write postgres://USER@HOST:PORT/DATABASE, with the password in PGPASSWORD or percent-encoded after USER and a colon",
	}
}

// migrate lets the processes take turns, since River's migrations collide when they run at once.
func (q *Queue) migrate(ctx context.Context) error {
	turn, err := pgx.ConnectConfig(ctx, q.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer turn.Close(ctx) // which releases the lock
	if _, err := turn.Exec(ctx, "SELECT pg_advisory_lock($1)", migrationLock); err != nil {
		return err
	}
	migrator, err := rivermigrate.New(riverpgxv5.New(q.pool), &rivermigrate.Config{Logger: q.riverLog()})
	if err != nil {
		return err
	}
	_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
	return err
}

func (q *Queue) newClient(config river.Config) (*river.Client[pgx.Tx], error) {
	config.Logger = q.riverLog()
	return river.NewClient(riverpgxv5.New(q.pool), &config)
}

// riverLog passes on River's warnings and errors, without its running commentary.
func (q *Queue) riverLog() *slog.Logger { return slog.New(warningsOnly{q.log.Handler()}) }

type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
