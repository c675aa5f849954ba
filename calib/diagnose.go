package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// diagnose adds what tells how far the parameters can be trusted.
func (s *stage) diagnose(ctx context.Context, result *Result) error {
	if remarks := s.model.Fit.Remarks; remarks != nil {
		s.notes = append(s.notes, remarks(s.named(s.x))...)
	}
	if len(s.spec.Free) == 0 {
		return nil
	}
	s.announce(ctx, "diagnosing")
	s.judgeSearch(result)
	s.markBounds(result)

	spec := s.spec
	spec.Anchor = nil // that a parameter is tied to yesterday's value does not make it known
	o, r, err := s.evaluate(ctx, &spec, true)
	var jac []float64
	if err == nil {
		jac = make([]float64, len(r)*len(spec.Free))
		err = o.Jacobian(ctx, jac)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	var inverse *normalInverse
	if err == nil {
		inverse = invertNormal(mat.NewDense(len(spec.Free), len(r), jac).T())
	}
	if inverse == nil {
		s.warn("There are no standard errors: the fit has no derivatives at its parameters.")
		return nil
	}
	s.addUncertainty(result, inverse, r[:len(s.weights)])
	if s.opts.Sensitivities {
		return s.addSensitivities(ctx, result)
	}
	return nil
}

func (s *stage) judgeSearch(result *Result) {
	const poor = 0.2 // of the quotes' own size
	if !s.fit.Converged {
		s.warn("The optimiser stopped short of a minimum: %s.", s.fit.Stop)
	}
	if s.fit.Starts > 1 && s.fit.StartsAgreed == 1 {
		s.note("Only one of %d starts reached this fit; more -starts may find a better one.", s.fit.Starts)
	}
	size := 0.0
	for _, q := range s.spec.Quotes.Quotes {
		size += math.Abs(q.Level) / float64(len(s.weights))
	}
	if rmse, _ := result.Fit.Headline(); rmse*basisPoint > poor*size {
		s.warn("The fit is poor: its error of %.1f bp is over %g%% of the mean quote. Check the quotes and their units, or try another -model.",
			rmse, 100*poor)
	}
}

func (s *stage) markBounds(result *Result) {
	for _, f := range s.spec.Free {
		x, p := s.x[f.Index], s.spec.Params[f.Index]
		side, bound := "lower", f.Bounds.Lo
		if f.Bounds.Hi-x < x-f.Bounds.Lo {
			side, bound = "upper", f.Bounds.Hi
		}
		if math.Abs(x-bound) > 1e-6*f.Slope(x) {
			continue
		}
		result.Parameters[f.Index].OnBound = true
		remedy := "-bounds can widen it"
		if possible := s.possible[f.Index]; bound == possible.Lo || bound == possible.Hi {
			remedy = "the model allows no more"
		}
		s.warn("%s is on its %s bound, %.6g; %s.", p.Name, side, bound, remedy)
	}
}

// normalInverse is the pseudo-inverse of J'J, for a Jacobian J in coordinates.
type normalInverse struct {
	*mat.SymDense
	jac  mat.Matrix
	rank int
	// blind marks the coordinates with a part in some direction along which no residual changes.
	blind []bool
}

// invertNormal returns nil if the singular value decomposition fails.
func invertNormal(jac mat.Matrix) *normalInverse {
	const nullValue, nullPart = 1e-7, 1e-2
	var svd mat.SVD
	if !finite(mat.Sum(jac)) || !svd.Factorize(jac, mat.SVDFullV) {
		return nil
	}
	var v mat.Dense
	svd.VTo(&v)
	_, n := jac.Dims()
	values := svd.Values(nil)
	inverse := &normalInverse{SymDense: mat.NewSymDense(n, nil), jac: jac, blind: make([]bool, n)}
	for k := range n {
		if k < len(values) && values[k] > max(nullValue*values[0], 1e-15) {
			inverse.rank++
			inverse.SymRankOne(inverse.SymDense, 1/(values[k]*values[k]), v.ColView(k))
			continue
		}
		for j := range n {
			inverse.blind[j] = inverse.blind[j] || math.Abs(v.At(j, k)) > nullPart
		}
	}
	return inverse
}

// covariance is that of the coordinates, for errors r of the quotes with a pooled variance. Unequal
// weights need not match the noise, so then each quote's own error tells its variance, after an
// allowance for the part that the fit absorbs (White's sandwich, in the form HC2).
func (s *stage) covariance(inverse *normalInverse, r []float64, pooled float64) *mat.SymDense {
	const prior = 0.01 // the pooled variance stands in where the fit absorbs nearly all of an error
	const leastStiffness = 0.25
	covariance := mat.NewSymDense(len(s.spec.Free), nil)
	covariance.ScaleSym(pooled, inverse)
	if floats.Min(s.spec.Weights) == floats.Max(s.spec.Weights) {
		return covariance
	}
	n := len(s.spec.Free)
	row, pull := mat.NewVecDense(n, nil), new(mat.VecDense)
	stiffness := slices.Repeat([]float64{1}, n) // the loss's curvature, as a share of that in J'J
	for i, miss := range r {
		mat.Row(row.RawVector().Data, i, inverse.jac)
		pull.MulVec(inverse.SymDense, row)
		own := (miss*miss + prior*pooled) / (1 - mat.Dot(row, pull) + prior)
		covariance.SymRankOne(covariance, own-pooled, pull)
		if kept := s.spec.Weights[i] / s.weights[i]; kept < 1 {
			for j := range n {
				stiffness[j] -= (1 - s.opts.Loss.curvature(kept*kept)) * pull.AtVec(j) * pull.AtVec(j) / inverse.At(j, j)
			}
		}
	}
	for j := range n {
		for k := j; k < n; k++ {
			covariance.SetSym(j, k, covariance.At(j, k)/(max(stiffness[j], leastStiffness)*max(stiffness[k], leastStiffness)))
		}
	}
	return covariance
}

// curvature is the second derivative of a robust loss over that of the reweighted square which
// stands for it, at an error that keeps less than all of its weight.
func (l Loss) curvature(share float64) float64 {
	if l == Huber {
		return 0
	}
	return share * share
}

// addUncertainty reports standard errors, taking the quotes' errors r for independent noise.
//
// A parameter is not identified if that noise could move it by a whole unit of its coordinate, a
// factor of e for a positive one. For this purpose no quote is more exact than a fifth of
// validation's tolerance, however well it is fitted.
func (s *stage) addUncertainty(result *Result, inverse *normalInverse, r []float64) {
	spare := len(r) - inverse.rank
	variance, leastVariance := floats.Dot(r, r)/float64(max(spare, 1)), 0.0
	for i, q := range s.spec.Quotes.Quotes {
		noise := s.weights[i] * defaultTolerance(q) / 5
		leastVariance += noise * noise / float64(len(r))
	}
	covariance := s.covariance(inverse, r, max(variance, 1e-40)) // an exact fit still has correlations
	var known []int
	var unknown []string
	for j := range s.spec.Free {
		f := &s.spec.Free[j]
		p := &result.Parameters[f.Index]
		switch {
		case inverse.blind[j] || max(variance, leastVariance)*inverse.At(j, j) > 1:
			p.Unidentified = true
			unknown = append(unknown, p.Name)
		case !p.OnBound && spare > 0:
			known = append(known, j)
			result.Stderr[p.Name] = math.Sqrt(covariance.At(j, j)) * f.Slope(s.x[f.Index])
		}
	}
	switch {
	case len(unknown) == 1:
		s.warn("%s is not identified: very different values fit these quotes about as well. Hold it with -fix, or add quotes.", unknown[0])
	case len(unknown) > 1:
		s.warn("%s are not identified: very different values fit these quotes about as well. Hold some with -fix, or add quotes.", list(unknown))
	case spare <= 0:
		s.warn("There are no standard errors: the fit has as many parameters as quotes, so it matches any errors in them.")
	}
	result.Correlation = s.correlation(covariance, known)
}

func (s *stage) correlation(covariance *mat.SymDense, known []int) *Correlation {
	if len(known) == 0 {
		return nil
	}
	c := new(Correlation)
	for _, j := range known {
		row := make([]float64, len(known))
		for b, k := range known {
			row[b] = min(max(covariance.At(j, k)/math.Sqrt(covariance.At(j, j)*covariance.At(k, k)), -1), 1)
		}
		c.Names, c.Matrix = append(c.Names, s.spec.Params[s.spec.Free[j].Index].Name), append(c.Matrix, row)
	}
	return c
}
