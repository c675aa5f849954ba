package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"

	"github.com/sourcegraph/conc/panics"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata/load"
)

// Format is the version of what a batch stores: the "batch" part of a result, a Job and an Outcome.
// It rises when a stored field changes its meaning, and not for a new field that may be left out.
const Format = 1

// Settings say how to read and fit a name.
type Settings struct {
	Reading load.Options  `json:"reading"`
	Fitting calib.Options `json:"fitting"`
	Timeout time.Duration `json:"timeout,omitempty"` // 0 is no limit
}

// Job is all that it takes to fit one name, on any machine.
type Job struct {
	Name  string      `json:"name"`
	Files []load.File `json:"files"`
	Settings
	Previous *Baseline `json:"previous,omitempty"`
}

// Outcome is what came of a Job: a result, or else an error.
type Outcome struct {
	Result *calib.Result `json:"result,omitempty"`
	Search Search        `json:"search,omitempty"`
	Error  string        `json:"error,omitempty"`
}

// Executor begins a job, and returns a function that waits for its outcome. A batch gives a core to
// the first and none to the second. An error from either is not the name's fault, and ends the batch.
type Executor func(context.Context, *Job) (wait func() (Outcome, error), err error)

// fingerprint identifies the job's files and settings. It leaves out what cannot change the result:
// the files' folders, the number of threads and the time limit.
func (j *Job) fingerprint() (string, error) {
	settings := j.Settings
	settings.Timeout, settings.Fitting.Workers = 0, 0
	hash := sha256.New()
	for _, file := range j.Files {
		fmt.Fprintf(hash, "%q %q %x\n", filepath.Base(file.Name), file.Sheet, sha256.Sum256(file.Data))
	}
	err := json.NewEncoder(hash).Encode(settings)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// guard turns a panic in work into an error, and stops waiting for it when the limit has passed or
// ctx has ended, even if it is blocked.
func guard[T any](ctx context.Context, limit time.Duration, work func(context.Context) (T, error)) (T, error) {
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, fmt.Errorf("timed out after %v; raise -timeout", limit))
		defer cancel()
	}
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		if caught := panics.Try(func() { value, err = work(ctx) }); caught != nil {
			err = fmt.Errorf("internal error, please report it: %w", caught.AsError())
		}
		done <- err
	}()
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return value, err
		}
	case <-ctx.Done():
	}
	return none, context.Cause(ctx)
}
