package queue

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/batch"
	"github.com/calibrate/calibrate/internal/batch/batchtest"
	"github.com/calibrate/calibrate/internal/queue/queuetest"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

func newJob(name, quotes string) *batch.Job {
	return &batch.Job{
		Name: name, Files: []load.File{{Name: "quotes.csv", Data: []byte(quotes)}},
		Settings: batch.Settings{Fitting: calib.Options{SkipValidation: true}},
	}
}

// endless is a job that runs until it is stopped.
func endless() *batch.Job {
	job := newJob("endless", batchtest.Surface(0.2))
	job.Fitting = calib.Options{Paths: 1 << 30}
	return job
}

func open(t *testing.T, db queuetest.Database) *Queue {
	t.Helper()
	q, err := Open(t.Context(), string(db), slog.New(slog.NewTextHandler(t.Output(), nil)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(q.Close)
	return q
}

// serve starts a worker, and returns a function that stops it.
func serve(t *testing.T, q *Queue) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var worker sync.WaitGroup
	worker.Go(func() {
		if err := q.Serve(ctx, 1); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(worker.Wait)
	return func() { cancel(); worker.Wait() }
}

// submit queues a job as a new batch would.
func submit(t *testing.T, q *Queue, job *batch.Job) (wait func() batch.Outcome) {
	t.Helper()
	execute, err := q.Executor(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	pending, err := execute(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return func() batch.Outcome {
		outcome, err := pending()
		if err != nil {
			t.Fatal(err)
		}
		return outcome
	}
}

func TestQueueMigratesFromManyProcessesAtOnce(t *testing.T) {
	db := queuetest.New(t)
	var opening sync.WaitGroup
	for range 4 {
		opening.Go(func() {
			if q, err := Open(t.Context(), string(db), slog.New(slog.DiscardHandler)); err != nil {
				t.Error(err)
			} else {
				q.Close()
			}
		})
	}
	opening.Wait()
}

func TestQueueSharesAnUnfinishedJobAndRepeatsAFinishedOne(t *testing.T) {
	db := queuetest.New(t)
	q, job := open(t, db), newJob("'); DROP TABLE river_job; --", batchtest.Surface(0.2))
	first, second := submit(t, q, job), submit(t, q, job)
	serve(t, q)
	if a, b := first(), second(); a.Result == nil || !reflect.DeepEqual(a, b) || db.Run(t, "SELECT FROM river_job") != 1 {
		t.Errorf("two batches did not share one job: %+v and %+v", a, b)
	}
	if again := submit(t, q, job)(); again.Result == nil || db.Run(t, "SELECT FROM river_job") != 2 {
		t.Errorf("the rerun had no job of its own: %+v", again)
	}
}

func TestQueueDoesNotRetryBadInputOrATimeOut(t *testing.T) {
	db := queuetest.New(t)
	q, slow := open(t, db), endless()
	serve(t, q)
	slow.Timeout = 50 * time.Millisecond
	for want, job := range map[string]*batch.Job{"quotes.csv": newJob("bad", "expiry,\x00\xff"), "timed out after 50ms": slow} {
		if got := submit(t, q, job)(); got.Result != nil || !strings.Contains(got.Error, want) {
			t.Errorf("got %+v, want an error with %q", got, want)
		}
	}
	if n := db.Run(t, "SELECT FROM river_job WHERE state = 'completed' AND attempt = 1"); n != 2 {
		t.Errorf("%d jobs ended at their first attempt", n)
	}
}

func TestQueueReportsJobsThatItCannotFinish(t *testing.T) {
	db := queuetest.New(t)
	q := open(t, db)
	newer, deleted := submit(t, q, newJob("newer", "")), submit(t, q, newJob("deleted", ""))
	db.Run(t, `UPDATE river_job SET args = jsonb_set(args, '{job,format}', '99') WHERE args->>'name' = 'newer'`)
	db.Run(t, `DELETE FROM river_job WHERE args->>'name' = 'deleted'`)
	serve(t, q)
	if a, b := newer().Error, deleted().Error; !strings.Contains(a, "format 99") || !strings.Contains(b, "was deleted") {
		t.Errorf("errors %q and %q", a, b)
	}
}

func TestQueueRenewsTheLeaseAndTakesBackTheJobOfAStoppedWorker(t *testing.T) {
	db := queuetest.New(t)
	q := open(t, db)
	submit(t, q, endless())
	stop := serve(t, q)
	db.Await(t, "SELECT FROM river_job WHERE state = 'running'")
	db.Run(t, "UPDATE river_job SET created_at = attempted_at")
	db.Await(t, "SELECT FROM river_job WHERE state = 'running' AND attempt = 1 AND attempted_at > created_at")
	stop()
	if db.Run(t, "SELECT FROM river_job WHERE state = 'available' AND attempt = 0") != 1 {
		t.Error("the job is not ready for another worker")
	}
}

func TestNoErrorRepeatsThePassword(t *testing.T) {
	for _, url := range []string{
		"postgres://u:hunter2@127.0.0.1:port/db",
		"postgres://u:12/hunter2@127.0.0.1/db",
		"postgres://u:x@hunter2@127.0.0.1/db",
		"postgres://u:hunter2%zz@127.0.0.1/db",
		"postgres://127.0.0.1/db?password=hunter2&sslmode=perhaps",
		"mysql://u:hunter2@127.0.0.1/db",
		"password=hunter2",
	} {
		if _, err := parseURL(url); !errors.Is(err, marketdata.ErrInput) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

// testdata/format1.json is a job as the first release stored it, and must never be written again.
func TestFormat1StaysReadable(t *testing.T) {
	want := newJob("acme", "expiry,strike,vol\n")
	want.Reading.Spot, want.Timeout = new(100.0), time.Minute
	want.Fitting.Fix, want.Fitting.Bounds = pricing.Params{"kappa": 1.5}, map[string]pricing.Range{"rho": {Lo: -0.9, Hi: 0}}
	want.Previous = &batch.Baseline{Model: "heston", Status: calib.OK, RMSEBP: 12.5, Params: pricing.Params{"v0": 0.04}}
	stored, err := os.ReadFile("testdata/format1.json")
	var args fitArgs
	var got batch.Job
	if err := errors.Join(err, json.Unmarshal(stored, &args), unseal(args.Job, &got)); err != nil || !reflect.DeepEqual(&got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
