package calib

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// addSensitivities differentiates the optimum's condition J'r = 0 in each quote, which moves the
// coordinates by H^-1 J' w. Parameters on a bound stay there; weights and the correction are held.
func (s *stage) addSensitivities(ctx context.Context, result *Result) error {
	spec := s.spec
	spec.Held, spec.Free, spec.Anchor, spec.AnchorWeights = s.x, nil, nil, nil
	spec.Tolerance = objective.Tolerances(spec.Quotes, resolution)
	for j, f := range s.spec.Free {
		if result.Parameters[f.Index].OnBound {
			continue
		}
		spec.Free = append(spec.Free, f)
		if s.spec.Anchor != nil {
			spec.Anchor, spec.AnchorWeights = append(spec.Anchor, s.spec.Anchor[j]), append(spec.AnchorWeights, s.spec.AnchorWeights[j])
		}
	}
	if len(spec.Free) == 0 {
		return nil
	}
	response, err := s.response(ctx, &spec)
	if err != nil {
		s.warn("There are no sensitivities to the quotes: %v.", err)
		return ctx.Err()
	}
	for i, weight := range spec.Weights {
		sensitivity := pricing.Params{}
		for j := range spec.Free {
			f := &spec.Free[j]
			if p := result.Parameters[f.Index]; !p.Unidentified {
				sensitivity[p.Name] = response.At(j, i) * weight * basisPoint * f.Slope(s.x[f.Index])
			}
		}
		result.Quotes[i].Sensitivity = sensitivity
	}
	return nil
}

// response returns H^-1 J'. H is the cost's whole Hessian, by differences of its gradient: J'J
// alone leaves out a term that grows with the fit's errors.
func (s *stage) response(ctx context.Context, spec *objective.Spec) (*mat.Dense, error) {
	const step, nullValue = 1e-4, 1e-10
	o, err := objective.New(spec)
	if err != nil {
		return nil, err
	}
	n, u := len(spec.Free), spec.Coordinates(s.x)
	r, jacT := mat.NewVecDense(o.Len(), nil), mat.NewDense(n, o.Len(), nil)
	gradient := func(at []float64) (*mat.VecDense, error) {
		if err := o.Residuals(ctx, at, r.RawVector().Data, true); err != nil {
			return nil, err
		}
		g, err := new(mat.VecDense), o.Jacobian(ctx, jacT.RawMatrix().Data)
		g.MulVec(jacT, r)
		return g, err
	}
	lo, hi := o.Box()
	hessian := mat.NewDense(n, n, nil)
	for j := range n {
		up, down := slices.Clone(u), slices.Clone(u)
		up[j], down[j] = min(u[j]+step, hi[j]), max(u[j]-step, lo[j])
		above, errAbove := gradient(up)
		below, errBelow := gradient(down)
		if err := cmp.Or(errAbove, errBelow); err != nil {
			return nil, err
		}
		for k := range n {
			hessian.Set(k, j, (above.AtVec(k)-below.AtVec(k))/(up[j]-down[j]))
		}
	}
	if _, err := gradient(u); err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !finite(mat.Sum(hessian)) || !svd.Factorize(hessian, mat.SVDThin) || svd.Rank(nullValue) == 0 {
		return nil, errors.New("the fit does not depend on its parameters")
	}
	response := new(mat.Dense)
	svd.SolveTo(response, jacT, svd.Rank(nullValue))
	return response, nil
}
