package batch

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"iter"
	"net/url"
	"slices"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/report"
)

//go:embed index.html.tmpl
var indexTemplate string

// indexLine is a row as the page shows it.
type indexLine struct {
	Name, Link, Model, Status string
	RMSE                      float64
	Failure, Drift, Warnings  string
}

// concern ranks a row: no result, a failed one, one that drifted, and the rest.
func (r *row) concern() int {
	switch {
	case r.model == "":
		return 3
	case r.status == calib.Failed:
		return 2
	case r.drift != "":
		return 1
	}
	return 0
}

// writeIndex writes a page that links the results, worst first.
func writeIndex(w io.Writer, rows []row) error {
	page, err := template.New("index").Parse(indexTemplate)
	if err != nil {
		return err
	}
	order := make([]*row, len(rows))
	for i := range rows {
		order[i] = &rows[i]
	}
	slices.SortStableFunc(order, func(a, b *row) int {
		return cmp.Or(cmp.Compare(b.concern(), a.concern()), cmp.Compare(b.rmse, a.rmse))
	})
	lines := func(yield func(indexLine) bool) {
		for _, r := range order {
			if !yield(indexLine{
				Name: report.Line(r.name), Link: "./" + url.PathEscape(r.name+resultExtension), Model: r.model, Status: string(r.status),
				RMSE: r.rmse, Failure: r.failure, Drift: r.drift, Warnings: r.warnings.Value(),
			}) {
				return
			}
		}
	}
	return page.Execute(w, struct {
		Totals
		Lines iter.Seq[indexLine]
	}{count(rows), lines})
}
