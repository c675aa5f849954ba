package pricing

import (
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/marketdata"
)

func h1HW() *Model {
	m := hullWhiteHybrid("Heston with Hull-White rates, first approximation", Optional, cosMethod(h1HWTransform, hestonNames()...))
	m.Fit.FullModel = "heston-hw"
	return m
}

func h2HW() *Model {
	return approximation(hullWhiteHybrid("Heston with Hull-White rates, second approximation", Optional, riccatiMethod(true)), "heston-hw")
}

func hestonHW() *Model {
	return fullModel(hullWhiteHybrid("Heston with Hull-White rates: the full model", Optional, effectiveMethod()))
}

func batesHW() *Model {
	return fullModel(hullWhiteHybrid("Heston with jumps and Hull-White rates: the full model", Fitted, effectiveMethod()))
}

func h1CIR() *Model {
	return approximation(cirHybrid("Heston with CIR rates, first approximation", riccatiMethod(false)), "heston-cir")
}

func h2CIR() *Model {
	return approximation(cirHybrid("Heston with CIR rates, second approximation", riccatiMethod(true)), "heston-cir")
}

func hestonCIR() *Model {
	m := fullModel(cirHybrid("Heston with CIR rates: the full model", effectiveMethod()))
	m.Methods = append(m.Methods, shortHestonMethod())
	return m
}

func hullWhiteHybrid(summary string, jumps Role, fourier Method) *Model {
	params := slices.Concat(hestonParams(), hullWhiteParams(), []Param{rhoSRParam(), rhoVRParam(correlation())}, jumpParams(jumps))
	return hybrid(summary, params, fourier, "hull-white")
}

func cirHybrid(summary string, fourier Method) *Model {
	m := hybrid(summary, slices.Concat(hestonParams(), cirParams(), []Param{rhoSRParam(), rhoVRParam(Range{})}), fourier, "cir")
	m.curve = func(x, times []float64) *marketdata.Curve {
		f := newHestonFamily(m.Params)
		f.read(x)
		return cirCurve(f.cirRate(), times)
	}
	return m
}

func hybrid(summary string, params []Param, fourier Method, ratesModel string) *Model {
	m := hestonModel(summary, params, fourier)
	m.check, m.Fit.Narrow, m.Fit.RatesModel = checkCorrelations, narrowCorrelation, ratesModel
	return m
}

// approximation fits a model whose Fourier method is costly by correcting a cheap one to it.
func approximation(m *Model, fullModel string) *Model {
	m.Fit.Search, m.Fit.Exact, m.Fit.FullModel = effectiveMethod(), &m.Methods[0], fullModel
	return m
}

// fullModel prices by simulation, and corrects its Fourier method to that in a fit.
func fullModel(m *Model) *Model {
	slices.Reverse(m.Methods)
	m.Fit.Exact = new(hestonSimulation(leastNoise))
	return m
}

func rhoVRParam(domain Range) Param {
	bounds := Range{0.999 * domain.Lo, 0.999 * domain.Hi}
	return Param{Name: "rho_vr", Summary: "correlation of the variance and the short rate", Role: Held, Domain: domain, Bounds: bounds}
}

func h1HWTransform(params []Param) transform {
	f, h := newHestonFamily(params), &chf.H1HW{}
	return transform{derivatives: f.places(hestonNames()...), bind: f.bindHybrid(h, &h.Heston, &h.Rates)}
}

func effectiveMethod() Method {
	method := cosMethod(func(params []Param) transform {
		e := &chf.Effective{}
		return transform{bind: newHestonFamily(params).bindHybrid(e, &e.Heston, &e.Rates)}
	})
	method.Name, method.Summary = "effective", "approximation by a Heston model for each expiry"
	return method
}

func riccatiMethod(h2 bool) Method {
	return cosMethod(func(params []Param) transform {
		r := &chf.Riccati{H2: h2}
		return transform{bind: newHestonFamily(params).bindHybrid(r, &r.Heston, &r.Rates), leastTolerance: 1e-11}
	})
}

// bindHybrid returns a transform's bind for a function that has these two parts.
func (f *hestonFamily) bindHybrid(diffusion cos.Function, heston *chf.Heston, rates *chf.Rates) func([]float64) cos.Function {
	function := f.withJumps(diffusion)
	return func(x []float64) cos.Function {
		f.read(x)
		f.setHeston(heston)
		*rates = f.rates
		return function
	}
}

func correlationNames() [3]string { return [3]string{"rho", "rho_sr", "rho_vr"} }

// thirdCorrelation is the range of one correlation among three variables, given the other two.
func thirdCorrelation(a, b float64) Range {
	room := math.Sqrt((1 - a*a) * (1 - b*b))
	return Range{a*b - room, a*b + room}
}

func checkCorrelations(params []Param, x []float64) error {
	const rounding = 1e-12
	var rho [3]float64
	for i, name := range correlationNames() {
		rho[i] = x[Index(params, name)]
	}
	if allowed := thirdCorrelation(rho[0], rho[2]); rho[1] < allowed.Lo-rounding || rho[1] > allowed.Hi+rounding {
		return &marketdata.InputError{
			Cause:  fmt.Sprintf("rho = %g, rho_sr = %g and rho_vr = %g are no correlation matrix: it is not positive definite", rho[0], rho[1], rho[2]),
			Remedy: fmt.Sprintf("with this rho and rho_vr, give rho_sr from %.4f to %.4f", allowed.Lo, allowed.Hi),
		}
	}
	return nil
}

// narrowCorrelation keeps the one free correlation where the matrix is positive definite.
func narrowCorrelation(p Param, held Params) Range {
	var others []float64
	for _, name := range correlationNames() {
		if value, ok := held[name]; ok {
			others = append(others, value)
		}
	}
	if names := correlationNames(); len(others) != 2 || !slices.Contains(names[:], p.Name) {
		return p.Domain
	}
	allowed := thirdCorrelation(others[0], others[1])
	margin := (allowed.Hi - allowed.Lo) / 2000
	return Range{allowed.Lo + margin, allowed.Hi - margin}
}
