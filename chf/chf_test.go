package chf

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/vec"
)

// logs evaluates a function and rows-1 of its derivatives.
func logs(f cos.Function, expiry, shift float64, u []float64, rows int) [][]complex128 {
	arena := make(vec.Arena, 2*rows*len(u))
	re, im := arena.Rows(rows, len(u)), arena.Rows(rows, len(u))
	f.At(expiry)
	f.Log(shift, u, re, im)
	out := make([][]complex128, rows)
	for j := range out {
		for i := range u {
			out[j] = append(out[j], complex(re[j][i], im[j][i]))
		}
	}
	return out
}

func frequencies() []float64 { return []float64{0.01, 0.3, 1, 2, 4, 7, 12, 20, 35} }

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func wantClose(t failer, what string, got, want []complex128, tolerance float64) {
	t.Helper()
	for i := range got {
		if !(cmplx.Abs(got[i]-want[i]) <= tolerance*(1+cmplx.Abs(want[i]))) {
			t.Fatalf("%s at frequency %d: got %v, want %v", what, i, got[i], want[i])
		}
	}
}

func between(t *rapid.T, name string, lo, hi float64) float64 {
	return rapid.Float64Range(lo, hi).Draw(t, name)
}

func drawHeston(t *rapid.T) Heston {
	return Heston{
		V0: between(t, "v0", 0.005, 0.3), Kappa: between(t, "kappa", 0.05, 10), Theta: between(t, "theta", 0.01, 0.2),
		Sigma: between(t, "sigma", 0.05, 2.5), Rho: between(t, "rho", -0.95, 0.6),
	}
}

func drawPiecewise(t *rapid.T) *Piecewise {
	first := drawHeston(t)
	p := &Piecewise{V0: first.V0, Kappa: first.Kappa}
	for _, until := range []float64{0.3, 1, 0} {
		h := drawHeston(t)
		p.Pieces = append(p.Pieces, Piece{until, h.Theta, h.Sigma, h.Rho})
	}
	return p
}

func (h *Heston) fields() []*float64 { return []*float64{&h.V0, &h.Kappa, &h.Theta, &h.Sigma, &h.Rho} }

func TestDerivativesMatchDifferences(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		expiry, shift := between(t, "expiry", 0.02, 10), rapid.SampledFrom([]float64{0, 0.5}).Draw(t, "shift")
		heston, pieces := drawHeston(t), drawPiecewise(t)
		hybrid := &H1HW{Heston: heston, Rates: Rates{Kappa: 0.04, Sigma: 0.01, RhoSR: 0.3, RhoVR: -0.2}}
		jumps := &Jumps{Diffusion: &heston, Rate: 0.7, Mean: -0.15, Sigma: 0.2}
		pieceFields := []*float64{&pieces.V0, &pieces.Kappa}
		for i := range pieces.Pieces {
			pieceFields = append(pieceFields, &pieces.Pieces[i].Theta, &pieces.Pieces[i].Sigma, &pieces.Pieces[i].Rho)
		}
		for f, fields := range map[cos.Function][]*float64{
			&heston: heston.fields(), hybrid: hybrid.fields(), pieces: pieceFields,
			jumps: append(heston.fields(), &jumps.Rate, &jumps.Mean, &jumps.Sigma),
		} {
			all := logs(f, expiry, shift, frequencies(), 1+len(fields))
			wantClose(t, "the value", all[0], logs(f, expiry, shift, frequencies(), 1)[0], 1e-13)
			for j, field := range fields {
				const step = 1e-6
				x := *field
				*field = x + step
				slope := logs(f, expiry, shift, frequencies(), 1)[0]
				*field = x - step
				for i, down := range logs(f, expiry, shift, frequencies(), 1)[0] {
					slope[i] = (slope[i] - down) / (2 * step)
				}
				*field = x
				wantClose(t, "a derivative", all[1+j], slope, 2e-5)
			}
		}
	})
}

