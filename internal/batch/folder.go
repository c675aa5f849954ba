package batch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/atomicfile"
)

// The files of an output folder. No name starts with a point, so none can collide with these.
const (
	resultExtension = ".json"
	summaryFile     = "summary.csv"
	indexFile       = "index.html"
	lockFile        = ".lock"
)

// record is the content of NAME.json: an ordinary result that also says what it was made from. So
// one rename both saves a name and marks it as done, and there is no journal to fall out of step.
type record struct {
	calib.Result
	Batch stamp `json:"batch"`
}

type stamp struct {
	Format      int       `json:"format"`
	Fingerprint string    `json:"fingerprint"`
	Search      Search    `json:"search"`
	Previous    *Baseline `json:"previous,omitempty"`
}

// folder is the path of a batch's output.
type folder string

func (f folder) path(file string) string { return filepath.Join(string(f), file) }

// claim creates the folder and waits until no other run is using it. The system drops the lock with
// the process, however that ends.
func (f folder) claim(ctx context.Context, log *slog.Logger) (release func(), err error) {
	if err := os.MkdirAll(string(f), 0o777); err != nil {
		return nil, fmt.Errorf("cannot create %s: %s", f, pathCause(err))
	}
	lock := flock.New(f.path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		log.Warn("waiting for another run to finish", "out", string(f))
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write to %s: %s", f, pathCause(err))
	}
	atomicfile.Sweep(string(f))
	return func() { _ = lock.Close() }, nil
}

// read returns nil for a name that has no file.
func (f folder) read(name string) (*record, error) {
	data, err := os.ReadFile(f.path(name + resultExtension))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	r := new(record)
	if err := json.Unmarshal(data, r); err != nil {
		return nil, err
	}
	if r.Format > calib.Format || r.Batch.Format > Format {
		return nil, errors.New("it was written by a newer release")
	}
	if len(r.Params) == 0 {
		return nil, errors.New("it has no parameters")
	}
	return r, nil
}

func (f folder) write(ctx context.Context, name string, r *record) error {
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(ctx, f.path(name+resultExtension), func(w io.Writer) error {
		_, err := w.Write(append(data, '\n'))
		return err
	})
}

// withdraw removes a name's result, so that an old one cannot pass for today's.
func (f folder) withdraw(name string) error {
	if err := os.Remove(f.path(name + resultExtension)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
