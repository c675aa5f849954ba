package marketdata

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Pillar is one point of a Curve.
type Pillar struct {
	Maturity float64 `json:"maturity"`
	Discount float64 `json:"discount"`
}

// Curve gives discount factors. It is linear in their logarithm, so forward rates are constant
// between pillars; the last one continues beyond the end. A Curve never changes.
type Curve struct {
	pillars []Pillar
	logs    logLinear
}

// NewCurve builds a curve from pillars in any order.
func NewCurve(pillars []Pillar) (*Curve, error) {
	if len(pillars) == 0 {
		return nil, &InputError{Source: "curve", Cause: "no pillars", Remedy: "give at least one maturity"}
	}
	c := &Curve{pillars: slices.Clone(pillars), logs: logLinear{times: []float64{0}, logs: []float64{0}}}
	sort.Slice(c.pillars, func(i, j int) bool { return c.pillars[i].Maturity < c.pillars[j].Maturity })
	for _, p := range c.pillars {
		if !c.logs.add(p.Maturity, p.Discount) {
			return nil, &InputError{
				Source: "curve",
				Cause:  fmt.Sprintf("maturity %g with discount %g is repeated or not positive", p.Maturity, p.Discount),
				Remedy: "give each positive maturity one positive discount factor",
			}
		}
	}
	return c, nil
}

// FlatCurve has one continuously compounded rate at all maturities.
func FlatCurve(rate float64) *Curve {
	return &Curve{
		pillars: []Pillar{{Maturity: 1, Discount: math.Exp(-rate)}},
		logs:    logLinear{times: []float64{0, 1}, logs: []float64{0, -rate}},
	}
}

// Discount is the price of 1 paid at time t.
func (c *Curve) Discount(t float64) float64 { return c.logs.at(t) }

// Rate is the instantaneous forward rate just before time t.
func (c *Curve) Rate(t float64) float64 {
	_, slope := c.logs.segment(t)
	return -slope
}

// Pillars returns the curve's points in order of maturity.
func (c *Curve) Pillars() []Pillar { return slices.Clone(c.pillars) }

// MarshalJSON writes the list of pillars.
func (c *Curve) MarshalJSON() ([]byte, error) { return json.Marshal(c.pillars) }

// UnmarshalJSON reads a list of pillars.
func (c *Curve) UnmarshalJSON(data []byte) error { return unmarshalPoints(data, c, NewCurve) }

func unmarshalPoints[Point, Line any](data []byte, into *Line, build func([]Point) (*Line, error)) error {
	var points []Point
	if err := json.Unmarshal(data, &points); err != nil {
		return err
	}
	line, err := build(points)
	if err == nil {
		*into = *line
	}
	return err
}

// logLinear interpolates the logarithm of a positive function, and extends its end segments.
type logLinear struct{ times, logs []float64 }

// add appends a point, if it is valid and later than the last.
func (l *logLinear) add(t, value float64) bool {
	if n := len(l.times); !(t >= 0 && value > 0) || math.IsInf(t+value, 0) || n > 0 && t <= l.times[n-1] {
		return false
	}
	l.times, l.logs = append(l.times, t), append(l.logs, math.Log(value))
	return true
}

func (l *logLinear) segment(t float64) (end int, slope float64) {
	if len(l.times) == 1 {
		return 0, 0
	}
	end = min(max(sort.SearchFloat64s(l.times, t), 1), len(l.times)-1)
	return end, (l.logs[end] - l.logs[end-1]) / (l.times[end] - l.times[end-1])
}

func (l *logLinear) at(t float64) float64 {
	end, slope := l.segment(t)
	return math.Exp(l.logs[end] + slope*(t-l.times[end]))
}
