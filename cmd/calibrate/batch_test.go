//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/calibrate/calibrate/internal/batch/batchtest"
	"github.com/calibrate/calibrate/internal/queue/queuetest"
)

// process is a running command whose JSON log is being read.
type process struct {
	*exec.Cmd
	t     *testing.T
	lines chan string
	log   []string // the lines taken so far
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	p := &process{Cmd: exec.CommandContext(ctx, "calibrate", append(args, "-log-format=json", "-log-level=debug")...), t: t, lines: make(chan string, 1e4)}
	p.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	stderr, err := p.StderrPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cancel(); _ = p.Wait() })
	go func() {
		defer close(p.lines)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			p.lines <- lines.Text()
		}
	}()
	return p
}

// await reads the log until it has had n more of a message.
func (p *process) await(message string, n int) {
	p.t.Helper()
	for line := range p.lines {
		p.log = append(p.log, line)
		if n -= strings.Count(line, `"msg":"`+message+`"`); n == 0 {
			return
		}
	}
	p.t.Fatalf("the log ended without %q:\n%s", message, strings.Join(p.log, "\n"))
}

// finish checks the exit status, which is -1 after a kill, and returns the log.
func (p *process) finish(status int) string {
	p.t.Helper()
	for line := range p.lines {
		if p.log = append(p.log, line); !json.Valid([]byte(line)) {
			p.t.Errorf("a line of the log is not JSON: %s", line)
		}
	}
	_ = p.Wait()
	log := strings.Join(p.log, "\n")
	if got := p.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("exit status %d, want %d:\n%s", got, status, log)
	}
	return log
}

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if err := p.Process.Signal(s); err != nil {
		p.t.Fatal(err)
	}
}

