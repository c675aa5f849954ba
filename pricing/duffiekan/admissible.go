package duffiekan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rounding is the share of a sum's terms below which the sum counts as zero.
const rounding = 1e-10

// CheckState returns an error if the dimensions do not match, or a variance is negative today.
func (m *Model) CheckState() error {
	n := len(m.X0)
	misfit := func(row []float64) bool { return len(row) != n }
	notSquare := func(rows [][]float64) bool { return len(rows) != n || slices.ContainsFunc(rows, misfit) }
	if n == 0 || misfit(m.G) || misfit(m.B) || misfit(m.Alpha) || notSquare(m.A) || notSquare(m.Sigma) || notSquare(m.Beta) {
		return fmt.Errorf("the dimensions do not match: x0 has %d entries, and every vector, row and column needs as many, at least one", n)
	}
	for k, alpha := range m.Alpha {
		if v := alpha + dot(m.Beta[k], m.X0); v < -rounding*math.Abs(alpha) {
			return fmt.Errorf("the state x0 is outside the model's domain: the variance alpha[%d] + beta[%d].x0 is negative, %g", k, k, v)
		}
	}
	return nil
}

// CheckAdmissible returns an error if a variance can turn negative. Each that moves must be a wall,
// at whose zero no noise moves it and its drift is not negative, or else a positive sum of walls
// and a constant. This is Duffie and Kan's condition A, except that a variance may touch zero.
// It includes CheckState.
func (m *Model) CheckAdmissible() error {
	if err := m.CheckState(); err != nil {
		return err
	}
	noise, aT := transpose(m.Sigma), transpose(m.A)
	walls := m.findWalls(noise)
	for k, beta := range m.Beta {
		own := slices.Index(walls.members, k)
		if own < 0 {
			if !walls.cover(m.Alpha[k], beta, own) {
				return fmt.Errorf("variance %d can turn negative: the noise that moves it does not vanish with it", k)
			}
			continue
		}
		slope := make([]float64, len(beta))
		for j, column := range aT {
			slope[j] = cleanDot(beta, column)
		}
		if !walls.cover(cleanDot(beta, m.B), slope, own) {
			return fmt.Errorf("variance %d can turn negative: its drift can be negative where it is zero", k)
		}
	}
	return nil
}

// walls are linearly independent variances, which bound the domain.
type walls struct {
	model   *Model
	members []int
	// Gram and Schmidt's orthogonal basis of their slopes, and each axis as a sum of those slopes.
	axes, recipes [][]float64
}

func (m *Model) findWalls(noise [][]float64) *walls {
	var candidates []int
	for k, beta := range m.Beta {
		if !isZero(beta) && m.quietAtZero(k, noise) {
			candidates = append(candidates, k)
		}
	}
	// Of two parallel variances, the one with the lower intercept reaches zero first.
	intercept := func(k int) float64 { return m.Alpha[k] / floats.Norm(m.Beta[k], 2) }
	slices.SortStableFunc(candidates, func(j, k int) int { return cmp.Compare(intercept(j), intercept(k)) })
	w := &walls{model: m}
	for _, k := range candidates {
		if shares, rest, spanned := w.resolve(m.Beta[k]); !spanned {
			floats.Scale(-1, shares)
			shares[len(w.members)] = 1
			w.members, w.axes, w.recipes = append(w.members, k), append(w.axes, rest), append(w.recipes, shares)
		}
	}
	return w
}

// quietAtZero reports whether every noise that moves variance k has a variance in proportion to it.
func (m *Model) quietAtZero(k int, noise [][]float64) bool {
	beta := m.Beta[k]
	for j, e := range noise {
		if cleanDot(beta, e) == 0 {
			continue
		}
		ratio := dot(m.Beta[j], beta) / dot(beta, beta)
		inProportion := func(x, y float64) bool { return math.Abs(x-ratio*y) <= rounding*math.Abs(x) }
		if ratio < 0 || !inProportion(m.Alpha[j], m.Alpha[k]) || !slices.EqualFunc(m.Beta[j], beta, inProportion) {
			return false
		}
	}
	return true
}

// resolve splits a slope into shares of the walls' slopes and a rest.
func (w *walls) resolve(slope []float64) (shares, rest []float64, spanned bool) {
	shares, rest = make([]float64, len(slope)), slices.Clone(slope)
	for i, axis := range w.axes {
		along := dot(rest, axis) / dot(axis, axis)
		add(rest, -along, axis)
		add(shares, along, w.recipes[i])
	}
	return shares, rest, floats.Norm(rest, 1) <= rounding*floats.Norm(slope, 1)
}

// cover reports whether constant + slope.X is never negative in the domain, or on the given wall
// if that is not -1.
func (w *walls) cover(constant float64, slope []float64, on int) bool {
	shares, _, spanned := w.resolve(slope)
	size := math.Abs(constant)
	for i, k := range w.members {
		if i != on && shares[i]*floats.Norm(w.model.Beta[k], 1) < -rounding*floats.Norm(slope, 1) {
			return false
		}
		constant -= shares[i] * w.model.Alpha[k]
		size += math.Abs(shares[i] * w.model.Alpha[k])
	}
	return spanned && constant >= -rounding*size
}

// cleanDot is x.y, or zero if its terms cancel to within rounding.
func cleanDot(x, y []float64) float64 {
	size := 0.0
	for i := range x {
		size += math.Abs(x[i] * y[i])
	}
	if sum := dot(x, y); math.Abs(sum) > rounding*size {
		return sum
	}
	return 0
}
