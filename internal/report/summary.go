package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// Summary writes a result as a page of plain text, verdict first. It counts the warnings but
// leaves their text to the caller, who prints them on standard error.
func Summary(out io.Writer, r *calib.Result) error {
	w := bufio.NewWriter(out)
	verdict(w, r)

	section(w, "Parameters")
	Table(w, "lrrrl", parameterRows(r))

	section(w, "Fit")
	fitLines(w, &r.Fit)
	if a := r.Approximation; a != nil {
		item(w, "before %s, %s alone: %s", Count(a.Corrections, "correction"), a.Method, errorsText(a.Errors))
		item(w, "the full model at those parameters: %s", errorsText(a.Full))
	}
	if tables := expiryTables(r.Quotes); len(tables) > 0 {
		section(w, "Errors by expiry, model less market")
		for _, rows := range tables {
			Table(w, "rrrrr", rows)
		}
	}
	if r.RatesFit != nil {
		ratesStage(w, r.RatesFit)
	}

	section(w, "Validation")
	validationLines(w, r.Validation)

	if len(r.Dropped) > 0 {
		section(w, "Dropped: "+Count(len(r.Dropped), "quote"))
		Dropped(w, r.Dropped)
	}
	if len(r.Notes) > 0 {
		section(w, "Notes")
		for _, note := range r.Notes {
			item(w, "%s", note)
		}
	}
	return w.Flush()
}

// Dropped counts quotes by reason, commonest first, and points to the first of each.
func Dropped(w io.Writer, dropped []marketdata.Dropped) {
	var rows [][]string
	for _, c := range marketdata.CountReasons(dropped) {
		rows = append(rows, []string{strconv.Itoa(c.Count), c.Reason, "first at " + c.First})
	}
	Table(w, "rll", rows)
}

func section(w io.Writer, title string) { fmt.Fprintf(w, "\n%s\n", Line(title)) }

func item(w io.Writer, format string, args ...any) {
	fmt.Fprintf(w, "  %s\n", Line(fmt.Sprintf(format, args...)))
}

func verdict(w io.Writer, r *calib.Result) {
	subject := Count(r.Fit.Quotes, "quote")
	if r.Name != "" {
		subject += " of " + r.Name
	}
	if r.AsOf != "" {
		subject += " on " + r.AsOf
	}
	rmse, _ := r.Fit.Headline()
	line := fmt.Sprintf("%s: %s fits %s to %.2f bp", strings.ToUpper(string(r.Status)), r.Model, subject, rmse)
	switch {
	case r.Validation == nil:
		line += "; not validated"
	case r.Validation.Passed:
		line += "; validation passed"
	default:
		line += "; validation failed"
	}
	if len(r.Warnings) > 0 {
		line += "; " + Count(len(r.Warnings), "warning")
	}
	fmt.Fprintln(w, Line(line))
	for _, failure := range r.Failures {
		item(w, "%s", failure)
	}
}

func parameterRows(r *calib.Result) [][]string {
	var before calib.Approximation
	if r.Approximation != nil {
		before = *r.Approximation
	}
	rows := [][]string{{"name", "value", "std error", before.Method + " alone", "origin"}}
	for _, p := range r.Parameters {
		row := []string{p.Name, number(r.Params, p.Name, 6), number(r.Stderr, p.Name, 2), "", originText(p)}
		if p.Origin == calib.Fitted {
			row[3] = number(before.Params, p.Name, 6)
		}
		rows = append(rows, row)
	}
	return rows
}

func originText(p calib.Parameter) string {
	text := cmp.Or(map[calib.Origin]string{
		calib.Given:     "held, as given",
		calib.ByDefault: "held by default",
		calib.FromRates: "from the rates stage",
	}[p.Origin], string(p.Origin))
	if p.OnBound {
		text += ", on a bound"
	}
	if p.Unidentified {
		text += ", not identified"
	}
	return text
}

// number formats a parameter to some significant digits; it is empty if there is no value.
func number(values pricing.Params, name string, digits int) string {
	value, ok := values[name]
	if !ok {
		return ""
	}
	return strconv.FormatFloat(value, 'g', digits, 64)
}

func fitLines(w io.Writer, fit *calib.Fit) {
	item(w, "%s: %s", Count(fit.Quotes, "quote"), errorsText(fit.Errors))
	item(w, "%s, %s, %d of %s agreed, %s", fit.Optimizer, Count(fit.Evaluations, "evaluation"),
		fit.StartsAgreed, Count(fit.Starts, "start"), duration(fit.Seconds))
	if !fit.Converged {
		item(w, "did not converge: %s", fit.Stop)
	}
}

func ratesStage(w io.Writer, stage *calib.RatesFit) {
	section(w, "Rates stage: "+stage.Model)
	rows := [][]string{{"name", "value", "std error"}}
	for _, name := range slices.Sorted(maps.Keys(stage.Params)) {
		rows = append(rows, []string{name, number(stage.Params, name, 6), number(stage.Stderr, name, 2)})
	}
	Table(w, "lrr", rows)
	fitLines(w, &stage.Fit)
	if stage.Validation != nil {
		validationLines(w, stage.Validation)
	}
}

func validationLines(w io.Writer, v *calib.Validation) {
	if v == nil {
		item(w, "skipped")
		return
	}
	outcome := "passed"
	if !v.Passed {
		outcome = "FAILED on " + Count(v.Outside, "quote")
	}
	item(w, "%s: %s of the full model, %s", outcome, Count(v.Paths, "path"), duration(v.Seconds))
	item(w, "against the fitting pricer: largest gap %.2f bp (allowed: noise plus %.3g bp)", v.MaxGapBP, v.ToleranceBP)
	item(w, "against the market: %s", errorsText(v.Errors))
	if v.Unresolved > 0 {
		item(w, "%s worth too little for these paths, checked in price only", Count(v.Unresolved, "quote"))
	}
}

func errorsText(e calib.Errors) string {
	var parts []string
	add := func(unit string, rmse, worst *float64) {
		if rmse != nil && worst != nil {
			parts = append(parts, fmt.Sprintf("RMSE %.2f bp of %s, worst %.2f bp", *rmse, unit, *worst))
		}
	}
	add("vol", e.RMSEVolBP, e.MaxVolBP)
	add("spread", e.RMSESpreadBP, e.MaxSpreadBP)
	add("rate", e.RMSERateBP, e.MaxRateBP)
	return cmp.Or(strings.Join(parts, "; "), "no level to compare")
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.1f ms", 1e3*seconds)
	}
	return fmt.Sprintf("%.1f s", seconds)
}
