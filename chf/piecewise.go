package chf

import (
	"github.com/calibrate/calibrate/internal/vec"
)

// Piecewise is Heston's model with Theta, Sigma and Rho constant between dates (Mikhailov and
// Nögel, 2003). Its derivatives are in V0, in Kappa, and then in each piece's Theta, Sigma and Rho.
type Piecewise struct {
	V0, Kappa float64
	Pieces    []Piece // in order of time

	spans   []float64 // the part of each piece that lies before the expiry, while there is any
	memory  []float64
	modulus modulus
}

// Piece holds the parameters until a time. The last piece holds for ever.
type Piece struct{ Until, Theta, Sigma, Rho float64 }

// At selects the expiry.
func (p *Piecewise) At(expiry float64) {
	p.spans = p.spans[:0]
	for i, from := 0, 0.0; from < expiry; i++ {
		to := expiry
		if i < len(p.Pieces)-1 {
			to = min(to, p.Pieces[i].Until)
		}
		p.spans, from = append(p.spans, to-from), to
	}
}

// Log writes ln E exp((shift + iu) x) to row 0 and, if there are more rows, its derivatives.
//
// D runs back from the expiry, piece by piece. The derivative of ln phi in D then runs forward.
func (p *Piecewise) Log(shift float64, u []float64, re, im [][]float64) {
	n, count := len(u), len(p.spans)
	p.memory = grow(p.memory, 2*n*(count+2))
	row := func(i int) []float64 { return p.memory[i*n:][:n] } // D at the start of piece j is in rows 2j and 2j+1
	kernel := func(j int) pieceValue {
		piece := &p.Pieces[j]
		return pieceValue{
			u: u, shift: shift, span: p.spans[j], kappa: max(p.Kappa, leastKappa), theta: piece.Theta, sigma: piece.Sigma, rho: piece.Rho,
			endRe: row(2*j + 2), endIm: row(2*j + 3),
		}
	}
	clear(p.memory[2*n*count:])
	for j := range re {
		clear(re[j])
		clear(im[j])
	}
	for j := count - 1; j >= 0; j-- {
		k := kernel(j)
		k.re[0], k.im[0], k.re[1], k.im[1] = re[0], im[0], row(2*j), row(2*j+1)
		k.run(n)
	}
	weightRe, weightIm := row(2*count+2), row(2*count+3)
	for i := range u {
		re[0][i] += p.V0 * p.memory[i]
		im[0][i] += p.V0 * p.memory[n+i]
		weightRe[i] = p.V0
	}
	if len(re) == 1 {
		return
	}
	copy(re[1], row(0))
	copy(im[1], row(1))
	for j := range count {
		k, at := kernel(j), 3+3*j
		k.re = [...][]float64{weightRe, re[2], re[at], re[at+1], re[at+2]}
		k.im = [...][]float64{weightIm, im[2], im[at], im[at+1], im[at+2]}
		(*pieceGradient)(&k).run(n)
	}
}

// LogModulus writes ln |E exp(iux)|.
func (p *Piecewise) LogModulus(u, out []float64) { p.modulus.logModulus(p, u, out) }

// Cumulant writes ln E exp(sx), or a huge number where that moment is infinite.
func (p *Piecewise) Cumulant(s, out []float64) {
	p.memory = grow(p.memory, len(s))
	clear(p.memory)
	clear(out)
	for j := len(p.spans) - 1; j >= 0; j-- {
		piece := &p.Pieces[j]
		k := pieceCumulant{s: s, bigD: p.memory, out: out, span: p.spans[j], kappa: p.Kappa, theta: piece.Theta, sigma: max(piece.Sigma, leastSigma), rho: piece.Rho}
		k.run(len(s))
	}
	for i, bigD := range p.memory {
		out[i] += p.V0 * bigD
	}
}

// In the notation of Heston's kernels, a piece of length t that ends with D = D0 has
//
//	y = (q - D0) E      g = sigma^2 y/2      D = q - (q - D0) exp(-dt)/(1+g)      C = qt - y ln(1+g)/g.

