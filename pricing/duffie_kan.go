package pricing

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/duffiekan"
)

const (
	// fitAccuracy is the numerical error of a fit's prices, as a share of an at-the-money price.
	fitAccuracy = 1e-6
	// affineTether is 0.03 bp: above the search's noise, and far below any market's.
	affineTether = 3e-6
)

func duffieKan() *Model {
	m := affineModel("Duffie-Kan: any affine short-rate model, given as vectors and matrices", affineStarts)
	m.Params, m.expand = affineArrays(), expandAffine
	return m
}

// affineModel lacks only its parameters, which must be laid out as by affineLayout.
func affineModel(summary string, starts func(*Quotes, []Param, Params, int) []Params) *Model {
	const centredSummary = "the first-order terms about the exact mean and variance; a fit searches on it"
	contracts := claimContracts(slices.Concat(swapContracts(), bondContracts()))
	exact := contracts.formula("exact", "Riccati equations and Fourier inversion", duffiekan.Exact, fitAccuracy)
	m := &Model{
		Summary: summary,
		Methods: []Method{
			contracts.formula("first-order", "the Gaussian formulas and their terms of first order in beta", duffiekan.FirstOrder, 0),
			contracts.formula("gaussian", "variances held as they are today", duffiekan.Gaussian, 0),
			contracts.formula("centred", centredSummary, duffiekan.Centred, 0),
			contracts.formula(exact.Name, exact.Summary, duffiekan.Exact, 0),
			contracts.formula("exact-duration", "exact, but with stochastic duration for coupon bonds and swaptions", duffiekan.ExactDuration, 0),
			contracts.formula("lower-bound", "for beta = 0: exercise on the leading combination of the factors", duffiekan.LowerBound, 0),
			contracts.formula("upper-bound", "for beta = 0: the lower bound plus the most that it can miss", duffiekan.UpperBound, 0),
			contracts.simulation(),
		},
		Fit: Recipe{
			Classes: []Class{rateOptionClass(), futureClass(), zeroClass()},
			Search:  contracts.formula("centred", centredSummary, duffiekan.Centred, fitAccuracy),
			Exact:   &exact, Validate: contracts.simulation(), Starts: starts, Tether: affineTether,
		},
		check: checkAffine, curve: affineCurve,
	}
	for _, c := range contracts {
		m.Instruments = append(m.Instruments, c.Contract)
	}
	return m
}

// affineCurve runs level past an explosion, which the pricer then reports for the rows that it touches.
func affineCurve(x, times []float64) *marketdata.Curve {
	discounts, _ := affineAt(x).Discounts(times)
	pillars, discount := make([]marketdata.Pillar, len(times)), 1.0
	for i, time := range times {
		if i < len(discounts) {
			discount = discounts[i]
		}
		pillars[i] = marketdata.Pillar{Maturity: time, Discount: discount}
	}
	if curve, err := marketdata.NewCurve(pillars); err == nil {
		return curve
	}
	return marketdata.FlatCurve(0)
}

type claimContracts []claimContract

// affineEngine prices sums of claims.
type affineEngine func(ctx context.Context, m *duffiekan.Model, out *Values) error

// formula is a method that does not simulate. One with an accuracy of its own serves a fit, and
// refuses a model that is not admissible, where the others warn.
func (contracts claimContracts) formula(name, summary string, method duffiekan.Method, accuracy float64) Method {
	return Method{Name: name, Summary: summary, New: func(book *Book) (Pricer, error) {
		p := contracts.newPricer(book, func(sums [][]duffiekan.Claim, curve duffiekan.Curve) affineEngine {
			pricer := duffiekan.NewPricer(sums, curve, method, accuracy)
			return func(ctx context.Context, m *duffiekan.Model, out *Values) error {
				pricer.Warn = out.Warn
				return pricer.Price(ctx, m, out.Price)
			}
		})
		p.strict = accuracy != 0
		return p, nil
	}}
}

func (contracts claimContracts) simulation() Method {
	const summary = "simulation of the factors, with a Gaussian twin of each path as control"
	return Method{Name: "mc", Summary: summary, Simulated: true, Paths: 1 << 14, New: func(book *Book) (Pricer, error) {
		return contracts.newPricer(book, func(sums [][]duffiekan.Claim, curve duffiekan.Curve) affineEngine {
			simulator := duffiekan.NewSimulator(sums, curve, duffiekan.Simulation(book.Simulation))
			return func(ctx context.Context, m *duffiekan.Model, out *Values) error {
				return simulator.Price(ctx, m, out.Price, out.Stderr)
			}
		}), nil
	}}
}

type affinePricer struct {
	sums   [][]duffiekan.Claim // one for each instrument, and then the divisors
	ratios []int               // the instrument of each divisor
	curve  duffiekan.Curve
	strict bool

	newEngine func([][]duffiekan.Claim, duffiekan.Curve) affineEngine
	engine    affineEngine // made at the first call, which tells whether to match the curve
}

func (contracts claimContracts) newPricer(book *Book, newEngine func([][]duffiekan.Claim, duffiekan.Curve) affineEngine) *affinePricer {
	p := &affinePricer{sums: make([][]duffiekan.Claim, len(book.Instruments)), newEngine: newEngine}
	for i := range book.Instruments {
		in := &book.Instruments[i]
		contract := contracts[slices.IndexFunc(contracts, func(c claimContract) bool { return c.Kind == in.Kind })]
		if p.sums[i] = contract.claims(in); contract.per != nil {
			p.sums, p.ratios = append(p.sums, contract.per(in)), append(p.ratios, i)
		}
	}
	if market := book.Market; market.Curve != nil && !market.ownCurve {
		p.curve = market.Curve.Discount
	}
	return p
}

func (p *affinePricer) Price(ctx context.Context, x []float64, out *Values) error {
	if p.engine == nil {
		if x[len(x)-1] == 1 { // fit_curve
			p.curve = nil
		}
		p.engine = p.newEngine(p.sums, p.curve)
	}
	model, n := affineAt(x), len(out.Price)
	inadmissible := model.CheckAdmissible()
	if inadmissible != nil && p.strict {
		return &marketdata.InputError{Cause: "the model is not admissible: " + inadmissible.Error(), Remedy: "correct a, b, sigma, alpha or beta"}
	}
	all := Values{Price: make([]float64, len(p.sums)), Stderr: make([]float64, len(p.sums))}
	all.Warn = func(i int, text string) {
		if i < n && out.Warn != nil {
			out.Warn(i, text)
		}
	}
	if err := p.engine(ctx, model, &all); err != nil {
		return explainAffine(err)
	}
	for j, i := range p.ratios {
		all.Price[i] /= all.Price[n+j]
		all.Stderr[i] = (all.Stderr[i] + math.Abs(all.Price[i])*all.Stderr[n+j]) / all.Price[n+j] // as if the errors were opposed
	}
	copy(out.Price, all.Price)
	copy(out.Stderr, all.Stderr)
	for i := 0; i < n && inadmissible != nil; i++ {
		all.Warn(i, "the model is not admissible, so its price may mean little: "+inadmissible.Error())
	}
	return nil
}

func explainAffine(err error) error {
	switch {
	case errors.Is(err, duffiekan.ErrExplodes):
		return &marketdata.InputError{Cause: err.Error(), Remedy: "check the signs and sizes of G, a and sigma, or price a shorter term"}
	case errors.Is(err, duffiekan.ErrNotGaussian), errors.Is(err, duffiekan.ErrTooStiff):
		return &marketdata.InputError{Cause: err.Error(), Remedy: "use method exact"}
	}
	return err
}
