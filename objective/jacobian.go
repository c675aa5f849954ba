package objective

import "context"

// differenceStep, in coordinates, balances a forward difference's bias against a pricer's rounding.
const differenceStep = 1e-5

// Jacobian fills jac with the residuals' derivatives in each coordinate in turn, at the last point
// given to Residuals, which must have been asked to prepare for it. It fails only when the context
// ends.
func (o *Objective) Jacobian(ctx context.Context, jac []float64) error {
	s, rows, quotes := o.spec, o.Len(), len(o.price)
	for j := range s.Free {
		f := &s.Free[j]
		column, rest := jac[j*rows:][:quotes], jac[j*rows:][quotes:rows]
		chain := f.Slope(o.x[f.Index])

		derivative := column
		if o.grad != nil && o.grad[f.Index] != nil && allFinite(o.grad[f.Index]) {
			derivative = o.grad[f.Index]
		} else if err := o.difference(ctx, j, column); err != nil {
			return err
		}
		for i, d := range derivative {
			column[i] = d * chain * s.Weights[i] / o.slope[i]
		}

		clear(rest)
		for k, p := range s.Penalties {
			switch _, slope := s.penalised(p, o.x[f.Index]); f.Index {
			case p.A:
				rest[k] = slope * chain
			case p.B:
				rest[k] = -slope * chain
			}
		}
		if s.Anchor != nil {
			rest[len(s.Penalties)+j] = s.AnchorWeights[j]
		}
	}
	return nil
}

// difference estimates the prices' derivatives in free parameter j, from whichever side can be
// priced. If neither can, they are zero, and the parameter stays where it is.
func (o *Objective) difference(ctx context.Context, j int, derivative []float64) error {
	f := &o.spec.Free[j]
	x := o.x[f.Index]
	defer func() { o.x[f.Index] = x }()
	for _, step := range [...]float64{differenceStep, -differenceStep} {
		o.x[f.Index] = f.value(o.u[j] + step)
		moved := o.x[f.Index] - x
		if moved/(step*f.Slope(x)) < 0.1 || o.reprice(ctx, derivative, nil) != nil {
			continue
		}
		for i, price := range o.price {
			derivative[i] = (derivative[i] - price) / moved
		}
		return nil
	}
	clear(derivative)
	return ctx.Err()
}
