package pricing

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
)

// Params are parameter values by name. The entries of a vector or matrix are named like
// "theta[2]" and "a[0][1]".
type Params map[string]float64

// UnmarshalJSON reads an object of numbers. It flattens arrays of numbers to indexed names.
func (p *Params) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	*p = make(Params, len(fields))
	for name, value := range fields {
		if err := p.flatten(name, value); err != nil {
			return err
		}
	}
	return nil
}

func (p *Params) flatten(name string, value json.RawMessage) error {
	const deepest = 2 // a matrix
	var entries []json.RawMessage
	if bytes.HasPrefix(value, []byte("[")) && strings.Count(name, "[") < deepest && json.Unmarshal(value, &entries) == nil {
		for i, entry := range entries {
			if err := p.flatten(indexed(name, i), entry); err != nil {
				return err
			}
		}
		return nil
	}
	var number *float64
	if json.Unmarshal(value, &number) != nil || number == nil {
		return &marketdata.InputError{Source: "parameter " + name, Cause: "not a number", Remedy: "give a number or a list of numbers"}
	}
	(*p)[name] = *number
	return nil
}

func indexed(name string, i int) string { return fmt.Sprintf("%s[%d]", name, i) }

// baseName strips the indices from a parameter's name.
func baseName(name string) string {
	base, _, _ := strings.Cut(name, "[")
	return base
}

// Range is a closed interval. Either end may be infinite.
type Range struct{ Lo, Hi float64 }

// Contains reports whether x is a finite number in the range.
func (r Range) Contains(x float64) bool { return x >= r.Lo && x <= r.Hi && !math.IsInf(x, 0) }

func (r Range) String() string {
	switch {
	case math.IsInf(r.Lo, 0) && math.IsInf(r.Hi, 0):
		return "any finite number"
	case math.IsInf(r.Hi, 0):
		return fmt.Sprintf("%g or more", r.Lo)
	case math.IsInf(r.Lo, 0):
		return fmt.Sprintf("%g or less", r.Hi)
	}
	return fmt.Sprintf("%g to %g", r.Lo, r.Hi)
}

func nonNegative() Range { return Range{0, math.Inf(1)} }
func anyNumber() Range   { return Range{math.Inf(-1), math.Inf(1)} }
func correlation() Range { return Range{-1, 1} }

// Role says what a fit does with a parameter that the user neither fixes nor frees.
type Role int

// The roles.
const (
	Fitted     Role = iota // the optimiser moves it
	Held                   // it stays at its Default, and the summary says so; pricing may omit it
	External               // it comes from the user or from the rates stage
	Structural             // it shapes the model, like a break date, and stays at its Default; never freed
	Optional               // it is absent until one such parameter is given or freed; then all are Fitted
)

// Param describes one parameter of a model.
type Param struct {
	Name    string
	Summary string
	Role    Role
	Default float64 // the value when held, else a typical value
	Domain  Range   // the values that can be priced
	Bounds  Range   // the default limits of a fit, inside Domain

	sense string // tells it from another model's parameter of the same name and another meaning
}