// pieceValue adds kappa theta C to row 0, and writes D to row 1.
type pieceValue struct {
	u, endRe, endIm                       []float64
	re, im                                [5][]float64
	shift, span, kappa, theta, sigma, rho float64
}

func (k *pieceValue) lane(i int) {
	u, variance, end := k.u[i], k.sigma*k.sigma, complex(k.endRe[i], k.endIm[i])
	w, b := convexity(k.shift, u), complex(k.kappa, 0)-vec.Scale(k.rho*k.sigma, complex(k.shift, u))
	d, overD := hestonRoot(b, w, variance)
	q := -w * vec.Inverse(b+d)
	y := (end - q) * vec.Expm1(vec.Scale(-k.span, d)) * overD
	g := vec.Scale(0.5*variance, y)
	r := vec.Inverse(1 + g)
	ratio, _ := logRatio(g, r)
	bigD := (end + y*vec.Scale(0.5, b+d)) * r // the same, without cancelling terms
	log := vec.Scale(k.kappa*k.theta, vec.Scale(k.span, q)-y*ratio)
	k.re[0][i] += real(log)
	k.im[0][i] += imag(log)
	k.re[1][i], k.im[1][i] = real(bigD), imag(bigD)
}

// pieceGradient takes the derivative of ln phi in D from row 0, and leaves that in D0 there. It adds
// to the derivative in kappa in row 1, and writes those in theta, sigma and rho to the others.
type pieceGradient pieceValue

func (k *pieceGradient) lane(i int) {
	u, variance, drift := k.u[i], k.sigma*k.sigma, k.kappa*k.theta
	z, weight := complex(k.shift, u), complex(k.re[0][i], k.im[0][i])
	w, b := convexity(k.shift, u), complex(k.kappa, 0)-vec.Scale(k.rho*k.sigma, z)
	d, overD := hestonRoot(b, w, variance)
	q := -w * vec.Inverse(b+d)
	gap := q - complex(k.endRe[i], k.endIm[i])
	decay := vec.Expm1(vec.Scale(-k.span, d))
	e, kept := -decay*overD, 1+decay
	y := gap * e
	g := vec.Scale(0.5*variance, y)
	r := vec.Inverse(1 + g)
	ratio, ratioSlope := logRatio(g, r)
	bigC := vec.Scale(k.span, q) - y*ratio

	// Partial derivatives of weight D + drift C, from the outermost quantities inwards.
	byGapDirectly := weight * kept * r
	byG := byGapDirectly * gap * r
	byY := vec.Scale(0.5*variance, byG) - vec.Scale(drift, r)
	byGap := byY*e - byGapDirectly
	byQ := weight + complex(drift*k.span, 0) + byGap
	byD := gap * (vec.Scale(k.span, byGapDirectly) + byY*(vec.Scale(k.span, kept)-e)*overD)
	byB := (byD*b - byQ*q) * overD
	twiceByS := (byD*w+byQ*q*q)*overD + y*(byG-vec.Scale(drift, y*ratioSlope))

	byKappa, byTheta, byBZ := byB+vec.Scale(k.theta, bigC), vec.Scale(k.kappa, bigC), byB*z
	bySigma, byRho := vec.Scale(k.sigma, twiceByS)-vec.Scale(k.rho, byBZ), vec.Scale(-k.sigma, byBZ)
	k.re[0][i], k.im[0][i] = -real(byGap), -imag(byGap)
	k.re[1][i] += real(byKappa)
	k.im[1][i] += imag(byKappa)
	k.re[2][i], k.im[2][i] = real(byTheta), imag(byTheta)
	k.re[3][i], k.im[3][i] = real(bySigma), imag(bySigma)
	k.re[4][i], k.im[4][i] = real(byRho), imag(byRho)
}

type pieceCumulant struct {
	s, bigD, out                   []float64
	span, kappa, theta, sigma, rho float64
}

func (k *pieceCumulant) lane(i int) {
	s := k.s[i]
	bigD, bigC := realRiccati(s*s-s, k.kappa-k.rho*k.sigma*s, k.sigma, k.bigD[i], k.span)
	k.bigD[i] = bigD
	k.out[i] += max(k.kappa*k.theta, 1e-50) * bigC
}
