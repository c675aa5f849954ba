package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata/load"
	"github.com/calibrate/calibrate/pricing"
)

// rowDefaults are the flags that a row's own cells override. They in turn override the -params file.
type rowDefaults struct {
	model, method string
	set           pricing.Params
	market        marketFacts
}

// requestReader turns rows of an instruments table into pricing requests.
type requestReader struct {
	rowDefaults
	table   *load.Rows
	path    string
	file    *calib.Result
	columns map[string][]int // by header in lower case
	models  map[string]*rowModel
	markets markets
}

// rowModel is what the rows of one model share.
type rowModel struct {
	*pricing.Model
	params  pricing.Params    // from -params and -set
	columns map[string]string // the parameter that each header overrides
}

func newRequestReader(table *load.Rows, path string, file *calib.Result, defaults rowDefaults) (*requestReader, error) {
	r := &requestReader{
		rowDefaults: defaults, table: table, path: path, file: file,
		columns: map[string][]int{}, models: map[string]*rowModel{}, markets: markets{base: file.Market},
	}
	r.model = cmp.Or(r.model, file.Model)
	for col, header := range table.Header {
		name := normal(header)
		r.columns[name] = append(r.columns[name], col)
	}
	switch {
	case r.columns["instrument"] == nil:
		return nil, badInput(path, "no instrument column", "add one that holds call, put or another instrument of the model")
	case r.model == "" && r.columns["model"] == nil:
		return nil, badInput(path, "no model", "give -params, -model or a model column")
	case r.model != "":
		if _, err := r.lookup(r.model); err != nil {
			return nil, err
		}
	}
	return r, r.checkSet()
}

