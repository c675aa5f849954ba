package marketdata

import (
	"encoding/json"
	"fmt"
	"slices"
	"sort"
)

// ForwardPoint is the share's forward, and the discount factor, at one expiry.
type ForwardPoint struct {
	Expiry   float64 `json:"expiry"`
	Forward  float64 `json:"forward"`
	Discount float64 `json:"discount"`
}

// Forwards gives an option's forward and discount at any expiry. Both are linear in their
// logarithms between the points and beyond the ends. A Forwards never changes.
type Forwards struct {
	points              []ForwardPoint
	forwards, discounts logLinear
}

// NewForwards builds the term structure from points in any order. A point at expiry 0 is the spot.
func NewForwards(points []ForwardPoint) (*Forwards, error) {
	if len(points) == 0 {
		return nil, &InputError{Source: "forwards", Cause: "no points", Remedy: "give at least one expiry"}
	}
	f := &Forwards{points: slices.Clone(points)}
	sort.Slice(f.points, func(i, j int) bool { return f.points[i].Expiry < f.points[j].Expiry })
	if f.points[0].Expiry > 0 {
		f.discounts.add(0, 1)
	}
	for _, p := range f.points {
		if !f.forwards.add(p.Expiry, p.Forward) || !f.discounts.add(p.Expiry, p.Discount) {
			return nil, &InputError{
				Source: "forwards",
				Cause:  fmt.Sprintf("expiry %g with forward %g and discount %g is repeated or not positive", p.Expiry, p.Forward, p.Discount),
				Remedy: "give each expiry one positive forward and discount factor",
			}
		}
	}
	return f, nil
}

// At returns the forward and the discount factor at an expiry.
func (f *Forwards) At(expiry float64) (forward, discount float64) {
	return f.forwards.at(expiry), f.discounts.at(expiry)
}

// Points returns the points in order of expiry.
func (f *Forwards) Points() []ForwardPoint { return slices.Clone(f.points) }

// MarshalJSON writes the list of points.
func (f *Forwards) MarshalJSON() ([]byte, error) { return json.Marshal(f.points) }

// UnmarshalJSON reads a list of points.
func (f *Forwards) UnmarshalJSON(data []byte) error { return unmarshalPoints(data, f, NewForwards) }
