package duffiekan

import (
	"math"

	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/internal/vec"
)

// batch is about the number of equations that are solved together: few enough to stay in cache.
const batch = 128

// riccati solves the Riccati equations for many complex payments exp(q.y) at once. Its state has a
// row for each entry of q and one for the constant, each with the real and then the imaginary parts.
type riccati struct {
	*dynamics
	discounting float64
	solver      ode.Solver

	state, exposure, square []float64
}

// transform returns the price of exp((q + iu normal).y), paid as c is, for each q of loadings and
// each frequency u. The terms of one frequency largely cancel, so they take the same steps, and
// their errors then cancel too.
func (r *riccati) transform(d *dynamics, c *claim, loadings [][]float64, normal, frequencies []float64, tolerance float64) ([][]complex128, error) {
	r.dynamics, r.discounting = d, c.discounting()
	spectrum := make([][]complex128, len(loadings))
	for len(frequencies) > 0 {
		count := min(max(batch/len(loadings), 1), len(frequencies))
		lanes := vec.Pad(count * len(loadings))
		r.state, r.exposure, r.square = zeroed(r.state, 2*lanes*(d.n+1)), zeroed(r.exposure, 2*lanes), zeroed(r.square, 2*lanes)
		for j := range d.n {
			row := r.row(r.state, j)
			for i, q := range loadings {
				for f, u := range frequencies[:count] {
					row[i*count+f], row[lanes+i*count+f] = q[j], u*normal[j]
				}
			}
		}
		r.solver.Step, r.solver.Tolerance = 0, tolerance*math.Sqrt(float64(lanes))
		if r.solver.Advance(r.system, 0, c.Expiry, r.state) != nil {
			return nil, explosion(c.Expiry)
		}
		constants := r.row(r.state, d.n)
		for i := range loadings {
			for lane := i * count; lane < (i+1)*count; lane++ {
				spectrum[i] = append(spectrum[i], vec.Exp(complex(constants[lane], constants[lanes+lane])))
			}
		}
		frequencies = frequencies[count:]
	}
	return spectrum, nil
}

func (r *riccati) row(y []float64, j int) []float64 { return y[j*len(r.square):][:len(r.square)] }

func (r *riccati) system(_ float64, y, dy []float64) {
	n, lanes := r.n, len(r.square)/2
	clear(dy)
	constants := r.row(dy, n)
	fill(constants[:lanes], -r.discounting*r.rate)
	for j := range n {
		fill(r.row(dy, j)[:lanes], -r.discounting*r.g[j])
		addRow(constants, r.drift[j], r.row(y, j))
		for i, a := range r.aT[j] {
			addRow(r.row(dy, j), a, r.row(y, i))
		}
	}
	for k, e := range r.noise {
		clear(r.exposure)
		for j, loading := range e {
			addRow(r.exposure, loading, r.row(y, j))
		}
		square := halfSquare{re: r.exposure, im: r.exposure[lanes:], outRe: r.square, outIm: r.square[lanes:]}
		square.run(lanes)
		addRow(constants, r.variance[k], r.square)
		for j, beta := range r.beta[k] {
			addRow(r.row(dy, j), beta, r.square)
		}
	}
}

func zeroed(x []float64, n int) []float64 { return append(x[:0], make([]float64, n)...) }
