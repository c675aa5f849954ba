package batch

import (
	"context"
	"encoding/csv"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"
	"unique"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/atomicfile"
	"github.com/calibrate/calibrate/internal/report"
)

// row is all that a run keeps of a name, so it is small.
type row struct {
	name, model  string // model is empty for a name with no result
	status       calib.Status
	failure      string
	warnings     unique.Handle[string] // names often have the same
	drift        string
	search       Search
	vol, spread  *float64 // RMSE in bp
	rmse         float64  // the headline
	previousRMSE *float64
	params       []param
	skipped      bool
}

type param struct {
	name  unique.Handle[string]
	value float64
}

func failedRow(name, why string) row {
	return row{name: name, status: calib.Failed, failure: why, warnings: unique.Make("")}
}

func newRow(name string, r *record, driftShare float64) row {
	line := row{
		name: name, model: r.Model, status: r.Status, search: r.Batch.Search,
		failure: strings.Join(r.Failures, " "), warnings: unique.Make(strings.Join(r.Warnings, " ")),
		vol: r.Fit.RMSEVolBP, spread: r.Fit.RMSESpreadBP, params: make([]param, len(r.Parameters)),
	}
	line.rmse, _ = r.Fit.Headline()
	for i, p := range r.Parameters {
		line.params[i] = param{unique.Make(p.Name), r.Params[p.Name]}
	}
	if previous := r.Batch.Previous; previous != nil {
		line.previousRMSE = new(previous.RMSEBP)
		line.drift = strings.Join(previous.drift(&r.Result, driftShare), "; ")
	}
	return line
}

func (r *row) log(ctx context.Context, log *slog.Logger, took time.Duration) {
	level, event := slog.LevelInfo, "name fitted"
	attrs := []slog.Attr{slog.String("name", r.name), slog.String("status", string(r.status))}
	if r.model != "" {
		attrs = append(attrs, slog.Float64("rmse_bp", r.rmse), slog.String("search", string(r.search)))
	}
	if r.skipped {
		event = "name skipped"
	}
	if r.drift != "" {
		level, attrs = slog.LevelWarn, append(attrs, slog.String("drift", r.drift))
	}
	if r.status == calib.Failed {
		level, event, attrs = slog.LevelError, "name failed", append(attrs, slog.String("error", r.failure))
	}
	log.LogAttrs(ctx, level, event, append(attrs, slog.Float64("seconds", took.Round(time.Millisecond).Seconds()))...)
}

// summarise writes the summary last, so that a new one marks a finished run.
func (f folder) summarise(ctx context.Context, rows []row) error {
	if err := atomicfile.Write(ctx, f.path(indexFile), func(w io.Writer) error { return writeIndex(w, rows) }); err != nil {
		return err
	}
	return atomicfile.Write(ctx, f.path(summaryFile), func(w io.Writer) error { return writeSummary(w, rows) })
}

func writeSummary(w io.Writer, rows []row) error {
	var names []string
	for _, r := range rows {
		for _, p := range r.params {
			if !slices.Contains(names, p.name.Value()) {
				names = append(names, p.name.Value())
			}
		}
	}
	out := csv.NewWriter(w) // which keeps its first error for the end
	_ = out.Write(slices.Concat([]string{"name", "status", "rmse_vol_bp", "error"}, names,
		[]string{"model", "rmse_spread_bp", "search", "previous_rmse_bp", "drift", "warnings"}))
	for _, r := range rows {
		values := make([]string, len(names))
		for _, p := range r.params {
			values[slices.Index(names, p.name.Value())] = number(&p.value)
		}
		_ = out.Write(slices.Concat([]string{text(r.name), text(string(r.status)), number(r.vol), text(r.failure)}, values,
			[]string{text(r.model), number(r.spread), text(string(r.search)), number(r.previousRMSE), text(r.drift), text(r.warnings.Value())}))
	}
	out.Flush()
	return out.Error()
}

// text keeps a name to one line of the file, and a spreadsheet from running it.
func text(s string) string { return report.Cell(report.Line(s)) }

func number(x *float64) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x, 'g', -1, 64)
}
