package pricing

import (
	"fmt"
	"math"
	"slices"
)

// A family is a Duffie-Kan model in which most entries are fixed. It has the same parameters, so a
// result serves as a model file for duffie-kan.
type family []Param

func newFamily(factors int) family {
	f := family(affineLayout(factors))
	for i := range f {
		f[i].Role = Structural
	}
	return f
}

func (f family) fix(name string, value float64) { f[Index(f, name)].Default = value }

func (f family) fit(name, summary string, typical float64, bounds Range) {
	p := &f[Index(f, name)]
	p.Role, p.Summary, p.Default, p.Bounds = Fitted, summary, typical, bounds
}

func diagonal(matrix string, i int) string { return indexed(indexed(matrix, i), i) }

func (f family) model(summary string, starts func(*Quotes, []Param, Params, int) []Params) *Model {
	m := affineModel(summary, starts)
	m.Params = f
	m.expand = func(Params, *Quotes) ([]Param, error) { return f, nil }
	return m
}

func cir2() *Model { return cirFamily(0.05, 0.7) }
func cir3() *Model { return cirFamily(0.03, 0.3, 1.5) }

func cirFamily(kappas ...float64) *Model {
	const level = 0.03
	f := newFamily(len(kappas))
	f.fit("f", "least short rate, before any shift", 0, Range{-1, 1})
	f[0].Role = Held
	for i, kappa := range kappas {
		f.fix(indexed("G", i), 1)
		f.fix(diagonal("beta", i), 1)
		f.fit(diagonal("a", i), "minus the factor's mean reversion", -kappa, Range{-10, 0.5})
		f.fit(indexed("b", i), "its mean reversion times its long-run level", kappa*level, Range{0, 2})
		f.fit(diagonal("sigma", i), "its volatility, over its square root", 0.04, Range{1e-4, 0.5})
		f.fit(indexed("x0", i), "its level today", level, Range{1e-5, 0.5})
	}
	starts := func(quotes *Quotes, _ []Param, _ Params, n int) []Params { return cirFamilyStarts(quotes, kappas, n) }
	m := f.model(fmt.Sprintf("%d independent Cox-Ingersoll-Ross factors: a Duffie-Kan family", len(kappas)), starts)
	m.expand = func(_ Params, quotes *Quotes) ([]Param, error) {
		if quotes == nil || !shifted(quotes) {
			return f, nil
		}
		// Under a shift a factor's level only sets its skew. Near zero the factor moves by rare
		// leaps, which the search's formulas misprice by more than the correction can mend.
		params := slices.Clone(f)
		for i := range kappas {
			params[Index(params, indexed("x0", i))].Bounds.Lo = 0.01
		}
		return params, nil
	}
	return m
}

// cirFamilyStarts share the market's variance equally among factors that start at their long-run level.
func cirFamilyStarts(quotes *Quotes, kappas []float64, n int) []Params {
	vol, rate := typicalLevels(quotes)
	factors := float64(len(kappas))
	starts := make([]Params, n)
	for k := range starts {
		speed, height := startScales(k)
		level := max(rate, 0.01) / factors
		if shifted(quotes) {
			level = 0.05 * height
		}
		starts[k] = Params{}
		for i, kappa := range kappas {
			starts[k][diagonal("a", i)], starts[k][indexed("b", i)] = -kappa*speed, kappa*speed*level
			starts[k][diagonal("sigma", i)], starts[k][indexed("x0", i)] = vol/math.Sqrt(factors*level), level
		}
	}
	return starts
}

// a13 is Dai and Singleton's A1(3). Factors 1 and 2 are those of G2. Factor 0 is a square-root process
// that scales noises 0 and 2 and pulls on factor 1. A diagonal drift would serve as well but for
// mean reversions that are close, as the paper's are: its loadings then grow without bound.
func a13() *Model {
	const level = 0.01 // of factor 0, whose scale is arbitrary; at it the three noises are of a size
	f := newFamily(3)
	for name, value := range (Params{"G[1]": 1, "G[2]": 1, "x0[0]": level, "beta[0][0]": 1, "alpha[1]": level, "beta[2][0]": 1}) {
		f.fix(name, value)
	}
	f.fit("f", "short rate at X = 0", 0.03, Range{-1, 1})
	f.fit("a[0][0]", "minus the mean reversion of the variance factor", -0.3, Range{-5, 0})
	f.fit("b[0]", "its mean reversion times its long-run level", 0.3*level, Range{0, 0.5})
	// The bound is a vol of 150%. Past it the search's formulas stray further than the correction can mend.
	f.fit("sigma[0][0]", "its volatility, over its square root", 0.04, Range{1e-4, 0.15})
	f.fit("a[1][0]", "pull of the variance factor on the slow factor", 0, Range{-10, 10})
	f.fit("a[1][1]", "minus the mean reversion of the slow factor", -0.05, Range{-5, 0.1})
	f.fit("a[2][2]", "minus the mean reversion of the fast factor", -1, Range{-20, 0})
	for i, speed := range []string{"slow", "fast"} {
		f.fit(indexed("x0", i+1), "the "+speed+" factor today", 0, Range{-0.5, 0.5})
		for k := range 3 {
			f.fit(indexed(indexed("sigma", i+1), k), fmt.Sprintf("loading of the %s factor on noise %d", speed, k), 0.01, Range{-2, 2})
		}
	}
	m := f.model("A1(3): two normal factors with a stochastic variance: a Duffie-Kan family", a13Starts)
	m.Fit.Hold = func(quotes *Quotes) (Params, string) {
		if !shifted(quotes) {
			return nil, ""
		}
		return Params{"f": 0, "x0[1]": 0, "x0[2]": 0}, "The shift to the curve takes the place of f, x0[1] and x0[2]."
	}
	return m
}

func a13Starts(quotes *Quotes, _ []Param, _ Params, n int) []Params {
	vol, rate := typicalLevels(quotes)
	loading := 10 * vol // a noise's standard deviation is 0.1 a year
	starts := make([]Params, n)
	for k := range starts {
		speed, height := startScales(k)
		starts[k] = Params{
			"f": rate, "a[1][1]": -0.05 * speed, "a[2][2]": -2 * speed * speed, "sigma[0][0]": 0.04 / height,
			"sigma[1][0]": 0.2 * loading, "sigma[1][1]": 0.8 * loading, "sigma[1][2]": 0.5 * loading,
			"sigma[2][1]": -0.5 * loading / height, "sigma[2][2]": 0.3 * loading * float64(1-2*(k%2)),
		}
	}
	return starts
}

// startScales vary the mean reversions and one more feature from start to start.
func startScales(k int) (speed, height float64) {
	return math.Exp(1.2 * math.Sin(2.4*float64(k))), math.Exp(math.Sin(1.7 * float64(k)))
}

// shifted reports whether a fit matches the curve by a shift.
func shifted(quotes *Quotes) bool {
	return quotes.Market.Curve != nil && !slices.ContainsFunc(quotes.Instruments, func(in Instrument) bool { return in.Kind == ZeroBond })
}

// typicalLevels are the mean normal vol and the mean rate that are quoted.
func typicalLevels(quotes *Quotes) (vol, rate float64) {
	mean := func(unit Unit, fallback float64) float64 {
		sum, count := 0.0, 0.0
		for _, q := range quotes.Quotes {
			if q.Unit == unit {
				sum, count = sum+q.Level, count+1
			}
		}
		if count == 0 {
			return fallback
		}
		return sum / count
	}
	return mean(NormalVol, 0.01), mean(Rate, 0.03)
}