// spoil puts ten bad files in the place of names spread over a folder.
func spoil(t *testing.T, dir string, names int) {
	const header = "expiry,strike,vol,forward,discount\n"
	for i, content := range []string{
		"", header, "\x00\x01\x02\xff", "PK\x03\x04 not a workbook", "<html>Service unavailable</html>", "a,b\n1,2\n",
		header + "1,100,abc,100,1\n", header + "1,100,-0.2,100,1\n", "expiry,strike,vol\n1,100,0.2\n", header + "-1,100,0.2,100,1\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("n%04d.csv", i*names/10)), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// contents reads the files that match a pattern, by name.
func contents(t *testing.T, dir, pattern string) map[string]string {
	paths, _ := filepath.Glob(filepath.Join(dir, pattern))
	files := map[string]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = string(data)
	}
	return files
}

// sameFolder checks that two batches wrote the same files, timings aside.
func sameFolder(t *testing.T, a, b string) {
	t.Helper()
	timings := regexp.MustCompile(`"seconds": [-+.e0-9]+`)
	if !maps.EqualFunc(contents(t, a, "*"), contents(t, b, "*"), func(x, y string) bool {
		return timings.ReplaceAllString(x, "") == timings.ReplaceAllString(y, "")
	}) {
		t.Error("the two batches' files differ")
	}
}

func TestBatchSurvivesBadFilesAndAKill(t *testing.T) {
	if testing.Short() {
		t.Skip("a short batch could end before it is killed")
	}
	const names = 1000
	in, whole, resumed := batchtest.Folder(t, names), t.TempDir(), t.TempDir()
	spoil(t, in, names)
	start := func(out string) *process {
		return launch(t, "batch", "-in", in, "-out", out, "-mc-paths=0", "-starts=1", "-workers=1")
	}
	start(whole).finish(exitRejected)
	summary := contents(t, whole, "summary.csv")["summary.csv"]
	results, failures := len(contents(t, whole, "*.json")), regexp.MustCompile(`(?m)^n\d+,failed,,.{30,}`).FindAllString(summary, -1)
	if results != names-10 || len(failures) != 10 {
		t.Errorf("%d results, and the failures %q", results, failures)
	}

	killed := start(resumed)
	killed.await("name fitted", names/10)
	killed.signal(os.Kill)
	killed.finish(-1)
	finished := contents(t, resumed, "*.json")
	log := start(resumed).finish(exitRejected)
	after := contents(t, resumed, "*.json")
	for name, content := range finished {
		if after[name] != content { // a refit would have other timings
			t.Errorf("%s was written again", name)
		}
	}
	if skipped := strings.Count(log, "name skipped"); skipped != len(finished) {
		t.Errorf("%d names were finished, and %d skipped", len(finished), skipped)
	}
	sameFolder(t, whole, resumed)
}

func TestBatchDoesNotWaitForAPipe(t *testing.T) {
	in := batchtest.Folder(t, 1)
	if err := syscall.Mkfifo(filepath.Join(in, "pipe.csv"), 0o666); err != nil {
		t.Fatal(err)
	}
	if log := launch(t, "batch", "-in", in, "-out", t.TempDir(), "-mc-paths=0").finish(exitRejected); !strings.Contains(log, "not a regular file") {
		t.Error(log)
	}
}

// A limit on the size of files makes a write fail part of the way, as a full disk does.
func TestBatchOnAFullDiskDamagesNothing(t *testing.T) {
	in, out := batchtest.Folder(t, 5), t.TempDir()
	launch(t, "batch", "-in", in, "-out", out, "-mc-paths=0").finish(exitOK)
	before := contents(t, out, "*")
	full := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f 2; exec calibrate batch -in "$0" -out "$1" -mc-paths=0 -starts=2`, in, out)
	said, _ := full.CombinedOutput()
	if full.ProcessState.ExitCode() != exitFailure || !strings.Contains(string(said), "cannot write") {
		t.Errorf("%v: %s", full.ProcessState, said)
	}
	if !maps.Equal(before, contents(t, out, "*")) {
		t.Error("the folder changed")
	}
}

func TestQueueSurvivesAKilledWorkerAndARestart(t *testing.T) {
	const names = 60
	db := queuetest.New(t)
	in, local, queued := batchtest.Folder(t, names), t.TempDir(), t.TempDir()
	spoil(t, in, names)
	flags := []string{"batch", "-in", in, "-mc-paths=200000", "-bounds=kappa=0.1:20"}
	launch(t, append(flags, "-out", local)...).finish(exitRejected)

	victim, survivor := launch(t, "worker", "-queue", string(db), "-workers=1"), launch(t, "worker", "-queue", string(db), "-workers=1")
	victim.await("worker started", 1)
	survivor.await("worker started", 1)
	batch := launch(t, append(flags, "-out", queued, "-queue", string(db))...)
	batch.await("name fitted", 3)
	victim.killInMidJob()
	batch.await("name fitted", 3)
	if said, err := exec.CommandContext(t.Context(), "sh", "-c", os.Getenv("CALIBRATE_TEST_RESTART")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	log := batch.finish(exitRejected)
	survivor.signal(syscall.SIGTERM)
	logs := log + survivor.finish(exitOK) + victim.finish(-1)

	sameFolder(t, local, queued)
	if fitted, failed := strings.Count(log, "name fitted"), strings.Count(log, "name failed"); fitted != names-10 || failed != 10 {
		t.Errorf("%d names fitted and %d failed:\n%s", fitted, failed, log)
	}
	if db.Run(t, "SELECT FROM river_job WHERE attempt > 1") == 0 || db.Run(t, "SELECT FROM river_job WHERE finalized_at > pg_postmaster_start_time() AND created_at < pg_postmaster_start_time()") == 0 {
		t.Error("no job lost its worker, or none spanned the restart")
	}
	config, err := pgx.ParseConfig(string(db))
	if err != nil || strings.Contains(logs+fmt.Sprint(contents(t, queued, "*")), config.Password) {
		t.Errorf("the password is in a log or a result (%v)", err)
	}
}

// killInMidJob freezes a worker until its log shows a job under way, and then kills it.
func (p *process) killInMidJob() {
	for {
		p.await("job started", 1)
		p.signal(syscall.SIGSTOP)
		time.Sleep(100 * time.Millisecond) // for the pipe to drain
		for len(p.lines) > 0 {
			p.log = append(p.log, <-p.lines)
		}
		if strings.Contains(p.log[len(p.log)-1], "job started") {
			p.signal(os.Kill)
			return
		}
		p.signal(syscall.SIGCONT)
	}
}

func TestQueueRefusesAWrongPasswordWithoutRepeatingIt(t *testing.T) {
	url := strings.Replace(string(queuetest.New(t)), "@", "hunter2@", 1)
	log := launch(t, "worker", "-queue", url).finish(exitFailure)
	if !strings.Contains(log, "authentication failed") || strings.Contains(log, "hunter2") {
		t.Error(log)
	}
}
