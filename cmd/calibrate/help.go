package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/calibrate/calibrate/internal/report"
)

func helpCommand() command {
	return command{
		name:     "help",
		usage:    "help [COMMAND]",
		summary:  "Show a command's flags and examples",
		operands: 1,
		define: func(*flag.FlagSet) action {
			return func(_ context.Context, c console, operands []string) (err error) {
				cmd := commands()[0]
				if len(operands) > 0 {
					if cmd, err = findCommand(operands[0]); err != nil {
						return err
					}
				}
				writeHelp(c.stdout, cmd)
				return nil
			}
		},
	}
}

// writeHelp describes a command. The default command's page is also the index of the others.
func writeHelp(w io.Writer, cmd command) {
	fmt.Fprintf(w, "%s.\n\nUsage: calibrate %s\n", cmd.summary, cmd.usage)
	if cmd.details != "" {
		fmt.Fprintf(w, "\n%s\n", cmd.details)
	}
	if all := commands(); cmd.name == all[0].name {
		var rows [][]string
		for _, other := range all[1:] {
			rows = append(rows, []string{other.name, other.summary})
		}
		fmt.Fprint(w, "\nOther commands:\n")
		report.Table(w, "ll", rows)
	}
	fs := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	cmd.define(fs)
	var rows [][]string
	fs.VisitAll(func(f *flag.Flag) {
		operand, usage := flag.UnquoteUsage(f)
		rows = append(rows, []string{"-" + f.Name + " " + strings.ToUpper(operand), usage})
	})
	if len(rows) > 0 {
		fmt.Fprint(w, "\nFlags:\n")
		report.Table(w, "ll", rows)
	}
}

// parse reads flags and operands in any order.
func (cmd command) parse(fs *flag.FlagSet, args []string) (operands []string, err error) {
	fs.SetOutput(io.Discard)
	for {
		if err := fs.Parse(args); err != nil {
			return nil, cmd.explain(fs, err)
		}
		if fs.NArg() == 0 {
			return operands, nil
		}
		if len(operands) == cmd.operands {
			return nil, badInput("", fmt.Sprintf("unexpected argument %q", fs.Arg(0)), "usage: calibrate "+cmd.usage)
		}
		operands, args = append(operands, fs.Arg(0)), fs.Args()[1:]
	}
}

// explain adds a remedy to an error of package flag.
func (cmd command) explain(fs *flag.FlagSet, err error) error {
	if err == flag.ErrHelp { //nolint:errorlint // package flag returns it bare
		return err
	}
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if !unknown {
		return badInput("", err.Error(), "")
	}
	var names []string
	fs.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	remedy := fmt.Sprintf(`"calibrate help %s" lists the flags`, cmd.name)
	if near := nearest(name, names); near != "" {
		remedy = "did you mean -" + near + "?"
	}
	return badInput("", "unknown flag -"+name, remedy)
}

// nearest finds the name that a mistyped word most likely stands for, or "" if none is close.
func nearest(word string, names []string) (best string) {
	word = strings.ToLower(word)
	limit := 2 + len(word)/4
	for _, name := range names {
		distance := editDistance(word, name)
		if len(word) >= 3 && (strings.Contains(name, word) || strings.HasPrefix(word, name)) {
			distance = min(distance, 1)
		}
		if distance < limit {
			best, limit = name, distance
		}
	}
	return best
}

// editDistance is Levenshtein's distance, in bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
