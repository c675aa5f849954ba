package queue

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/riverqueue/river"

	"github.com/calibrate/calibrate/internal/batch"
)

const (
	pollInterval = 100 * time.Millisecond
	queryTimeout = time.Minute
	maxOutage    = 5 * time.Minute  // of the database, before a batch gives up
	patience     = 30 * time.Second // with no outcome, before a batch says that it is waiting
)

// submitter inserts jobs, and hands each its outcome.
type submitter struct {
	*Queue
	client *river.Client[pgx.Tx]
	alive  context.Context // ends, with the cause, when no more outcomes will come

	mu      sync.Mutex
	waiting map[int64]chan ending // by job; the names of a batch differ, and so do their jobs
}

// ending is the state in which a job finished.
type ending struct {
	ID     int64
	State  string
	Output *envelope
	Reason string // River's last error
}

// Executor returns a batch.Executor that has the workers run its jobs. It lasts until ctx ends.
func (q *Queue) Executor(ctx context.Context) (batch.Executor, error) {
	client, err := q.newClient(river.Config{FetchCooldown: river.FetchCooldownMin}) // which also spaces the calls to idle workers
	if err != nil {
		return nil, err
	}
	alive, fail := context.WithCancelCause(ctx)
	s := &submitter{Queue: q, client: client, alive: alive, waiting: map[int64]chan ending{}}
	go func() { fail(s.collect(alive)) }()
	return s.submit, nil
}

func (s *submitter) submit(ctx context.Context, job *batch.Job) (func() (batch.Outcome, error), error) {
	args, err := newFitArgs(job)
	if err != nil {
		return nil, err
	}
	done := make(chan ending, 1)
	err = s.persist(ctx, func(ctx context.Context) error {
		inserted, err := s.client.Insert(ctx, args, nil)
		if err == nil {
			s.mu.Lock()
			s.waiting[inserted.Job.ID] = done
			s.mu.Unlock()
		}
		return err
	})
	return func() (batch.Outcome, error) {
		select {
		case end := <-done:
			return end.outcome(), nil
		case <-s.alive.Done():
			return batch.Outcome{}, context.Cause(s.alive)
		case <-ctx.Done():
			return batch.Outcome{}, ctx.Err()
		}
	}, err
}

func (e ending) outcome() (o batch.Outcome) {
	if e.Output == nil {
		return batch.Outcome{Error: strings.TrimSuffix(fmt.Sprintf("the queue's job %d was %s: %s", e.ID, e.State, e.Reason), ": ")}
	}
	if err := unseal(*e.Output, &o); err != nil {
		return batch.Outcome{Error: err.Error()}
	}
	return o
}

// collect polls for finished jobs, since notifications would be lost with the connection.
func (s *submitter) collect(ctx context.Context) error {
	for heard := time.Now(); sleep(ctx, pollInterval); {
		s.mu.Lock()
		ids := slices.Collect(maps.Keys(s.waiting))
		s.mu.Unlock()
		endings, err := s.finished(ctx, ids)
		if err != nil {
			return err
		}
		s.mu.Lock()
		for _, end := range endings {
			s.waiting[end.ID] <- end
			delete(s.waiting, end.ID)
		}
		s.mu.Unlock()
		if len(endings) > 0 || len(ids) == 0 {
			heard = time.Now()
		} else if time.Since(heard) > patience {
			s.log.Warn("waiting for the workers", "jobs", len(ids))
			heard = time.Now()
		}
	}
	return ctx.Err()
}

// finished is a query of our own because River's list would bring back each job's files, and would
// not tell a job that is unfinished from one that is gone.
func (s *submitter) finished(ctx context.Context, ids []int64) (endings []ending, err error) {
	const query = `
		SELECT id, coalesce(state::text, 'deleted'), metadata->'output', coalesce(errors[cardinality(errors)]->>'error', '')
		FROM unnest($1::bigint[]) AS id LEFT JOIN river_job USING (id)
		WHERE state IS NULL OR finalized_at IS NOT NULL`
	err = s.persist(ctx, func(ctx context.Context) error {
		rows, _ := s.pool.Query(ctx, query, ids) // the rows carry the error
		endings, err = pgx.CollectRows(rows, pgx.RowToStructByPos[ending])
		return err
	})
	return endings, err
}

// persist repeats a request for as long as the database may be restarting.
func (s *submitter) persist(ctx context.Context, request func(context.Context) error) error {
	for began := time.Now(); ; {
		limited, cancel := context.WithTimeout(ctx, queryTimeout)
		err := request(limited)
		cancel()
		if err == nil || ctx.Err() != nil {
			return err
		}
		if !transient(err) || time.Since(began) > maxOutage {
			return fmt.Errorf("the queue failed: %w", err)
		}
		s.log.Warn("the database does not answer; trying again", "error", err.Error())
		sleep(ctx, time.Second)
	}
}

// transient is false for a server's refusal, unless its SQLSTATE class is that of a lost connection,
// a conflict, a lack of resources or a shutdown.
func transient(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return !ok || slices.ContainsFunc([]string{"08", "40", "53", "57"}, func(class string) bool { return strings.HasPrefix(refusal.Code, class) })
}
