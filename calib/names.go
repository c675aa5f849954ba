package calib

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/pricing"
)

// gatherNames checks the parameter names of the market and the options, and keeps the values that
// concern the model.
func (s *stage) gatherNames() error {
	var foreign []string
	s.given = pricing.Params{}
	for _, name := range sortedNames(s.market.Params) {
		switch {
		case s.model.Has(name):
			s.given[name] = s.market.Params[name]
		case slices.ContainsFunc(pricing.Models(), func(m *pricing.Model) bool { return m.Has(name) }):
			foreign = append(foreign, name)
		default:
			return s.unknownName("the market's parameters", name)
		}
	}
	if foreign != nil {
		s.note("Model %s does not use the market's %s.", s.model.Name, list(foreign))
	}
	for _, name := range sortedNames(s.opts.Fix) {
		if !s.model.Has(name) {
			return s.unknownName("-fix", name)
		}
		maps.DeleteFunc(s.given, func(entry string, _ float64) bool { return covers(name, entry) })
	}
	maps.Copy(s.given, s.opts.Fix)
	return s.gatherStart()
}

// gatherStart lets the result of another model serve as a start.
func (s *stage) gatherStart() error {
	var foreign []string
	s.start = only(s.model, s.opts.Start)
	for _, name := range sortedNames(s.opts.Start) {
		if !s.model.Has(name) {
			foreign = append(foreign, name)
		}
	}
	switch {
	case foreign == nil:
	case len(s.start) == 0:
		return s.unknownName("-start", foreign[0])
	default:
		s.note("Model %s does not use the start's %s.", s.model.Name, list(foreign))
	}
	return nil
}

// only returns the entries whose names the model has.
func only[M ~map[string]V, V any](model *pricing.Model, byName M) M {
	return without(byName, func(name string) bool { return !model.Has(name) })
}

func without[M ~map[string]V, V any](byName M, drop func(name string) bool) M {
	kept := maps.Clone(byName)
	maps.DeleteFunc(kept, func(name string, _ V) bool { return drop(name) })
	return kept
}

func (s *stage) unknownName(source, name string) error {
	params := s.spec.Params
	if params == nil {
		params = s.model.Params
	}
	names := make([]string, len(params))
	for i, p := range params {
		names[i] = p.Name
	}
	return badInput(source, fmt.Sprintf("model %s has no parameter %q", s.model.Name, name),
		"its parameters are "+strings.Join(names, ", "))
}

// covers reports whether name is the parameter entry itself, or a vector or matrix that holds it.
func covers(name, entry string) bool {
	rest, ok := strings.CutPrefix(entry, name)
	return ok && (rest == "" || rest[0] == '[')
}

// find returns the value under the most specific name that covers a parameter.
func find[V any](byName map[string]V, entry string) (value V, ok bool) {
	for {
		value, ok = byName[entry]
		end := strings.LastIndexByte(entry, '[')
		if ok || end < 0 {
			return value, ok
		}
		entry = entry[:end]
	}
}

// userValues are those that the user holds, or else starts from.
func (s *stage) userValues() pricing.Params {
	values := pricing.Params{}
	maps.Copy(values, s.start)
	maps.Copy(values, s.given)
	return values
}

// layOut lists the scalar parameters, and checks that every name of the options covers one.
func (s *stage) layOut() error {
	values := s.userValues()
	for _, p := range s.model.Params {
		if p.Role == pricing.Optional && s.freed(p.Name) {
			values[p.Name] = p.Default
		}
	}
	params, err := s.model.Layout(values, s.spec.Quotes)
	if err != nil {
		// A bare name may stand for all the entries of a vector, and then says nothing of its size.
		maps.DeleteFunc(values, func(name string, _ float64) bool {
			i := pricing.Index(s.model.Params, name)
			return i >= 0 && s.model.Params[i].Role != pricing.Structural
		})
		var again error
		if params, again = s.model.Layout(values, s.spec.Quotes); again != nil {
			return err
		}
	}
	s.spec.Params = params
	for _, group := range []struct {
		source string
		names  []string
	}{{"-fix", sortedNames(s.given)}, {"-free", s.opts.Free}, {"-bounds", sortedNames(s.opts.Bounds)}} {
		for _, name := range group.names {
			if !slices.ContainsFunc(params, func(p pricing.Param) bool { return covers(name, p.Name) }) {
				return s.unknownName(group.source, name)
			}
		}
	}
	return nil
}
