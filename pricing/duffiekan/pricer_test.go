package duffiekan

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/reference"
)

type failer interface{ Fatal(...any) }

func priceOf(t failer, m *Model, method Method, c Claim) float64 {
	price := make([]float64, 1)
	if err := NewPricer([][]Claim{{c}}, nil, method, 0).Price(context.Background(), m, price); err != nil {
		t.Fatal(err)
	}
	return price[0]
}

// Beta shrinks about today's state, so the Gaussian model stays the same.
func TestHalvingBetaQuartersTheFirstOrderError(t *testing.T) {
	bond := []Flow{{Date: 6, Amount: 1}}
	for _, name := range []string{"cir3", "a2_3", "a1_3"} {
		scaled := func(factor float64) *Model {
			m := reference.DuffieKanModel[*Model](t, name)
			for k, beta := range m.Beta {
				m.Alpha[k] += (1 - factor) * dot(beta, m.X0)
				floats.Scale(factor, beta)
			}
			return m
		}
		future := Claim{Expiry: 2, Delivery: 2, Flows: bond, Margined: true}
		strike := 1.005 * priceOf(t, scaled(1), Exact, future)
		for kind, c := range map[string]Claim{
			"bond":            {Expiry: 10, Delivery: 10, Cash: 1},
			"future":          future,
			"rate future":     {Expiry: 5, Delivery: 5, Flows: bond, Margined: true, Inverse: true},
			"bond option":     {Expiry: 2, Delivery: 2, Flows: bond, Cash: -strike, Option: true},
			"future option":   {Expiry: 1, Delivery: 2, Flows: bond, Cash: -strike, Option: true},
			"margined option": {Expiry: 1, Delivery: 2, Flows: bond, Cash: -strike, Option: true, Margined: true},
		} {
			miss := func(m *Model) float64 { return priceOf(t, m, FirstOrder, c) - priceOf(t, m, Exact, c) }
			if ratio := miss(scaled(0.25)) / miss(scaled(0.125)); !(math.Abs(ratio-4) < 0.25) {
				t.Errorf("%s, %s: the error falls by a factor of %.3f", name, kind, ratio)
			}
		}
	}
}

// cirCall is the closed form of Cox, Ingersoll and Ross (1985) for a call on a zero bond.
func cirCall(kappa, theta, sigma, r0, expiry, maturity, strike float64) float64 {
	h, shape := math.Sqrt(kappa*kappa+2*sigma*sigma), 2*kappa*theta/(sigma*sigma)
	bond := func(term float64) (logA, b float64) {
		divisor := 2*h + (kappa+h)*math.Expm1(h*term)
		return shape * (math.Log(2*h/divisor) + (kappa+h)*term/2), 2 * math.Expm1(h*term) / divisor
	}
	logA, b := bond(maturity - expiry)
	rho, psi := 2*h/(sigma*sigma*math.Expm1(h*expiry)), (kappa+h)/(sigma*sigma)
	critical := max(logA-math.Log(strike), 0) / b
	leg := func(term, scale float64) (sum float64) { // a bond's price times a noncentral chi-squared law
		mean := rho * rho * r0 * math.Exp(h*expiry) / scale
		for j := 0.0; j < mean+10*math.Sqrt(mean)+20; j++ {
			logFactorial, _ := math.Lgamma(j + 1)
			sum += math.Exp(j*math.Log(mean)-mean-logFactorial) * mathext.GammaIncReg(shape+j, critical*scale)
		}
		logA, b := bond(term)
		return math.Exp(logA-b*r0) * sum
	}
	return leg(maturity, rho+psi+b) - strike*leg(expiry, rho+psi)
}

func TestExactMatchesTheClosedFormOfOneFactor(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		draw := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, name) }
		kappa, theta, sigma, r0 := draw("kappa", 0.1, 2), draw("theta", 0.02, 0.1), draw("sigma", 0.03, 0.15), draw("r0", 0.01, 0.1)
		m := &Model{
			G: []float64{1}, A: [][]float64{{-kappa}}, B: []float64{kappa * theta}, X0: []float64{r0},
			Sigma: [][]float64{{sigma}}, Alpha: []float64{0}, Beta: [][]float64{{1}},
		}
		expiry := draw("expiry", 0.1, 10)
		maturity := expiry + draw("term", 0.25, 10)
		discounts, _ := m.Discounts([]float64{expiry, maturity})
		strike := discounts[1] / discounts[0] * draw("moneyness", 0.98, 1.02)
		got := priceOf(t, m, Exact, Claim{Expiry: expiry, Delivery: expiry, Flows: []Flow{{maturity, 1}}, Cash: -strike, Option: true})
		if want := cirCall(kappa, theta, sigma, r0, expiry, maturity, strike); !(math.Abs(got-want) < 1e-8) {
			t.Fatalf("got %.12g, want %.12g", got, want)
		}
	})
}

func TestAdmissibility(t *testing.T) {
	for want, change := range map[string]func(m *Model){
		"does not vanish":       func(m *Model) { m.Sigma[0][1] = 0.01 },
		"drift can be negative": func(m *Model) { m.B[0] = -1e-4 },
		"variance 1":            func(m *Model) { m.A[1][2] = -0.1 },
	} {
		m := reference.DuffieKanModel[*Model](t, "cir3")
		change(m)
		if err := m.CheckAdmissible(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, name := range []string{"cir3", "a2_3", "a1_3"} {
		if err := reference.DuffieKanModel[*Model](t, name).CheckAdmissible(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBadModelsAreErrors(t *testing.T) {
	bond, price := [][]Claim{{{Expiry: 30, Delivery: 30, Cash: 1}}}, make([]float64, 1)
	for want, change := range map[string]func(m *Model){
		"dimensions": func(m *Model) { m.Sigma[1] = m.Sigma[1][:2] },
		"domain":     func(m *Model) { m.X0[2] = -0.01 },
		"explodes":   func(m *Model) { m.G[0] = -100 },
	} {
		m := reference.DuffieKanModel[*Model](t, "cir3")
		change(m)
		_, curveErr := m.Discounts([]float64{30})
		for _, err := range []error{
			curveErr,
			NewPricer(bond, nil, FirstOrder, 0).Price(t.Context(), m, price),
			NewSimulator(bond, nil, Simulation{}).Price(t.Context(), m, price, price),
		} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	if err := NewPricer(bond, nil, LowerBound, 0).Price(t.Context(), reference.DuffieKanModel[*Model](t, "cir3"), price); !errors.Is(err, ErrNotGaussian) {
		t.Errorf("a bound with beta: got %v", err)
	}
}
