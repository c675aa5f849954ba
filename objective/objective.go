// Package objective turns quotes and a pricer into a least-squares problem: weighted errors in the
// quotes' own measure (a vol, a rate or a spread), and their Jacobian, over coordinates that suit an
// optimiser.
package objective

import (
	"context"
	"errors"
	"math"

	"github.com/calibrate/calibrate/pricing"
)

// Accuracy is the error in a level that a search allows its pricer: a hundredth of a basis point.
const Accuracy = 1e-6

// ErrNotFinite reports a pricer that returned NaN or an infinity.
var ErrNotFinite = errors.New("a price is not a finite number")

// Spec states a problem. It does not change while an Objective made from it is in use.
type Spec struct {
	Model  *pricing.Model
	Method pricing.Method
	Quotes *pricing.Quotes
	Params []pricing.Param // from Model.Layout
	Held   []float64       // a value for each parameter; those of the free ones are not read
	Free   []Free

	// Weights multiply the errors. When their squares sum to 1, the cost is a mean square.
	Weights []float64
	// Tolerance is the error allowed in each price, such as Tolerances gives.
	Tolerance []float64
	// Hasty lets the pricer exceed Tolerance while the errors are large. The cost then depends a
	// little on the points that came before, which a line search or a simplex does not bear.
	Hasty bool
	// Correction, if set, is added to the model's levels.
	Correction []float64

	Penalties []pricing.Penalty
	// PenaltyScale multiplies the penalties: it is the error that the fit is expected to leave.
	PenaltyScale float64
	// Anchor, if set, is a point in coordinates; each AnchorWeights[j]*(u[j]-Anchor[j]) is a residual.
	Anchor, AnchorWeights []float64
}

// Tolerances are the errors in the quotes' prices that move their levels by accuracy.
func Tolerances(quotes *pricing.Quotes, accuracy float64) []float64 {
	tolerance := make([]float64, len(quotes.Slope))
	for i, slope := range quotes.Slope {
		tolerance[i] = accuracy * math.Abs(slope)
	}
	return tolerance
}

// Objective evaluates a Spec without allocating. It serves one goroutine at a time.
type Objective struct {
	spec   *Spec
	pricer pricing.Pricer
	scale  pricing.Scale
	lo, hi []float64

	u, x                []float64 // the last point
	price, level, slope []float64 // and the quotes there
	grad                [][]float64
	values              pricing.Values

	slack, nextSlack float64
	noise, least     float64
	evaluations      int
}

// New prepares the pricer and a workspace.
func New(spec *Spec) (*Objective, error) {
	quotes := spec.Quotes
	pricer, err := spec.Method.New(&pricing.Book{
		Params: spec.Params, Market: quotes.Market, Instruments: quotes.Instruments, Tolerance: spec.Tolerance,
	})
	if err != nil {
		return nil, err
	}
	o := &Objective{spec: spec, pricer: pricer, scale: quotes.NewScale(), nextSlack: 1, least: math.Inf(1)}
	if spec.Hasty {
		o.nextSlack = maxSlack
	}

	m, n := len(quotes.Quotes), len(spec.Free)
	block := make([]float64, m*(3+n)+3*n+len(spec.Params))
	cut := func(size int) []float64 {
		part := block[:size:size]
		block = block[size:]
		return part
	}
	o.lo, o.hi, o.u, o.x = cut(n), cut(n), cut(n), cut(len(spec.Params))
	o.price, o.level, o.slope = cut(m), cut(m), cut(m)
	for j, f := range spec.Free {
		o.lo[j], o.hi[j] = f.lo, f.hi
		if spec.Method.Analytic != nil && spec.Method.Analytic(spec.Params[f.Index].Name) {
			if o.grad == nil {
				o.grad = make([][]float64, len(spec.Params))
			}
			o.grad[f.Index] = cut(m)
		}
	}
	for i := range quotes.Quotes {
		o.level[i] = quotes.Quotes[i].Level
	}
	return o, nil
}

// Len is the number of residuals: one a quote, then one a penalty, then one an anchored coordinate.
func (o *Objective) Len() int { return len(o.price) + len(o.spec.Penalties) + len(o.spec.Anchor) }

