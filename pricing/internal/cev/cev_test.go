package cev

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
)

func fromRow(row reference.Row) (Model, Smile) {
	n := row.Number
	return Model{Nu: n("nu"), Beta: n("beta"), RateKappa: n("hw_kappa"), RateSigma: n("hw_xi"), Rho: n("rho")},
		Smile{Expiry: n("maturity"), Prepaid: n("spot"), Strikes: []float64{n("strike") * n("bond") / n("spot")}}
}

func TestCoefficients(t *testing.T) {
	for _, row := range reference.Table(t, "cev_hull_white.csv") {
		m, s := fromRow(row)
		variance, alpha1, alpha3 := m.coefficients(s)
		for column, got := range map[string]float64{"sigma_black": math.Sqrt(variance / s.Expiry), "alpha1": alpha1, "alpha3": alpha3} {
			if math.Abs(got-row.Number(column)) > 1e-9 {
				t.Errorf("%s is %v in %v", column, got, row)
			}
		}
	}
}

func TestVolExpansionBeatsThePriceExpansion(t *testing.T) {
	var byPrice, byVol float64
	for _, row := range reference.Table(t, "cev_hull_white.csv") {
		m, s := fromRow(row)
		want := row.Number("benchmark")/s.Prepaid - max(1-s.Strikes[0], 0)
		byPrice, byVol = max(byPrice, math.Abs(m.Expand(s)[0]-want)), max(byVol, math.Abs(m.ExpandVol(s)[0]-want))
	}
	if byVol > byPrice/3 {
		t.Errorf("largest errors: %g by the vol, %g by the price", byVol, byPrice)
	}
}

// At Beta = 0 the share is a Brownian motion, and absorption takes away its mirror image's call.
// A third of these paths are absorbed.
func TestSimulationAbsorbsAtZero(t *testing.T) {
	smile := Smile{Expiry: 4, Prepaid: 100, Strikes: []float64{0.1, 0.5, 1, 2}}
	got, err := Model{Nu: 50}.Simulate(t.Context(), smile, sim.Config{Paths: 100_000})
	if err != nil {
		t.Fatal(err)
	}
	call := func(d float64) float64 { return d*distuv.UnitNormal.CDF(d) + distuv.UnitNormal.Prob(d) }
	for i, strike := range smile.Strikes {
		if want := call(1-strike) - call(-1-strike) - max(1-strike, 0); math.Abs(got[i].Value-want) > 4*got[i].Stderr {
			t.Errorf("strike %g: %+v, want %g", strike, got[i], want)
		}
	}
}

func TestShareStepKernel(t *testing.T) {
	for _, beta := range []float64{-5, 0, 0.5, 2} {
		vectest.Agree(t, 1e-12, 1e-3, func(level vec.Level, in vectest.Inputs) [][]float64 {
			k := shareStep{share: in.LogUniform(1e-4, 10), normal: in.Uniform(-5, 5), beta: beta, deviation: 0.05}
			k.share[0] = absorbed
			k.runAt(level, vectest.N)
			return [][]float64{k.share}
		})
	}
}
