package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
)

// section is one topic of a result, worded once for the summary, the page and the workbook.
type section struct {
	title string
	table *table // may be nil
	sheet string // the table's name in a workbook
	lines []string
}

// filled leaves out the sections that have nothing to say.
func filled(sections []section) []section {
	return slices.DeleteFunc(sections, func(s section) bool { return len(s.lines) == 0 && (s.table == nil || s.table.rows == nil) })
}

func comparison(r *calib.Result) section {
	t := newTable(column{"model", asText}, column{"parameters", asCount}, column{"RMSE bp", asBP}, column{"worst bp", asBP},
		column{"inside bid-ask %", asCount}, column{"fit ms", asBP}, column{"validation", asText}, column{"status", asText})
	for _, c := range r.Comparison {
		rmse, worst := c.Fit.Headline()
		var inside value
		if share := c.Fit.InsideBidAsk; share != nil {
			inside = number(100 * *share)
		}
		status := string(c.Status)
		if c.Model == r.Model {
			status += ", chosen"
		}
		t.add(text(c.Model), number(c.Fitted), number(rmse), number(worst), inside, number(1e3*c.Fit.Seconds), text(outcome(c.Validation)), text(status))
	}
	return section{title: "Comparison", sheet: "Comparison", table: t.trimmed()}
}

