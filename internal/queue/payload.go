package queue

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/calibrate/calibrate/internal/batch"
)

// maxAttempts counts the workers that a job may lose; River's 25 would let a job that exhausts memory
// kill as many. Bad input, a panic and a time-out are outcomes, and take one attempt.
const maxAttempts = 5

// fitArgs are a batch.Job as River stores it.
type fitArgs struct {
	Name   string   `json:"name"` // for people who read the table
	Digest []byte   `json:"digest" river:"unique"`
	Job    envelope `json:"job"`
}

func newFitArgs(job *batch.Job) (fitArgs, error) {
	sealed, err := seal(job)
	digest := sha256.Sum256(sealed.Gzip)
	return fitArgs{Name: job.Name, Digest: digest[:], Job: sealed}, err
}

func (fitArgs) Kind() string { return "calibrate_fit" }

// InsertOpts make a job unique while it is unfinished, so that a restarted batch, or an insert that is
// repeated, finds the first copy. By River's default a completed job would block a rerun too.
func (fitArgs) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: queueName, MaxAttempts: maxAttempts, UniqueOpts: river.UniqueOpts{
		ByArgs: true,
		ByState: []rivertype.JobState{
			rivertype.JobStateAvailable, rivertype.JobStatePending, rivertype.JobStateRetryable,
			rivertype.JobStateRunning, rivertype.JobStateScheduled,
		},
	}}
}

// envelope holds compressed JSON, which PostgreSQL cannot touch: as jsonb it would have its numbers
// rewritten, be indexed, and be refused for a NUL in a user's text.
type envelope struct {
	Format int    `json:"format"`
	Gzip   []byte `json:"gzip"`
}

// compressors saves a megabyte of tables for each envelope.
var compressors = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return w
}}

func seal[T batch.Job | batch.Outcome](content *T) (envelope, error) {
	var packed bytes.Buffer
	w := compressors.Get().(*gzip.Writer)
	defer compressors.Put(w)
	w.Reset(&packed)
	err := errors.Join(json.NewEncoder(w).Encode(content), w.Close())
	return envelope{Format: batch.Format, Gzip: packed.Bytes()}, err
}

// unseal refuses what it does not wholly understand: a setting ignored would give a wrong result.
func unseal[T batch.Job | batch.Outcome](e envelope, content *T) error {
	const remedy = "run the same release of calibrate on every machine"
	if e.Format > batch.Format {
		return fmt.Errorf("the queue holds format %d, and this release reads formats up to %d; %s", e.Format, batch.Format, remedy)
	}
	r, err := gzip.NewReader(bytes.NewReader(e.Gzip))
	if err == nil {
		decoder := json.NewDecoder(r)
		decoder.DisallowUnknownFields()
		err = decoder.Decode(content)
	}
	if err != nil {
		return fmt.Errorf("cannot read what the queue holds: %w; %s", err, remedy)
	}
	return nil
}
