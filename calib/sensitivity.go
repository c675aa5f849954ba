package calib

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// addSensitivities differentiates the optimum's condition J'r = 0 in each quote, which moves the
// coordinates by H^-1 J' w. Parameters on a bound stay there; weights and the correction are held.
func (s *stage) addSensitivities(ctx context.Context, result *Result) error {
	spec := s.spec
	spec.Held, spec.Free, spec.Anchor, spec.AnchorWeights = slices.Clone(s.x), nil, nil, nil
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
	var relayed []int // the parameters that come from the rates stage
	for i, origin := range s.origins {
		if origin == FromRates {
			relayed = append(relayed, i)
		}
	}
	response, err := s.response(ctx, &spec, relayed)
	if err != nil {
		s.warn("There are no sensitivities to the quotes: %v.", err)
		return ctx.Err()
	}
	column := func(i int, scale float64) pricing.Params {
		changes := pricing.Params{}
		for j := range spec.Free {
			f := &spec.Free[j]
			if p := result.Parameters[f.Index]; !p.Unidentified {
				changes[p.Name] = response.At(j, i) * scale * f.Slope(s.x[f.Index])
			}
		}
		return changes
	}
	for i, weight := range spec.Weights {
		result.Quotes[i].Sensitivity = column(len(relayed)+i, weight*basisPoint)
	}
	s.perRate = map[string]pricing.Params{}
	for k, i := range relayed {
		s.perRate[spec.Params[i].Name] = column(k, -1)
	}
	return nil
}

// throughRates completes the sensitivities to a quote of the rates stage by the chain rule.
func (s *stage) throughRates(direct pricing.Params) pricing.Params {
	total := maps.Clone(direct)
	for _, rate := range sortedNames(direct) {
		for name, slope := range s.perRate[rate] {
			total[name] += slope * direct[rate]
		}
	}
	return total
}

// response returns H^-1 [G J'], where G is the derivative of the cost's gradient in some held
// parameters. H is the cost's whole Hessian, by differences of its gradient: J'J alone leaves out a
// term that grows with the fit's errors.
func (s *stage) response(ctx context.Context, spec *objective.Spec, held []int) (*mat.Dense, error) {
	const step, nullValue = 1e-4, 1e-10
	o, err := objective.New(spec)
	if err != nil {
		return nil, err
	}
	n, u := len(spec.Free), spec.Coordinates(s.x)
	r, jacT := mat.NewVecDense(o.Len(), nil), mat.NewDense(n, o.Len(), nil)
	gradient := func() ([]float64, error) {
		if err := o.Residuals(ctx, u, r.RawVector().Data, true); err != nil {
			return nil, err
		}
		g, err := new(mat.VecDense), o.Jacobian(ctx, jacT.RawMatrix().Data)
		g.MulVec(jacT, r)
		return g.RawVector().Data, err
	}
	// slope is the gradient's derivative in *x, which it moves within a range and then puts back.
	slope := func(x *float64, h float64, within pricing.Range) ([]float64, error) {
		defer func(was float64) { *x = was }(*x)
		up, down := min(*x+h, within.Hi), max(*x-h, within.Lo)
		*x = up
		above, errAbove := gradient()
		*x = down
		below, errBelow := gradient()
		if err := cmp.Or(errAbove, errBelow); err != nil {
			return nil, err
		}
		floats.Sub(above, below)
		return floats.ScaleTo(above, 1/(up-down), above), nil
	}
	lo, hi := o.Box()
	hessian, forces := mat.NewDense(n, n, nil), mat.NewDense(n, len(held)+o.Len(), nil)
	for j := range n {
		column, err := slope(&u[j], step, pricing.Range{Lo: lo[j], Hi: hi[j]})
		if err != nil {
			return nil, err
		}
		hessian.SetCol(j, column)
	}
	for k, i := range held {
		p := spec.Params[i]
		column, err := slope(&spec.Held[i], 10*step*max(math.Abs(s.x[i]), math.Abs(p.Default), step), p.Domain)
		if err != nil {
			return nil, err
		}
		forces.SetCol(k, column)
	}
	if _, err := gradient(); err != nil {
		return nil, err
	}
	for j := range n {
		copy(forces.RawRowView(j)[len(held):], jacT.RawRowView(j))
	}
	var svd mat.SVD
	if !finite(mat.Sum(hessian)+mat.Sum(forces)) || !svd.Factorize(hessian, mat.SVDThin) || svd.Rank(nullValue) == 0 {
		return nil, errors.New("the fit does not depend on its parameters")
	}
	response := new(mat.Dense)
	svd.SolveTo(response, forces, svd.Rank(nullValue))
	return response, nil
}
