package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/cev"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

func cevHW() *Model {
	expansion := formulaMethod("expansion", "second-order expansion around Black's formula", func(x []float64, s *series) []float64 {
		return cevModel(x).Expand(cevSmile(s))
	})
	simulation := seriesSimulation(func(ctx context.Context, x []float64, s *series, config sim.Config) ([]mc.Estimate, error) {
		return cevModel(x).Simulate(ctx, cevSmile(s), config)
	})
	return &Model{
		Summary: "constant elasticity of variance with Hull-White rates",
		Params: slices.Concat([]Param{
			{Name: "nu", Summary: "scale of the local volatility, nu S^(beta-1)", Default: 0.2, Domain: nonNegative(), Bounds: Range{1e-12, 1e24}},
			{Name: "beta", Summary: "elasticity; 1 is lognormal, and less gives a falling skew", Default: 1, Domain: Range{-5, 2}, Bounds: cevBetas()},
		}, hullWhiteParams(), []Param{rhoSRParam()}),
		Instruments: europeanContracts(),
		Methods:     []Method{expansion, cevVolExpansion(), simulation},
		Fit: Recipe{
			Classes: []Class{optionClass()}, Search: expansion, Validate: simulation,
			FullModel: "cev-hw-mc", RatesModel: "hull-white", Starts: cevStarts,
		},
	}
}

// cevHWInFull searches with the expansion of the vol: that of the price has no vol to correct where
// it is negative.
func cevHWInFull() *Model {
	m := simulatedInFull(cevHW())
	m.Fit.Search = cevVolExpansion()
	return m
}

func cevVolExpansion() Method {
	return formulaMethod("vol-expansion", "the same terms, applied to Black's vol", func(x []float64, s *series) []float64 {
		return cevModel(x).ExpandVol(cevSmile(s))
	})
}

func cevBetas() Range { return Range{-3, 1.9} }

func cevModel(x []float64) cev.Model {
	return cev.Model{Nu: x[0], Beta: x[1], RateKappa: x[2], RateSigma: x[3], Rho: x[4]}
}

func cevSmile(s *series) cev.Smile {
	return cev.Smile{Expiry: s.expiry, Prepaid: s.prepaid, Strikes: s.strikes}
}

// cevStarts reads the implied vol as the local vol halfway between the spot and the discounted
// strike, so that its logarithm is a line in that level's with slope beta-1. Further starts move
// beta towards 1, where the expansion is safest.
func cevStarts(quotes *Quotes, _ []Param, held Params, n int) []Params {
	point := func(i int) (logLevel, logVol float64) {
		in := &quotes.Instruments[i]
		return math.Log(in.Discount * math.Sqrt(in.Forward*in.Strike)), math.Log(quotes.Quotes[i].Level)
	}
	var meanLevel, meanVol float64
	for i := range quotes.Quotes {
		level, vol := point(i)
		meanLevel, meanVol = meanLevel+level/float64(len(quotes.Quotes)), meanVol+vol/float64(len(quotes.Quotes))
	}
	var line slopeFit
	if nu := held["nu"]; nu > 0 {
		line.add(1, meanLevel, meanVol-math.Log(nu))
	} else {
		for i := range quotes.Quotes {
			level, vol := point(i)
			line.add(1, level-meanLevel, vol-meanVol)
		}
	}
	slope := min(max(line.slope(0), cevBetas().Lo-1), cevBetas().Hi-1)
	if beta, ok := held["beta"]; ok {
		slope, n = beta-1, 1
	}
	starts := make([]Params, n)
	for i := range starts {
		tilt := slope * (1 - float64(i)/float64(n))
		starts[i] = Params{"nu": math.Exp(meanVol - tilt*meanLevel), "beta": 1 + tilt}
	}
	return starts
}