func parameters(r *calib.Result) section {
	before := cmp.Or(r.Approximation, new(calib.Approximation))
	t := newTable(column{"name", asText}, column{"value", asValue}, column{"std error", asRough},
		column{before.Method + " alone", asValue}, column{"origin", asText})
	for _, p := range r.Parameters {
		if p.Origin == calib.ByDefault && r.Params[p.Name] == 0 && strings.HasSuffix(p.Name, "]") {
			continue // most entries of a family's matrices
		}
		stderr, alone := entry(r.Stderr, p.Name), value{}
		switch {
		case p.Origin == calib.Fitted && before.Corrections > 0:
			alone = entry(before.Params, p.Name)
		case p.Origin == calib.FromRates && r.RatesFit != nil:
			stderr = entry(r.RatesFit.Stderr, p.Name)
		}
		t.add(text(p.Name), entry(r.Params, p.Name), stderr, alone, text(originText(p)))
	}
	return section{title: "Parameters", sheet: "Parameters", table: t.trimmed()}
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

func correlations(r *calib.Result) section {
	t := newTable(column{"name", asText})
	if c := r.Correlation; c != nil && len(c.Names) > 1 {
		for i, name := range c.Names {
			t.columns = append(t.columns, column{name, asSigned})
			row := []value{text(name)}
			for _, x := range c.Matrix[i] {
				row = append(row, number(x))
			}
			t.add(row...)
		}
	}
	return section{title: "Correlations of the parameters' errors", sheet: "Correlations", table: t}
}

// influence names, for each parameter, the quote that moves it most.
func influence(r *calib.Result) section {
	t := newTable(column{"name", asText}, column{"change for 1 bp", asRough}, column{"in the quote", asText})
	for _, p := range r.Parameters {
		most, source := 0.0, ""
		for i := range r.Quotes {
			if change := r.Quotes[i].Sensitivity[p.Name]; math.Abs(change) > math.Abs(most) {
				most, source = change, r.Quotes[i].Source
			}
		}
		if most != 0 {
			t.add(text(p.Name), number(most), text(source))
		}
	}
	return section{title: "Largest sensitivities to a quote", sheet: "Influence", table: t}
}

func fit(r *calib.Result) section {
	lines := fitLines(&r.Fit)
	if a := r.Approximation; a != nil {
		lines = append(lines,
			fmt.Sprintf("before %s, %s alone: %s", Count(a.Corrections, "correction"), a.Method, errorsText(a.Errors)),
			"the full model at those parameters: "+errorsText(a.Full))
	}
	return section{title: "Fit", lines: lines}
}

func fitLines(fit *calib.Fit) []string {
	errors := Count(fit.Quotes, "quote") + ": " + errorsText(fit.Errors)
	if fit.InsideBidAsk != nil {
		errors += fmt.Sprintf("; %.0f%% inside bid and ask", 100**fit.InsideBidAsk)
	}
	stop := "converged: "
	if !fit.Converged {
		stop = "did not converge: "
	}
	return []string{
		errors,
		fmt.Sprintf("%s, %s, %d of %s agreed, %s", fit.Optimizer, Count(fit.Evaluations, "evaluation"),
			fit.StartsAgreed, Count(fit.Starts, "start"), duration(fit.Seconds)),
		stop + fit.Stop,
	}
}

func ratesStage(r *calib.Result) section {
	stage := r.RatesFit
	if stage == nil {
		return section{}
	}
	t := newTable(column{"name", asText}, column{"value", asValue}, column{"std error", asRough})
	for _, name := range slices.Sorted(maps.Keys(stage.Params)) {
		t.add(text(name), entry(stage.Params, name), entry(stage.Stderr, name))
	}
	lines := fitLines(&stage.Fit)
	if stage.Validation != nil {
		lines = append(lines, validationLines(stage.Validation)...)
	}
	return section{title: "Rates stage: " + stage.Model, sheet: "Rates stage", table: t.trimmed(), lines: lines}
}

func validation(r *calib.Result) section {
	return section{title: "Validation", lines: validationLines(r.Validation)}
}

func validationLines(v *calib.Validation) []string {
	if v == nil {
		return []string{outcome(v)}
	}
	verdict := outcome(v)
	if !v.Passed {
		verdict = "FAILED on " + Count(v.Outside, "quote")
	}
	lines := []string{
		fmt.Sprintf("%s: %s of the full model, %s", verdict, Count(v.Paths, "path"), duration(v.Seconds)),
		fmt.Sprintf("against the fitting pricer: largest gap %.2f bp (allowed: noise plus %.3g bp)", v.MaxGapBP, v.ToleranceBP),
		"against the market: " + errorsText(v.Errors),
	}
	if v.Unresolved > 0 {
		lines = append(lines, Count(v.Unresolved, "quote")+" worth too little for these paths, checked in price only")
	}
	return lines
}

func droppedByReason(dropped []marketdata.Dropped) section {
	t := newTable(column{"quotes", asCount}, column{"reason", asText}, column{"first at", asText})
	for _, c := range marketdata.CountReasons(dropped) {
		t.add(number(c.Count), text(c.Reason), text(c.First))
	}
	return section{title: "Dropped: " + Count(len(dropped), "quote"), table: t}
}

func everyDropped(dropped []marketdata.Dropped) section {
	t := newTable(column{"source", asText}, column{"reason", asText}, column{"detail", asText})
	for _, d := range dropped {
		t.add(text(d.Source), text(d.Reason), text(d.Detail))
	}
	return section{title: "Every dropped quote", sheet: "Dropped", table: t.trimmed()}
}

func notes(r *calib.Result) section { return section{title: "Notes", lines: r.Notes} }

// run lists what it takes to repeat the fit, under the names that the result file has.
func run(r *calib.Result) section {
	t := newTable(column{"item", asText}, column{"value", asText})
	if r.Run != nil {
		for _, in := range r.Run.Inputs {
			t.add(text(strings.TrimSuffix(in.Name+"#"+in.Sheet, "#")), text("SHA-256 "+in.SHA256))
		}
		var fields map[string]json.RawMessage
		encoded, _ := json.Marshal(r.Run) // it holds only finite numbers and text
		_ = json.Unmarshal(encoded, &fields)
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			if field := string(fields[name]); name != "inputs" && field != "{}" {
				t.add(text(name), text(strings.Trim(field, `"`)))
			}
		}
	}
	return section{title: "To repeat this run", sheet: "Run", table: t}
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
