package cos

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/calibrate/calibrate/internal/vec"
)

// Lewis (2001) gives a put on a unit forward as
//
//	K - sqrt(K)/pi int_0^inf Re[exp(-iu ln K) phi(u - i/2)] / (u^2 + 1/4) du.
//
// It needs no range, but oscillates. So on each panel we take out phi's mean rotation, expand the
// rest in Legendre polynomials, and integrate those against the wave exactly (Filon's idea). Panels
// can then double in width, however slowly phi decays.

const (
	order     = 3 * vec.Lanes
	maxPanels = 2000
)

type lewis struct {
	nodes     [order]float64
	transform [order][order]float64 // from values at the nodes to Legendre coefficients
	u         [order]float64
	re, im    [][]float64
	series    [][order]complex128 // a panel's coefficients, by row
}

func newLewis() *lewis {
	l := &lewis{}
	var weights [order]float64
	quad.Legendre{}.FixedLocations(l.nodes[:], weights[:], -1, 1)
	for i, x := range l.nodes {
		last, p := 0.0, 1.0
		for n := range order {
			degree := float64(n)
			l.transform[n][i] = (degree + 0.5) * weights[i] * p
			last, p = p, ((2*degree+1)*x*p-degree*last)/(degree+1)
		}
	}
	return l
}

// puts integrates up to cutoff into sums, and returns the number of frequencies used. It leaves
// NaN if the integrand cannot be resolved.
func (l *lewis) puts(f Function, smile *Smile, cutoff, tolerance float64, sums [][]float64) int {
	rows := len(sums)
	if len(l.re) < rows {
		arena := make(vec.Arena, 2*rows*order)
		l.re, l.im, l.series = arena.Rows(rows, order), arena.Rows(rows, order), make([][order]complex128, rows)
	}
	for _, row := range sums {
		clear(row)
	}
	copy(sums[0], smile.strikes)
	panels := 0
	for from, width := 0.0, 1.0; from < cutoff; panels++ {
		if panels == maxPanels {
			for i := range sums[0] {
				sums[0][i] = math.NaN()
			}
			break
		}
		half := min(width, cutoff-from) / 2
		rotation, noise := l.expand(f, from+half, half, rows)
		if tail := cmplx.Abs(l.series[0][order-1]) + cmplx.Abs(l.series[0][order-2]); tail*half > tolerance && tail > noise {
			width = half
			continue
		}
		l.add(smile, from+half, half, rotation, sums)
		from, width = from+width, 2*width
	}
	return panels * order
}

// expand fills l.series for a panel. It returns the rate of rotation that it took out, and the
// size of the rounding errors in the coefficients.
func (l *lewis) expand(f Function, centre, half float64, rows int) (rotation, noise float64) {
	for i, x := range l.nodes {
		l.u[i] = centre + half*x
	}
	f.Log(0.5, l.u[:], l.re[:rows], l.im[:rows])
	phase := l.im[0]
	rotation = (phase[order-1] - phase[0]) / (l.u[order-1] - l.u[0])
	clear(l.series)
	for i, u := range l.u {
		value := cmplx.Rect(math.Exp(l.re[0][i])/(u*u+0.25), phase[i]-rotation*(u-centre))
		noise = max(noise, 1e-14*(10+math.Abs(phase[i]))*cmplx.Abs(value))
		for j := range rows {
			term := value
			if j > 0 {
				term *= complex(l.re[j][i], l.im[j][i])
			}
			for n := range order {
				l.series[j][n] += vec.Scale(l.transform[n][i], term)
			}
		}
	}
	return rotation, noise
}

// add integrates a panel for each strike, by int_-1^1 P_n(t) exp(ixt) dt = 2 i^n j_n(x).
func (l *lewis) add(smile *Smile, centre, half, rotation float64, sums [][]float64) {
	for i, log := range smile.logs[:smile.count] {
		bessel := sphericalBessel(half * (rotation - log))
		factor := cmplx.Rect(2*half*math.Sqrt(smile.strikes[i])/math.Pi, -centre*log)
		for j, row := range sums {
			var integral complex128
			for n := order - 1; n >= 0; n-- {
				integral = 1i*integral + vec.Scale(bessel[n], l.series[j][n])
			}
			row[i] -= real(factor * integral)
		}
	}
}

// sphericalBessel returns j_0(x), j_1(x), ... The recurrence is stable upwards while n < |x|, and
// downwards, as ratios, beyond.
func sphericalBessel(x float64) (j [order]float64) {
	if x == 0 {
		j[0] = 1
		return j
	}
	rising := int(min(math.Abs(x), order-1))
	if rising < order-1 {
		ratio := 0.0
		for n := order + 30; n > rising; n-- {
			if ratio = x / (float64(2*n+1) - x*ratio); n < order {
				j[n] = ratio
			}
		}
	}
	sin, cos := math.Sincos(x)
	j[0] = sin / x
	last := cos / x
	for n := 1; n < order; n++ {
		if n <= rising {
			j[n], last = float64(2*n-1)/x*j[n-1]-last, j[n-1]
		} else {
			j[n] *= j[n-1]
		}
	}
	return j
}
