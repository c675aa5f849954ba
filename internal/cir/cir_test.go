package cir

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
)

func TestBondKeepsItsDigitsWithoutVolatility(t *testing.T) {
	p := Process{Start: 0.03, Kappa: 0.1, Theta: 0.05, Sigma: 1e-10}
	if a, b := p.LogBond(10); math.Abs(math.Exp(a-b*p.Start)-0.68826875281) > 1e-11 {
		t.Errorf("got %.12f", math.Exp(a-b*p.Start))
	}
}

// poissonRoot is E sqrt(x(t)) from the law of x(t) as a Poisson mixture of gamma laws.
func poissonRoot(p Process, t float64) float64 {
	scale := p.Sigma * p.Sigma * Decay(p.Kappa, t) / 2
	shape, count := 2*p.Kappa*p.Theta/(p.Sigma*p.Sigma), p.Start*math.Exp(-p.Kappa*t)/scale
	logGamma := func(x float64) float64 { y, _ := math.Lgamma(x); return y }
	sum := 0.0
	for n := 0.0; n < count+12*math.Sqrt(count)+40; n++ {
		sum += math.Exp(n*math.Log(count) - count - logGamma(n+1) + logGamma(shape+n+0.5) - logGamma(shape+n))
	}
	return math.Sqrt(scale) * sum
}

func TestRootsMatchTheSeries(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		between := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, name) }
		p := Process{between("start", 0.002, 0.3), between("kappa", 0.05, 8), between("theta", 0.01, 0.2), between("sigma", 0.1, 3)}
		at := between("time", 0.05, 10)
		var r Roots
		r.Compute(p, []float64{at})
		if want := poissonRoot(p, at); math.Abs(r.Mean[0]-want) > 1e-7 {
			t.Fatalf("mean %g, want %g", r.Mean[0], want)
		}
		for field, got := range map[*float64]float64{&p.Start: r.ByStart[0], &p.Kappa: r.ByKappa[0], &p.Theta: r.ByTheta[0], &p.Sigma: r.BySigma[0], &at: r.ByTime[0]} {
			x := *field
			*field = x * 1.001
			up := poissonRoot(p, at)
			*field = x * 0.999
			want := (up - poissonRoot(p, at)) / 0.002
			if *field = x; math.Abs(x*got-want) > 2e-6 {
				t.Fatalf("derivative %g, want %g", got, want/x)
			}
		}
		var table RootTable
		table.Fill(p, 10)
		if mean, _ := table.At(at); math.Abs(mean-r.Mean[0]) > 2e-5 {
			t.Fatalf("the table gives %g, want %g", mean, r.Mean[0])
		}
	})
}
