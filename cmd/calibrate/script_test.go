package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

const repository = "../.."

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"calibrate": main}) }

// TestScripts runs testdata/*.txtar. $ROOT is the repository, $SAMPLE its sample workbook, and
// $MARKETS a folder of real quote files, which exists under the condition [markets].
func TestScripts(t *testing.T) {
	root, err := filepath.Abs(repository)
	if err != nil {
		t.Fatal(err)
	}
	markets := filepath.Join(root, "..", "shared", "markets")
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			env.Setenv("SAMPLE", filepath.Join(root, "fixtures", "surface.xlsx"))
			env.Setenv("MARKETS", markets)
			env.Setenv("GORACE", "atexit_sleep_ms=0") // else each process lingers for a second
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "markets" {
				return false, errors.New("unknown condition")
			}
			_, err := os.Stat(markets)
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":      assertion(exits),
			"between":    assertion(between),
			"agree":      assertion(agree),
			"sameresult": assertion(sameResult),
		},
	})
}

func assertion(check func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		check(ts, args)
	}
}

// "exits STATUS COMMAND..." runs a command and checks its exit status.
func exits(ts *testscript.TestScript, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// "between FILE a.b LOW HIGH" checks a number in a JSON file.
func between(ts *testscript.TestScript, args []string) {
	value := json.RawMessage(ts.ReadFile(args[0]))
	for key := range strings.SplitSeq(args[1], ".") {
		var object map[string]json.RawMessage
		ts.Check(json.Unmarshal(value, &object))
		value = object[key]
	}
	if x := number(ts, string(value)); x < number(ts, args[2]) || x > number(ts, args[3]) {
		ts.Fatalf("%s is %g", args[1], x)
	}
}

// "agree COLUMN REFERENCE TOLERANCE [SCALE]" compares two columns of the CSV on standard output,
// wherever the reference has a value. The tolerance is multiplied by the column SCALE.
func agree(ts *testscript.TestScript, args []string) {
	records, err := csv.NewReader(strings.NewReader(ts.ReadFile("stdout"))).ReadAll()
	ts.Check(err)
	compared := 0
	for _, record := range records[1:] {
		cell := func(name string) string { return record[slices.Index(records[0], name)] }
		if cell(args[1]) == "" {
			continue
		}
		tolerance := number(ts, args[2])
		if len(args) > 3 {
			tolerance *= number(ts, cell(args[3]))
		}
		if gap := math.Abs(number(ts, cell(args[0])) - number(ts, cell(args[1]))); gap > tolerance {
			ts.Fatalf("%s is %g from %s in %v", args[0], gap, args[1], record)
		}
		compared++
	}
	if compared == 0 {
		ts.Fatalf("no row has a value in %s", args[1])
	}
}

// "sameresult A B" checks that two results differ only in their timings.
func sameResult(ts *testscript.TestScript, args []string) {
	timings := regexp.MustCompile(`"seconds": *[-+.e0-9]+`)
	if timings.ReplaceAllString(ts.ReadFile(args[0]), "") != timings.ReplaceAllString(ts.ReadFile(args[1]), "") {
		ts.Fatalf("%s and %s differ", args[0], args[1])
	}
}

func number(ts *testscript.TestScript, text string) float64 {
	x, err := parseNumber(text)
	ts.Check(err)
	return x
}

func TestInterruptLeavesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	var stdout, stderr strings.Builder
	status := run(ctx, []string{"-quotes", "../../fixtures/surface.xlsx", "-out", filepath.Join(dir, "r.json")}, &stdout, &stderr)
	left, err := os.ReadDir(dir)
	if status != exitFailure || err != nil || len(left) > 0 || stdout.Len() > 0 || !strings.Contains(stderr.String(), "stopped") {
		t.Errorf("status %d, files %v (%v), output %q %q", status, left, err, &stdout, &stderr)
	}
}

func TestBlockedReadIsAbandoned(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := interruptible(ctx, func() (*int, error) {
		cancel()
		<-t.Context().Done()
		return new(int), nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
