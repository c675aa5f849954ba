package objective

import (
	"math"

	"github.com/calibrate/calibrate/pricing"
)

// Free is a parameter that the fit moves, with the map to the optimiser's coordinate. A step of 1
// in any coordinate is a large one: a factor of e in a positive parameter, or half the range of a
// correlation. The bounds map to finite coordinates, so that an optimum on one can be reached.
type Free struct {
	Index  int // among the model's parameters
	Bounds pricing.Range

	logarithmic bool
	scale       float64 // x = scale*u, or scale*(exp(u)-1) if logarithmic
	lo, hi      float64 // the bounds' coordinates
}

// NewFree frees params[index] within bounds.
func NewFree(params []pricing.Param, index int, bounds pricing.Range) Free {
	p := params[index]
	f := Free{Index: index, Bounds: bounds}
	typical := math.Abs(p.Default)
	switch halfWidth := (p.Bounds.Hi - p.Bounds.Lo) / 2; {
	case bounds.Lo >= 0 && p.Bounds.Lo >= 0 && typical > 0 && halfWidth > 2*typical:
		// The logarithm straightens valleys such as kappa*theta = constant. Well below the typical
		// value the map turns linear, or the cost would be level all the way to zero.
		f.logarithmic, f.scale = true, typical/50
	case halfWidth > 0 && halfWidth <= 1:
		f.scale = halfWidth
	case typical > 0:
		f.scale = max(typical, min(1, halfWidth)/10)
	default:
		f.scale = 1
	}
	f.lo, f.hi = f.coordinate(bounds.Lo), f.coordinate(bounds.Hi)
	return f
}

func (f *Free) coordinate(x float64) float64 {
	x = min(max(x, f.Bounds.Lo), f.Bounds.Hi)
	if f.logarithmic {
		return math.Log1p(x / f.scale)
	}
	return x / f.scale
}

func (f *Free) value(u float64) float64 {
	switch {
	case u <= f.lo:
		return f.Bounds.Lo
	case u >= f.hi:
		return f.Bounds.Hi
	case f.logarithmic:
		u = math.Expm1(u)
	}
	return min(max(f.scale*u, f.Bounds.Lo), f.Bounds.Hi)
}

// Slope is the derivative of the parameter in its coordinate, at the value x.
func (f *Free) Slope(x float64) float64 {
	if f.logarithmic {
		return x + f.scale
	}
	return f.scale
}

// Coordinates maps the model's parameters to the point of the box that is nearest to them.
func (s *Spec) Coordinates(x []float64) []float64 {
	u := make([]float64, len(s.Free))
	for j := range s.Free {
		u[j] = s.Free[j].coordinate(x[s.Free[j].Index])
	}
	return u
}

// Parameters maps coordinates to all the model's parameters.
func (s *Spec) Parameters(u []float64) []float64 {
	x := make([]float64, len(s.Params))
	s.place(x, u)
	return x
}

func (s *Spec) place(x, u []float64) {
	copy(x, s.Held)
	for j := range s.Free {
		x[s.Free[j].Index] = s.Free[j].value(u[j])
	}
}
