package load

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/marketdata/load/internal/cell"
	"github.com/calibrate/calibrate/marketdata/load/internal/chain"
	"github.com/calibrate/calibrate/marketdata/load/internal/sheet"
)

// reader gathers one market from all the files.
type reader struct {
	options Options
	market  *marketdata.Market
	err     error // the first fault
	pages   []*page
	tables  []*table
	facts   map[role]fact
	learnt  int // the facts met so far, whatever their standing

	curveFrom *table                       // that gave the curve
	forwards  *marketdata.Forwards         // from a table of forwards
	vols      map[role][]marketdata.Option // by the side of their sheet: bid, ask, or none for mids
	prices    []chain.Quote
	raw       bool // the prices are a download, to be filtered and screened
	american  bool
	divStated bool // by a column
}

func newReader(opts Options) *reader {
	return &reader{
		options:  opts,
		market:   &marketdata.Market{Name: opts.Name},
		facts:    map[role]fact{},
		vols:     map[role][]marketdata.Option{},
		american: opts.Exercise == American,
	}
}

func (r *reader) fail(source, cause, remedy string) {
	r.keep(&marketdata.InputError{Source: source, Cause: cause, Remedy: remedy})
}

func (r *reader) keep(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) assume(format string, args ...any) { addOnce(&r.market.Assumptions, format, args) }
func (r *reader) warn(format string, args ...any)   { addOnce(&r.market.Warnings, format, args) }

func addOnce(list *[]string, format string, args []any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

// addFile makes pages of the sheets of one file among all. A source names its file only where the
// sheet's name does not tell.
func (r *reader) addFile(file File, sheets []*sheet.Sheet, input marketdata.Input, all []File) {
	if !slices.Contains(r.market.Inputs, input) {
		r.market.Inputs = append(r.market.Inputs, input)
	}
	name, alone := input.Name, true
	for _, other := range all {
		if other.Name != file.Name {
			alone = false
			if filepath.Base(other.Name) == input.Name {
				name = file.Name
			}
		}
	}
	for _, s := range sheets {
		p := &page{Sheet: s, reader: r, prefix: name, picked: file.Sheet != "" || s.Name == "", dates: map[string]cell.Date{}}
		if s.Name != "" && alone {
			p.prefix = s.Name
		} else if s.Name != "" {
			p.prefix += "#" + s.Name
		}
		if r.options.Decimal != "" && (s.Name == "" || s.Mark == cell.Unknown) {
			s.Mark = r.options.Decimal.mark()
		}
		same := func(q *page) bool { return q.Place() == p.Place() && slices.EqualFunc(q.Rows, p.Rows, slices.Equal) }
		if i := slices.IndexFunc(r.pages, same); i < 0 {
			r.pages = append(r.pages, p)
		} else if p.picked {
			r.pages[i] = p
		}
	}
}

// read runs the stages in order: each needs what those before it found, in whichever file.
func (r *reader) read(ctx context.Context) (*marketdata.Market, error) {
	stages := []func(){
		r.findTables,
		r.settleDay,
		r.settleFacts,
		r.readCurve,
		r.readQuotes,
		func() { r.buildSurface(ctx) },
		r.clean,
	}
	for _, stage := range stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if stage(); r.err != nil {
			return nil, r.withFile(r.err)
		}
	}
	return r.market, nil
}

// withFile puts the file's name back into an error that names a quote by its short source.
func (r *reader) withFile(err error) error {
	if input, ok := errors.AsType[*marketdata.InputError](err); ok {
		for _, p := range r.pages {
			if rest, ok := strings.CutPrefix(input.Source, p.prefix+"!"); ok {
				input.Source = p.Place() + "!" + rest
				break
			}
		}
	}
	return err
}

func (r *reader) readQuotes() {
	for _, t := range r.tables {
		if t.layout.quotes != nil && r.err == nil {
			t.layout.quotes(t)
		}
		if t.layout.quotes != nil || t == r.curveFrom {
			t.stateColumns()
		}
		t.dropStrayColumns()
		for _, row := range t.notes {
			t.drop(row, t.columns[0], "not a quote")
		}
	}
}

func (r *reader) clean() {
	m, err := r.market.Clean()
	if err != nil {
		r.keep(err)
		return
	}
	r.market = m
	r.screen()
	r.checkConflicts()
	r.checkReach()
	wanted := slices.ContainsFunc(r.tables, func(t *table) bool { return t.layout.quotes != nil })
	if len(m.Options)+len(m.RateOptions)+len(m.Futures)+len(m.DefaultSwaps) == 0 && (wanted || m.Curve == nil) {
		r.failEmpty()
	}
}

func (r *reader) failEmpty() {
	if len(r.market.Dropped) == 0 {
		r.fail(r.pages[0].File, "there are no quotes", "add a table of quotes; calibrate template writes a workbook to fill in")
		return
	}
	var reasons []string
	for _, count := range marketdata.CountReasons(r.market.Dropped) {
		reasons = append(reasons, fmt.Sprintf("%s: %d", count.Reason, count.Count))
	}
	r.fail(r.pages[0].File, "every quote was dropped ("+strings.Join(reasons, ", ")+")", "check the quotes, -asof, -spot and the filters")
}
