package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
)

// maxExpiryRows keeps the summary's table by expiry short.
const maxExpiryRows = 12

// Summary writes a result as a page of plain text, verdict first. It counts the warnings but
// leaves their text to the caller, who prints them on standard error.
func Summary(out io.Writer, r *calib.Result) error {
	w := bufio.NewWriter(out)
	fmt.Fprintln(w, Line(strings.ToUpper(string(r.Status))+": "+verdict(r)))
	for _, failure := range r.Failures {
		item(w, "%s", failure)
	}
	for _, s := range filled(slices.Concat(
		[]section{comparison(r), parameters(r), fit(r)},
		expirySections(r, maxExpiryRows),
		[]section{influence(r), ratesStage(r), validation(r), droppedByReason(r.Dropped), notes(r)},
	)) {
		heading(w, s.title)
		if s.table != nil {
			s.table.writeText(w)
		}
		for _, line := range s.lines {
			item(w, "%s", line)
		}
	}
	return w.Flush()
}

// Dropped counts quotes by reason, commonest first, and points to the first of each.
func Dropped(w io.Writer, dropped []marketdata.Dropped) { droppedByReason(dropped).table.writeText(w) }

func heading(w io.Writer, title string) { fmt.Fprintf(w, "\n%s\n", Line(title)) }

func item(w io.Writer, format string, args ...any) {
	fmt.Fprintf(w, "  %s\n", Line(fmt.Sprintf(format, args...)))
}

func verdict(r *calib.Result) string {
	subject := Count(r.Fit.Quotes, "quote")
	if r.Name != "" {
		subject += " of " + r.Name
	}
	if r.AsOf != "" {
		subject += " on " + r.AsOf
	}
	rmse, _ := r.Fit.Headline()
	line := fmt.Sprintf("%s fits %s to %.2f bp", r.Model, subject, rmse)
	if n := len(r.Comparison); n > 1 {
		line += fmt.Sprintf(", the best of %d models", n)
	}
	if r.Validation == nil {
		line += "; not validated"
	} else {
		line += "; validation " + outcome(r.Validation)
	}
	if len(r.Warnings) > 0 {
		line += "; " + Count(len(r.Warnings), "warning")
	}
	return line
}

func outcome(v *calib.Validation) string {
	switch {
	case v == nil:
		return "skipped"
	case v.Passed:
		return "passed"
	}
	return "failed"
}
