package queue

import (
	"context"
	"time"

	"github.com/riverqueue/river"

	"github.com/calibrate/calibrate/internal/batch"
)

const (
	// A job is given to another worker once its own has been silent for the lease. River's default is
	// an hour from the job's start, and is never less than the job's time limit.
	lease, heartbeat = 15 * time.Second, 3 * time.Second
	// grace is the time that running jobs get to finish when a worker stops.
	grace = 5 * time.Second
	// retention is how long a finished job, with its files and result, stays in the database.
	retention = 6 * time.Hour
)

// Serve fits up to the given number of names at a time, until ctx ends. Jobs that it then cuts short
// return to the queue at once.
//
// River has one time limit both to cancel a job and to rescue it. So there are two clients: one runs
// the jobs, with no limit but their own, and one does the upkeep, with the lease as its limit.
func (q *Queue) Serve(ctx context.Context, cores int) error {
	workers := river.NewWorkers()
	river.AddWorker(workers, &worker{queue: q})
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, config := range []river.Config{{
		Queues:                 map[string]river.QueueConfig{queueName: {MaxWorkers: cores}},
		JobTimeout:             -1,
		FetchCooldown:          river.FetchCooldownMin, // the default allows ten names a second on each core
		SoftStopTimeout:        grace,
		LeaderElectionDisabled: true,
	}, {
		Queues:                      map[string]river.QueueConfig{queueName + "_upkeep": {MaxWorkers: 1}}, // empty, but required
		JobTimeout:                  lease,
		RescueStuckJobsAfter:        lease,
		CompletedJobRetentionPeriod: retention,
		PollOnly:                    true,
	}} {
		config.Workers = workers
		client, err := q.newClient(config)
		if err != nil {
			return err
		}
		if err := client.Start(ctx); err != nil {
			return err
		}
		defer func() { stop(); <-client.Stopped() }()
	}
	q.log.Info("worker started", "cores", cores)
	<-ctx.Done()
	return nil
}

type worker struct {
	river.WorkerDefaults[fitArgs]
	queue  *Queue
	fitter batch.Fitter
}

// NextRetry does not back off: a job is tried again only because it lost its worker.
func (*worker) NextRetry(*river.Job[fitArgs]) time.Time { return time.Now().Add(time.Second) }

// Work records the outcome in the job's row, which River does in the update that completes it.
func (w *worker) Work(ctx context.Context, row *river.Job[fitArgs]) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go w.renewLease(ctx, row.ID)

	log := w.queue.log.With("name", row.Args.Name, "job", row.ID, "attempt", row.Attempt)
	log.Debug("job started")
	began := time.Now()
	var job batch.Job
	if err := unseal(row.Args.Job, &job); err != nil {
		log.Error("job refused", "error", err.Error())
		return river.JobCancel(err)
	}
	outcome, err := w.fitter.Run(ctx, &job)
	if err != nil {
		return err
	}
	if outcome.Result == nil {
		log = log.With("error", outcome.Error)
	}
	log.Info("job finished", "seconds", time.Since(began).Round(time.Millisecond).Seconds())
	sealed, err := seal(&outcome)
	if err == nil {
		err = river.RecordOutput(ctx, sealed)
	}
	if err != nil {
		return river.JobCancel(err) // it would be the same again
	}
	return nil
}

// renewLease keeps moving the time that River's rescuer judges a job by, until ctx ends.
func (w *worker) renewLease(ctx context.Context, id int64) {
	for sleep(ctx, heartbeat) {
		_, err := w.queue.pool.Exec(ctx, "UPDATE river_job SET attempted_at = now() WHERE id = $1 AND state = 'running'", id)
		if err != nil && ctx.Err() == nil {
			w.queue.log.Warn("cannot renew a job's lease", "job", id, "error", err.Error())
		}
	}
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