// solved integrates the piecewise model's equations numerically.
func solved(p *Piecewise, expiry float64, z complex128) complex128 {
	y, solver := make([]float64, 4), ode.Solver{Tolerance: 1e-11}
	p.At(expiry)
	for j := len(p.spans) - 1; j >= 0; j-- {
		piece := p.Pieces[j]
		err := solver.Advance(func(_ float64, y, dy []float64) {
			d := complex(y[0], y[1])
			slope := varianceSlope(z, z-z*z, d, p.Kappa, piece.Sigma, piece.Rho)
			dy[0], dy[1], dy[2], dy[3] = real(slope), imag(slope), p.Kappa*piece.Theta*y[0], p.Kappa*piece.Theta*y[1]
		}, 0, p.spans[j], y)
		if err != nil {
			return cmplx.Inf()
		}
	}
	return complex(p.V0*y[0]+y[2], p.V0*y[1]+y[3])
}

func TestClosedFormsSolveTheirEquations(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		expiry, p, h := between(t, "expiry", 0.02, 8), drawPiecewise(t), drawHeston(t)
		for f, same := range map[cos.Function]*Piecewise{p: p, &h: {V0: h.V0, Kappa: h.Kappa, Pieces: []Piece{{0, h.Theta, h.Sigma, h.Rho}}}} {
			var want []complex128
			for _, u := range frequencies() {
				want = append(want, solved(same, expiry, complex(0, u)))
			}
			wantClose(t, "ln phi", logs(f, expiry, 0, frequencies(), 1)[0], want, 1e-8)

			moments, got := []float64{-6, -1.5, -0.2, 0.5, 1.3, 3, 9}, make([]float64, 7)
			f.Cumulant(moments, got)
			for i, s := range moments {
				if want := real(solved(same, expiry, complex(s, 0))); want < 50 && math.Abs(got[i]-want) > 1e-6*(1+want*want) || math.IsInf(want, 1) && got[i] < 50 {
					t.Fatalf("cumulant at %g: got %g, want %g", s, got[i], want)
				}
			}
		}
	})
}

func TestHybridsAgreeWhereTheyMust(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		expiry, heston := between(t, "expiry", 0.1, 10), drawHeston(t)
		at := func(f cos.Function) []complex128 { return logs(f, expiry, 0, frequencies(), 1)[0] }
		rates := Rates{Kappa: between(t, "rate kappa", -0.05, 0.5), Sigma: 0.01, RhoSR: 0.25, RhoVR: 0.1}
		wantClose(t, "H1 by quadrature and by its equations", at(&H1HW{Heston: heston, Rates: rates}), at(&Riccati{Heston: heston, Rates: rates}), 2e-5)

		rates.RhoSR, rates.RhoVR = 0, 0
		independent := at(&H1HW{Heston: heston, Rates: rates})
		wantClose(t, "H2 without correlation", at(&Riccati{Heston: heston, Rates: rates, H2: true}), independent, 1e-7)
		wantClose(t, "the effective model without correlation", at(&Effective{Heston: heston, Rates: rates}), independent, 1e-12)

		still := Rates{CIR: true, Kappa: 0.2, R0: 0.02, Theta: 0.05, RhoSR: 0.3}
		wantClose(t, "H2-CIR with a certain rate", at(&Riccati{Heston: heston, Rates: still, H2: true}), at(&heston), 1e-6)
	})
}

func TestTheForwardIsAMartingale(t *testing.T) {
	heston := Heston{V0: 0.04, Kappa: 1.2, Theta: 0.06, Sigma: 0.5, Rho: -0.6}
	cir := Rates{CIR: true, Kappa: 0.1, Sigma: 0.06, R0: 0.02, Theta: 0.04, RhoSR: 0.4}
	for _, f := range []cos.Function{
		&Jumps{Diffusion: &heston, Rate: 1, Mean: -0.2, Sigma: 0.3},
		&Riccati{Heston: heston, Rates: cir, H2: true},
		&Riccati{Heston: heston, Rates: Rates{Kappa: 0.1, Sigma: 0.01, RhoSR: 0.4}, H2: true},
	} {
		for _, moment := range []float64{0, 1} {
			wantClose(t, "ln E exp(sx)", logs(f, 7, moment, []float64{0}, 1)[0], []complex128{0}, 1e-7)
		}
	}
}