func normal(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// checkSet refuses a name in -set that no row's model has, since it would be ignored in silence.
func (r *requestReader) checkSet() error {
	for row := range r.table.Cells {
		_, _ = r.modelOf(row) // a row's own error is reported with the row
	}
	models := slices.Collect(maps.Values(r.models))
	for _, name := range slices.Sorted(maps.Keys(r.set)) {
		if len(models) > 0 && !slices.ContainsFunc(models, func(m *rowModel) bool { return m.Has(name) }) {
			known := strings.Join(slices.Sorted(maps.Keys(r.models)), " or ")
			return badInput("-set", fmt.Sprintf("%q is not a parameter of %s", name, known), `"calibrate models" lists them`)
		}
	}
	return nil
}

func (r *requestReader) modelOf(row int) (*rowModel, error) {
	name, err := r.text(row, "model", r.model)
	if err != nil {
		return nil, err
	}
	if name == "" {
		return nil, badInput("", "no model", "fill in the model column, or give -model or -params")
	}
	return r.lookup(name)
}

func (r *requestReader) lookup(name string) (*rowModel, error) {
	if m := r.models[name]; m != nil {
		return m, nil
	}
	model, err := pricing.Lookup(name)
	if err != nil {
		return nil, err
	}
	m := &rowModel{Model: model, params: paramsFor(model, r.file), columns: map[string]string{}}
	for param, value := range r.set {
		if model.Has(param) {
			m.params[param] = value
		}
	}
	for header := range r.columns {
		base, _, _ := strings.Cut(header, "[")
		for _, p := range model.Params {
			if param := p.Name + header[len(base):]; strings.EqualFold(p.Name, base) && model.Has(param) {
				m.columns[header] = param
			}
		}
	}
	r.models[name] = m
	return m, nil
}

// request reads a row. It looks only at the columns that the row's model and instrument use, so
// the others may hold anything; a column that is both a term and a parameter sets both.
func (r *requestReader) request(row int) (request pricing.Request, err error) {
	model, err := r.modelOf(row)
	if err != nil {
		return request, err
	}
	request.Model = model.Name
	if request.Method, err = r.text(row, "method", r.methodFor(model.Name)); err != nil {
		return request, err
	}
	if request.Instrument, err = r.instrument(row, model.Model); err != nil {
		return request, err
	}
	if request.Params, err = r.params(row, model); err != nil {
		return request, err
	}
	request.Market, err = r.marketOf(row, request.Instrument)
	return request, err
}

// methodFor keeps a fitted model to the method of its fit, unless -method names another.
func (r *requestReader) methodFor(model string) string {
	if model == r.file.Model {
		return cmp.Or(r.method, r.file.Method)
	}
	return r.method
}

func (r *requestReader) instrument(row int, model *pricing.Model) (in pricing.Instrument, err error) {
	kind, err := r.text(row, "instrument", "")
	if err != nil {
		return in, err
	}
	contract, err := model.Contract(pricing.Kind(kind))
	if err != nil {
		return in, err
	}
	in = contract.Defaults
	in.Kind = contract.Kind
	for i, term := range slices.Concat(contract.Required, contract.Optional) {
		value, err := r.number(row, term)
		switch {
		case err != nil:
			return in, err
		case value != nil:
			in.Set(term, *value)
		case i < len(contract.Required):
			return in, badInput("", "no "+term, fmt.Sprintf("instrument %s needs %s", kind, strings.Join(contract.Required, ", ")))
		}
	}
	return in, nil
}

func (r *requestReader) params(row int, model *rowModel) (pricing.Params, error) {
	if len(model.columns) == 0 {
		return model.params, nil
	}
	params := maps.Clone(model.params)
	for _, header := range slices.Sorted(maps.Keys(model.columns)) {
		value, err := r.number(row, header)
		if err != nil {
			return nil, err
		}
		if value != nil {
			params[model.columns[header]] = *value
		}
	}
	return params, nil
}

func (r *requestReader) marketOf(row int, in pricing.Instrument) (pricing.Market, error) {
	spot, errSpot := r.number(row, "spot")
	rate, errRate := r.number(row, "rate")
	div, errDiv := r.number(row, "div")
	if err := cmp.Or(errSpot, errRate, errDiv); err != nil {
		return pricing.Market{}, err
	}
	facts := marketFacts{cmp.Or(spot, r.market.spot), cmp.Or(rate, r.market.rate), cmp.Or(div, r.market.div)}
	return r.markets.with(facts, in.Forward == 0 || in.Discount == 0)
}

// cell finds the column with a row's value under a header, or -1 if there is no value.
func (r *requestReader) cell(row int, header string) (int, error) {
	found := -1
	for _, col := range r.columns[header] {
		text := normal(r.table.Cells[row][col])
		switch {
		case text == "":
		case found < 0:
			found = col
		case text != normal(r.table.Cells[row][found]):
			return -1, badInput(r.table.Source(row, col), "two columns named "+header+" disagree", "rename one")
		}
	}
	return found, nil
}

func (r *requestReader) text(row int, header, fallback string) (string, error) {
	col, err := r.cell(row, header)
	if col < 0 {
		return fallback, err
	}
	return normal(r.table.Cells[row][col]), nil
}

// number returns nil where there is no value.
func (r *requestReader) number(row int, header string) (*float64, error) {
	col, err := r.cell(row, header)
	if col < 0 {
		return nil, err
	}
	read := r.table.Number
	switch header {
	case "expiry", "start", "delivery", "maturity", "tenor":
		read = r.table.Years
	}
	value, err := read(row, col)
	if err != nil {
		return nil, err
	}
	switch header {
	case "forward", "discount", "frequency": // to package pricing, a zero means "not given"
		if value <= 0 {
			return nil, badInput(r.table.Source(row, col), fmt.Sprintf("%s %g is not positive", header, value), "correct it or leave it empty")
		}
	}
	return &value, nil
}

// source names a row by its instrument cell.
func (r *requestReader) source(row int) string {
	return r.table.Source(row, r.columns["instrument"][0])
}

// locate names the row in an error, unless the error names one of its cells.
func (r *requestReader) locate(row int, err error) error {
	for col := range r.table.Header {
		if strings.HasPrefix(err.Error(), r.table.Source(row, col)+":") {
			return err
		}
	}
	return fmt.Errorf("%s: %w", r.source(row), err)
}

// paramsFor copies a file's parameters for a model. Another model takes those that it shares; the
// file's own takes all, so that a misspelt name is refused.
func paramsFor(model *pricing.Model, file *calib.Result) pricing.Params {
	params := make(pricing.Params, len(file.Params))
	lender, unknown := pricing.Lookup(file.Model)
	if unknown != nil {
		lender = model
	}
	for name, value := range file.Params {
		if file.Model == "" || file.Model == model.Name || model.Shares(lender, name) {
			params[name] = value
		}
	}
	return params
}
