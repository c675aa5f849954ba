package pricing

import (
	"context"
	"fmt"
	"slices"

	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/internal/cir"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/internal/bscir"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

func bsCIR() *Model {
	matching := formulaMethod("mm", "moment matching, with exact moments", matchMoments)
	affine := cosMethod(grzelakOosterlee)
	affine.Name, affine.Summary = "go", "Grzelak and Oosterlee's affine approximation"
	expansion := formulaMethod("kk", "Kim and Kunimoto's expansion in rate_sigma", kimKunimoto)
	simulation := throughOptions(seriesSimulation(simulateBSCIR))
	return &Model{
		Summary:     "Black-Scholes with CIR rates",
		Params:      slices.Concat([]Param{shareVolParam()}, cirParams(), []Param{rhoSRParam()}),
		Instruments: append(europeanContracts(), forwardStartContract(), riskyBondContract(RiskyBond), riskyBondContract(RiskyBondSpread)),
		Methods: []Method{
			throughOptions(doubting(matching)), throughOptions(startingToday(doubting(affine))),
			throughOptions(startingToday(doubting(expansion))), simulation,
		},
		Fit: Recipe{
			Classes: []Class{optionClass()}, Search: matching, Validate: simulation,
			FullModel: "bs-cir-mc", RatesModel: "cir", Starts: meanVolStart,
		},
		curve: func(x, times []float64) *marketdata.Curve {
			_, rate := bsCIRParts(x)
			return cirCurve(cir.Process(rate), times)
		},
	}
}

func shareVolParam() Param {
	return Param{Name: "sigma", Summary: "volatility of the share", Default: 0.2, Domain: nonNegative(), Bounds: Range{1e-4, 10}, sense: "share"}
}

func bsCIRInFull() *Model { return simulatedInFull(bsCIR()) }

func bsCIRParts(x []float64) (bscir.Share, bscir.Rate) {
	return bscir.Share{Sigma: x[0], Rho: x[5]}, bscir.Rate{Kappa: x[1], Sigma: x[2], Start: x[3], Theta: x[4]}
}

func meanVolStart(quotes *Quotes, _ []Param, _ Params, _ int) []Params {
	sum := 0.0
	for _, q := range quotes.Quotes {
		sum += q.Level
	}
	return []Params{{"sigma": sum / float64(len(quotes.Quotes))}}
}

// doubting makes a formula warn where the rate is too skewed for it.
func doubting(method Method) Method {
	newPricer := method.New
	method.New = func(book *Book) (Pricer, error) {
		pricer, err := newPricer(book)
		return doubter{pricer, stripsOf(book.Instruments)}, err
	}
	return method
}

type doubter struct {
	Pricer
	strips []strip
}

func (d doubter) Price(ctx context.Context, x []float64, out *Values) error {
	const tolerableBP = 30 // a little more than in the paper's own cases
	share, rate := bsCIRParts(x)
	for _, s := range d.strips {
		if bp := 1e4 * rate.Moments(s.expiry).Doubt(share); bp > tolerableBP && out.Warn != nil {
			for _, i := range s.members {
				out.Warn(i, fmt.Sprintf("the rate is skewed enough for the approximation to be about %.0f bp of vol off; use -method mc", bp))
			}
		}
	}
	return d.Pricer.Price(ctx, x, out)
}

func matchMoments(x []float64, s *series) []float64 {
	share, rate := bsCIRParts(x)
	if s.start > 0 {
		period := bscir.Period{Start: s.start, Expiry: s.expiry}
		return s.each(func(strike float64) float64 { return rate.ForwardStart(share, period, strike) })
	}
	moments := rate.Moments(s.expiry)
	return s.each(func(strike float64) float64 { return moments.Match(share, strike) })
}

func kimKunimoto(x []float64, s *series) []float64 {
	share, rate := bsCIRParts(x)
	moments := rate.Moments(s.expiry)
	return s.each(func(strike float64) float64 { return moments.KimKunimoto(share, strike) })
}

func grzelakOosterlee([]Param) transform {
	f := &bscir.GrzelakOosterlee{}
	return transform{bind: func(x []float64) cos.Function {
		f.Share, f.Rate = bsCIRParts(x)
		return f
	}}
}

func simulateBSCIR(ctx context.Context, x []float64, s *series, config sim.Config) ([]mc.Estimate, error) {
	share, rate := bsCIRParts(x)
	return rate.Simulate(ctx, share, bscir.Period{Start: s.start, Expiry: s.expiry}, s.strikes, config)
}
