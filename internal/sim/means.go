package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Means holds each output's mean in each group. It serves one goroutine at a time.
type Means struct {
	Paths int // the number simulated

	groups  int
	values  []float64
	scratch []float64
}

func (m *Means) of(output int) []float64 { return m.values[output*m.groups : (output+1)*m.groups] }

// Centre subtracts an output's known expectation, which makes it a control.
func (m *Means) Centre(output int, expectation float64) { floats.AddConst(-expectation, m.of(output)) }

// Estimate returns an output's expectation and its standard error. Controls are other outputs,
// whose expectation is 0, most useful first; the estimate is the intercept of a regression on them.
func (m *Means) Estimate(output int, controls ...int) (mean, stderr float64) {
	// Each control costs a degree of freedom, and must not rest on a few groups alone.
	const groupsPerControl, negligible = 8, 1e-12
	n := float64(m.groups)
	controls = controls[:min(len(controls), m.groups/groupsPerControl)]
	width := m.groups + 1
	if need := (len(controls) + 1) * width; len(m.scratch) < need {
		m.scratch = make([]float64, need)
	}
	// Gram-Schmidt on the deviations, with each vector's mean carried along as its last entry.
	used := 0
	reduce := func(output int) (v []float64, before, after float64) {
		v = m.scratch[used*width : (used+1)*width]
		deviations := v[:m.groups]
		copy(deviations, m.of(output))
		v[m.groups] = floats.Sum(deviations) / n
		before = floats.Dot(deviations, deviations)
		floats.AddConst(-v[m.groups], deviations)
		for j := range used {
			basis := m.scratch[j*width : (j+1)*width]
			floats.AddScaled(v, -floats.Dot(deviations, basis[:m.groups]), basis)
		}
		return v, before, floats.Dot(deviations, deviations)
	}
	for _, control := range controls {
		v, before, after := reduce(control)
		// A mean far outside the scatter is a rare event unseen, or rounding: no guide to the output.
		if after > negligible*before && v[m.groups]*v[m.groups] < after/n {
			floats.Scale(1/math.Sqrt(after), v)
			used++
		}
	}
	v, _, _ := reduce(output)
	return v[m.groups], m.jackknife(v[:m.groups], used)
}

// jackknife is the intercept's standard error, from the change when each group is left out. Unlike
// the textbook formula it holds when the groups with extreme controls are also the noisiest.
func (m *Means) jackknife(residuals []float64, controls int) float64 {
	n, width, variance := float64(m.groups), m.groups+1, 0.0
	for group, residual := range residuals {
		weight, leverage := 1/n, 1/n
		for j := range controls {
			basis := m.scratch[j*width : (j+1)*width]
			weight, leverage = weight-basis[m.groups]*basis[group], leverage+basis[group]*basis[group]
		}
		change := weight * residual / max(1-leverage, 1/n)
		variance += change * change
	}
	return math.Sqrt(variance * (n - 1) / n)
}