// Box returns the bounds of the coordinates.
func (o *Objective) Box() (lo, hi []float64) { return o.lo, o.hi }

// Noise bounds the norm of the error that the pricer's tolerance leaves in the last residuals.
func (o *Objective) Noise() float64 { return o.slack * o.noise }

// Evaluations counts the calls of the pricer.
func (o *Objective) Evaluations() int { return o.evaluations }

// Slopes are the derivatives of the model's prices in their levels, at the last point.
func (o *Objective) Slopes() []float64 { return o.slope }

// Residuals fills r at u. An error means that the model cannot price there, or that the context has
// ended. withJacobian asks the pricer for its derivatives too, for a call of Jacobian that may follow.
func (o *Objective) Residuals(ctx context.Context, u, r []float64, withJacobian bool) error {
	s := o.spec
	copy(o.u, u)
	s.place(o.x, u)
	grad := o.grad
	if !withJacobian {
		grad = nil
	}
	for again := true; again; {
		o.slack = o.nextSlack
		if err := o.reprice(ctx, o.price, grad); err != nil {
			return err
		}
		cost := o.quoteErrors(r)
		if !finite(cost) {
			return ErrNotFinite
		}
		again = s.Hasty && o.adjustSlack(math.Sqrt(cost))
	}
	r = r[len(o.price):]
	for k, p := range s.Penalties {
		a, _ := s.penalised(p, o.x[p.A])
		b, _ := s.penalised(p, o.x[p.B])
		r[k] = a - b
	}
	for j, anchor := range s.Anchor {
		r[len(s.Penalties)+j] = s.AnchorWeights[j] * (u[j] - anchor)
	}
	return nil
}

// penalised is one parameter's side of a penalty, and its slope.
func (s *Spec) penalised(p pricing.Penalty, x float64) (value, slope float64) {
	const least = 1e-4 // keeps the logarithm of 0 finite
	weight := s.PenaltyScale * p.Weight
	if p.Logarithmic {
		return weight * math.Log(x+least), weight / (x + least)
	}
	return weight * x, weight
}

// reprice prices the quotes at o.x.
func (o *Objective) reprice(ctx context.Context, price []float64, grad [][]float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := o.spec.Model.Check(o.spec.Params, o.x); err != nil {
		return err
	}
	o.evaluations++
	o.values = pricing.Values{Slack: o.slack, Price: price, Grad: grad}
	if err := o.pricer.Price(ctx, o.x, &o.values); err != nil {
		return err
	}
	if !allFinite(price) {
		return ErrNotFinite
	}
	return nil
}

// quoteErrors fills in the quotes' residuals, and returns the sum of their squares.
func (o *Objective) quoteErrors(r []float64) (cost float64) {
	s := o.spec
	o.scale.Levels(o.price, s.Tolerance, o.level, o.slope)
	noise := 0.0
	for i, level := range o.level {
		if s.Correction != nil {
			level += s.Correction[i]
		}
		r[i] = s.Weights[i] * (level - s.Quotes.Quotes[i].Level)
		cost += r[i] * r[i]
		blur := s.Weights[i] * s.Tolerance[i] / o.slope[i]
		noise += blur * blur
	}
	o.noise = math.Sqrt(noise)
	return cost
}

const maxSlack = 64

// adjustSlack keeps the pricer's noise near a thousandth of the least error so far. The slack moves
// in big steps, since each change jolts the cost. It reports whether the last prices were too rough.
func (o *Objective) adjustSlack(rms float64) (tooRough bool) {
	if rms >= o.least {
		return false
	}
	for o.nextSlack = maxSlack; o.nextSlack > 1 && o.nextSlack*o.noise > 2e-3*rms; {
		o.nextSlack /= 4
	}
	if o.slack > 1 && o.slack*o.noise > 0.1*rms {
		return true
	}
	o.least = rms
	return false
}

func finite(x float64) bool { return x-x == 0 }

func allFinite(values []float64) bool {
	sum := 0.0
	for _, x := range values {
		sum += x
	}
	return finite(sum)
}
