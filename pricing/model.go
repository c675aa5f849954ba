// Package pricing is the catalogue of models: for each, its parameters, the instruments that it
// prices, its pricing methods and how it is fitted. Fitting, validation, reports and help read the
// catalogue and know no model by name.
package pricing

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
)

// Model is one entry of the catalogue.
type Model struct {
	Name    string
	Summary string
	// Params lists the parameters; a vector or matrix appears once, under its bare name.
	Params []Param
	// Instruments are the contracts that the model prices.
	Instruments []Contract
	// Methods are its pricing methods, the default first. One is named "mc".
	Methods []Method
	// Fit is the recipe for calibration.
	Fit Recipe

	// expand lists the entries of vectors and matrices, sized by the given values or else by the
	// quotes, which may be nil. It is nil for a model whose parameters are all scalars.
	expand func(given Params, quotes *Quotes) ([]Param, error)
	// check refuses values that are each in their domain but impossible together.
	check func(params []Param, x []float64) error
	// curve, if set, is the model's own discount curve, exact at the given times. It serves a
	// request that brings none. It may return nil.
	curve func(x, times []float64) *marketdata.Curve
}

// Recipe tells a calibration how to fit a model.
type Recipe struct {
	// Classes are the kinds of quote that the model fits.
	Classes []Class
	// Search is the fast pricer that the optimiser calls.
	Search Method
	// Exact, if set, prices the model itself where Search only approximates it. The fit then adds
	// the difference between the two to Search and refits, until the difference settles.
	Exact *Method
	// Validate simulates the full model, sharing as little as it can with the other two.
	Validate Method
	// FullModel names the model that this one approximates, if any.
	FullModel string
	// RatesModel names the model whose fit to rate quotes supplies the External parameters.
	RatesModel string

	// Starts proposes up to n starting points, best first, read off the quotes. held gives the
	// values that the fit will not move. A parameter left out of a start takes its Default.
	Starts func(quotes *Quotes, params []Param, held Params, n int) []Params
	// Hold, if set, names further parameters to hold because these quotes cannot determine them,
	// with a sentence that says so.
	Hold func(quotes *Quotes) (held Params, why string)
	// Narrow, if set, gives the values that are left to a free parameter once others are held.
	Narrow func(free Param, held Params) Range
	// Penalties, if set, lists soft constraints that join the quotes' errors. held has the values
	// of the parameters that do not move.
	Penalties func(params []Param, held []float64) []Penalty
	// Tether, if positive, suits a model with an Exact method and more parameters than quotes can
	// determine. A large step costs as much as this error in the levels: from the first start in the
	// search, and from the last point in each correction, which takes the bias out again.
	Tether float64
	// Remarks, if set, states facts about fitted values, such as Feller's condition.
	Remarks func(values Params) []string
}

// Penalty pulls two parameters together. Its residual is Weight*(x[A]-x[B]) times the fit's own
// root-mean-square error, so it steadies a fit to noisy quotes and leaves an exact fit alone.
type Penalty struct {
	A, B        int
	Weight      float64
	Logarithmic bool // it compares the logarithms of the two
}

// Layout lists the model's scalar parameters, in the order that its pricers take them. quotes may
// be nil. A given name that the model does not have is an error.
func (m *Model) Layout(given Params, quotes *Quotes) ([]Param, error) {
	params := m.Params
	if m.expand != nil {
		var err error
		if params, err = m.expand(given, quotes); err != nil {
			return nil, err
		}
	}
	params = settleOptional(params, given)
	unknown := ""
	for name := range given {
		if Index(params, name) < 0 && (unknown == "" || name < unknown) {
			unknown = name
		}
	}
	if unknown != "" {
		return nil, &marketdata.InputError{
			Cause:  fmt.Sprintf("model %s has no parameter %q", m.Name, unknown),
			Remedy: "its parameters are " + joinNames(params, func(p Param) string { return p.Name }),
		}
	}
	return params, nil
}

func settleOptional(params []Param, given Params) []Param {
	optional := func(p Param) bool { return p.Role == Optional }
	if !slices.ContainsFunc(params, optional) {
		return params
	}
	params = slices.Clone(params)
	if !slices.ContainsFunc(params, func(p Param) bool { _, ok := given[p.Name]; return ok && optional(p) }) {
		return slices.DeleteFunc(params, optional)
	}
	for i, p := range params {
		if optional(p) {
			params[i].Role = Fitted
		}
	}
	return params
}

// Index finds a parameter by name, or returns -1.
func Index(params []Param, name string) int {
	return slices.IndexFunc(params, func(p Param) bool { return p.Name == name })
}

// Has reports whether name is one of the model's parameters, or an entry of one.
func (m *Model) Has(name string) bool {
	return Index(m.Params, name) >= 0 || m.expand != nil && Index(m.Params, baseName(name)) >= 0
}

// Shares reports whether the model has a parameter of another model, with the same meaning: the
// sigma of Heston's variance, say, is not that of a lognormal share.
func (m *Model) Shares(other *Model, name string) bool {
	sense := func(m *Model) string {
		if i := Index(m.Params, baseName(name)); i >= 0 {
			return m.Params[i].sense
		}
		return ""
	}
	return m.Has(name) && sense(m) == sense(other)
}

// Check returns an InputError unless x, laid out as params, can be priced.
func (m *Model) Check(params []Param, x []float64) error {
	for i, p := range params {
		if !p.Domain.Contains(x[i]) {
			return &marketdata.InputError{
				Source: "parameter " + p.Name,
				Cause:  fmt.Sprintf("%g is out of range", x[i]),
				Remedy: "give " + p.Domain.String(),
			}
		}
	}
	if m.check != nil {
		return m.check(params, x)
	}
	return nil
}

// Method finds a pricing method by name; the empty name is the default.
func (m *Model) Method(name string) (Method, error) {
	for _, method := range m.Methods {
		if method.Name == name || name == "" {
			return method, nil
		}
	}
	return Method{}, &marketdata.InputError{
		Cause:  fmt.Sprintf("model %s has no method %q", m.Name, name),
		Remedy: "choose from " + joinNames(m.Methods, func(m Method) string { return m.Name }),
	}
}

func joinNames[T any](items []T, name func(T) string) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return strings.Join(names, ", ")
}
