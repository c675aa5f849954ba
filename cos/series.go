package cos

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// On the range [a, a+L], with u = n pi/L and t = ln K - a, a put on a unit forward is
//
//	(K t - K + e^a)/L + sum_(n>=1) c_n (K sin(ut)/u - K cos(ut) + e^a),
//	c_n = 2 Re[phi(u) exp(-iua)] / (L (1 + u^2)).
//
// One pass over phi serves every strike and every derivative.

const (
	termsAtOnce = 96 // keeps the workspace in the first-level cache
	rowsAtOnce  = 6
)

// series is the workspace of the cosine series.
type series struct {
	u, counting    []float64
	re, im         [][]float64
	reView, imView [][]float64
	sum            seriesSum
}

func seriesSize(rows, strikes int) int { return (2*rows+3)*termsAtOnce + 9*strikes }

func (s *series) reserve(arena *vec.Arena, rows, strikes int) {
	s.u, s.counting, s.sum.overU = arena.Take(termsAtOnce), arena.Take(termsAtOnce), arena.Take(termsAtOnce)
	for i := range s.counting {
		s.counting[i] = float64(i)
	}
	s.re, s.im = arena.Rows(rows, termsAtOnce), arena.Rows(rows, termsAtOnce)
	s.reView, s.imView = make([][]float64, rows), make([][]float64, rows)
	s.sum.twiceCos = arena.Take(strikes)
	for i := range s.sum.waves {
		s.sum.waves[i], s.sum.nextWaves[i] = arena.Take(strikes), arena.Take(strikes)
	}
}

// puts sums the series into the first rows of sums. The last term counts by the fraction in terms,
// so that prices are continuous in the parameters. It returns the number of terms.
func (s *series) puts(f Function, smile *Smile, span span, terms float64, sums [][]float64, rows int) int {
	strikes, length := len(smile.strikes), span.hi-span.lo
	step, count := math.Pi/length, int(math.Ceil(terms))
	s.sum.offset = math.Exp(span.lo)
	start := seriesStart{
		strike: smile.strikes, log: smile.logs, put: sums[0], twiceCos: s.sum.twiceCos, waves: s.sum.waves,
		lo: span.lo, step: step, overLength: 1 / length, offset: s.sum.offset,
	}
	start.run(strikes)
	for _, row := range sums[1:] {
		clear(row[:strikes])
	}
	for done := 0; done < count; done += termsAtOnce {
		used := min(count-done, termsAtOnce)
		n := vec.Pad(used)
		(&frequencies{counting: s.counting, u: s.u, first: float64(done + 1), step: step}).run(n)
		for j := range rows {
			s.reView[j], s.imView[j] = s.re[j][:n], s.im[j][:n]
		}
		f.Log(0, s.u[:n], s.reView[:rows], s.imView[:rows])
		first := coefficients{
			u: s.u, counting: s.counting, re: s.re[0], im: s.im[0], overU: s.sum.overU,
			lo: span.lo, weight: 2 / length, left: terms - float64(done),
		}
		first.run(n)
		for j := 1; j < rows; j++ {
			(&realProduct{re: s.re[j], im: s.im[j], byRe: s.re[0], byIm: s.im[0]}).run(n)
		}
		s.sum.overU = s.sum.overU[:used]
		for j := 0; j < rows; j += rowsAtOnce {
			s.sum.rows, s.sum.sums = [rowsAtOnce][]float64(s.re[j:]), [rowsAtOnce][]float64(sums[j:])
			s.sum.run(strikes)
		}
		s.sum.overU = s.sum.overU[:termsAtOnce]
		s.sum.waves, s.sum.nextWaves = s.sum.nextWaves, s.sum.waves
	}
	return count
}

// seriesStart writes the term n = 0, and the waves at n = 0 and 1.
type seriesStart struct {
	strike, log, put, twiceCos   []float64
	waves                        [4][]float64
	lo, step, overLength, offset float64
}

func (k *seriesStart) lane(i int) {
	strike, t := k.strike[i], k.log[i]-k.lo
	sin, cos := math.Sincos(k.step * t)
	k.put[i], k.twiceCos[i] = (strike*(t-1)+k.offset)*k.overLength, 2*cos
	k.waves[0][i], k.waves[1][i], k.waves[2][i], k.waves[3][i] = 0, strike*sin, strike, strike*cos
}

type frequencies struct {
	counting, u []float64
	first, step float64
}

func (k *frequencies) lane(i int) { k.u[i] = (k.first + k.counting[i]) * k.step }

// coefficients turns ln phi into the complex number whose real part is c_n.
type coefficients struct {
	u, counting, re, im, overU []float64
	lo, weight, left           float64
}

func (k *coefficients) lane(i int) {
	u := k.u[i]
	both := 1 / (u * (1 + u*u))
	weight := k.weight * both * u * max(min(k.left-k.counting[i], 1), 0)
	c := vec.Scale(weight, vec.Exp(complex(k.re[i], k.im[i]-u*k.lo)))
	k.re[i], k.im[i], k.overU[i] = real(c), imag(c), both*(1+u*u)
}

type realProduct struct{ re, im, byRe, byIm []float64 }

func (k *realProduct) lane(i int) { k.re[i] = k.re[i]*k.byRe[i] - k.im[i]*k.byIm[i] }

// seriesSum adds terms to six rows of sums. The waves K sin(ut) and K cos(ut), each at two
// successive n, advance by Chebyshev's recurrence, so the loop is only multiply-adds.
type seriesSum struct {
	twiceCos, overU  []float64
	waves, nextWaves [4][]float64
	rows, sums       [rowsAtOnce][]float64
	offset           float64
}

func (k *seriesSum) lane(i int) {
	twiceCos := k.twiceCos[i]
	lastSin, sin, lastCos, cos := k.waves[0][i], k.waves[1][i], k.waves[2][i], k.waves[3][i]
	s0, s1, s2, s3, s4, s5 := k.sums[0][i], k.sums[1][i], k.sums[2][i], k.sums[3][i], k.sums[4][i], k.sums[5][i]
	for j := range k.overU {
		payoff := sin*k.overU[j] - (cos - k.offset)
		lastSin, sin = sin, twiceCos*sin-lastSin
		lastCos, cos = cos, twiceCos*cos-lastCos
		s0 += payoff * k.rows[0][j]
		s1 += payoff * k.rows[1][j]
		s2 += payoff * k.rows[2][j]
		s3 += payoff * k.rows[3][j]
		s4 += payoff * k.rows[4][j]
		s5 += payoff * k.rows[5][j]
	}
	k.nextWaves[0][i], k.nextWaves[1][i], k.nextWaves[2][i], k.nextWaves[3][i] = lastSin, sin, lastCos, cos
	k.sums[0][i], k.sums[1][i], k.sums[2][i], k.sums[3][i], k.sums[4][i], k.sums[5][i] = s0, s1, s2, s3, s4, s5
}
