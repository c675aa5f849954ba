package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/calibrate/calibrate/internal/report"
	"github.com/calibrate/calibrate/pricing"
)

func modelsCommand() command {
	return command{
		name:     "models",
		usage:    "models [NAME]",
		summary:  "List the models, or describe one",
		details:  "Example:\n  calibrate models heston",
		operands: 1,
		define: func(*flag.FlagSet) action {
			return func(_ context.Context, c console, operands []string) error {
				if len(operands) == 0 {
					listModels(c.stdout)
					return nil
				}
				model, err := pricing.Lookup(operands[0])
				if err == nil {
					describeModel(c.stdout, model)
				}
				return err
			}
		},
	}
}

func listModels(w io.Writer) {
	for _, m := range pricing.Models() {
		fmt.Fprintf(w, "%s: %s\n", m.Name, m.Summary)
		report.Table(w, "ll", [][]string{
			{"parameters", join(m.Params, " ", func(p pricing.Param) string { return p.Name })},
			{"methods", join(m.Methods, " ", func(m pricing.Method) string { return m.Name })},
		})
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, `"calibrate models NAME" gives a model's ranges, instruments and columns.`)
}

func describeModel(w io.Writer, m *pricing.Model) {
	fmt.Fprintf(w, "%s: %s\n", m.Name, m.Summary)
	if len(m.Fit.Classes) > 0 {
		fmt.Fprintf(w, "It fits %s.\n", join(m.Fit.Classes, ", ", func(c pricing.Class) string { return c.Name }))
	}
	if m.Fit.FullModel != "" {
		fmt.Fprintf(w, "It approximates %s.\n", m.Fit.FullModel)
	}

	fmt.Fprint(w, "\nParameters\n")
	rows := [][]string{{"name", "meaning", "range", "in a fit"}}
	for _, p := range m.Params {
		rows = append(rows, []string{p.Name, p.Summary, p.Domain.String(), roleText(p)})
	}
	report.Table(w, "llll", rows)

	fmt.Fprint(w, "\nMethods, the default first\n")
	rows = nil
	for _, method := range m.Methods {
		rows = append(rows, []string{method.Name, method.Summary})
	}
	report.Table(w, "ll", rows)

	fmt.Fprint(w, "\nInstruments\n")
	rows = [][]string{{"name", "columns", "optional"}}
	for _, contract := range m.Instruments {
		rows = append(rows, []string{string(contract.Kind), strings.Join(contract.Required, " "), strings.Join(contract.Optional, " ")})
	}
	report.Table(w, "lll", rows)
}

func roleText(p pricing.Param) string {
	switch p.Role {
	case pricing.Fitted:
		return "fitted: " + p.Bounds.String()
	case pricing.Held:
		return fmt.Sprintf("held at %g unless given or freed", p.Default)
	case pricing.External:
		return "given, or from the rates stage"
	case pricing.Optional:
		return "absent unless given or freed; then fitted: " + p.Bounds.String()
	default:
		return "never fitted"
	}
}

func join[T any](items []T, separator string, name func(T) string) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return strings.Join(names, separator)
}
