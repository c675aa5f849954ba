// Calibrate fits pricing models to market quotes, and prices from the fits.
//
//	calibrate -quotes surface.xlsx -out result.json
//	calibrate price -params result.json -instruments trades.csv
//
// Run "calibrate help" for the rest.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/calibrate/calibrate/internal/report"
	_ "github.com/calibrate/calibrate/internal/startup" // sets up the heap
	"github.com/calibrate/calibrate/marketdata"
)

// The exit statuses.
const (
	exitOK       = 0
	exitFailure  = 1
	exitBadInput = 2
	exitRejected = 3
)

// errRejected marks results that were written but failed a gate or their validation.
var errRejected = errors.New("the result failed its checks")

// command is one subcommand.
type command struct {
	name     string
	usage    string // what follows "calibrate"
	summary  string
	details  string // the rest of its help, with examples
	operands int    // how many arguments it takes besides flags, at most
	// define registers the flags and returns what to do once they are parsed.
	define func(fs *flag.FlagSet) action
}

type action func(ctx context.Context, c console, operands []string) error

// commands lists the subcommands. The first runs when none is named.
func commands() []command {
	return []command{
		fitCommand(),
		priceCommand(),
		batchCommand(),
		workerCommand(),
		modelsCommand(),
		inspectCommand(),
		templateCommand(),
		sampleCommand(),
		versionCommand(),
		helpCommand(),
	}
}

// console is where a command speaks: results on stdout, all else on stderr.
type console struct{ stdout, stderr io.Writer }

func (c console) warn(text string) { fmt.Fprintln(c.stderr, "warning:", report.Line(text)) }
func (c console) fail(err error) {
	fmt.Fprintln(c.stderr, "calibrate:", report.Line(hidePasswords(err.Error())))
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out a command line and returns the exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := console{stdout, stderr}
	if len(args) == 0 {
		writeHelp(stderr, commands()[0])
		return exitBadInput
	}
	err := dispatch(ctx, c, args)
	if err == nil {
		return exitOK
	}
	if !errors.Is(err, errLogged) {
		err = orStopped(ctx, err)
		c.fail(err)
	}
	switch {
	case errors.Is(err, errRejected):
		return exitRejected
	case errors.Is(err, marketdata.ErrInput):
		return exitBadInput
	}
	return exitFailure
}

// orStopped blames a signal for whatever error it brought about.
func orStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("stopped: %w", context.Cause(ctx))
	}
	return err
}

func dispatch(ctx context.Context, c console, args []string) (err error) {
	cmd := commands()[0]
	switch {
	case args[0] == "-version" || args[0] == "--version":
		cmd, args = versionCommand(), args[1:]
	case !strings.HasPrefix(args[0], "-"):
		if cmd, err = findCommand(args[0]); err != nil {
			return err
		}
		args = args[1:]
	}
	fs := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	act := cmd.define(fs)
	operands, err := cmd.parse(fs, args)
	if errors.Is(err, flag.ErrHelp) {
		writeHelp(c.stdout, cmd)
		return nil
	}
	if err != nil {
		return err
	}
	return act(ctx, c, operands)
}

func findCommand(name string) (command, error) {
	var names []string
	for _, cmd := range commands() {
		names = append(names, cmd.name)
	}
	if i := slices.Index(names, name); i >= 0 {
		return commands()[i], nil
	}
	remedy := "choose from " + strings.Join(names, ", ")
	if near := nearest(name, names); near != "" {
		remedy = fmt.Sprintf("did you mean %q?", near)
	} else if strings.ContainsAny(name, `./\`) {
		remedy = "to fit a file, run: calibrate -quotes " + name
	}
	return command{}, badInput("", fmt.Sprintf("unknown command %q", name), remedy)
}

func badInput(source, cause, remedy string) error {
	return &marketdata.InputError{Source: source, Cause: cause, Remedy: remedy}
}

// interruptible gives up on a read when ctx ends, even if it is blocked on a pipe or a mount.
func interruptible[T any](ctx context.Context, read func() (*T, error)) (*T, error) {
	var value *T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
