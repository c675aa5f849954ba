package jdcev

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/reference"
	"github.com/calibrate/calibrate/internal/sim"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

func quarterly(maturity, recovery float64) Swap {
	s := Swap{Recovery: recovery}
	for t := 0.0; t <= maturity; t += 0.25 {
		s.Dates = append(s.Dates, t)
	}
	return s
}

func flat(rate float64) func(float64) float64 {
	return func(t float64) float64 { return math.Exp(-rate * t) }
}

// panelLegs values the eight maturities of a panel of the thesis's tables.
func panelLegs(tb testing.TB, rows []reference.Row) []Legs {
	n := rows[0].Number
	m := Model{
		Scale: n("vol_scale_a"), Beta: n("beta_bar"), B: n("intensity_b"), C: n("intensity_c"),
		Spot: n("spot"), Carry: []Period{{0, n("rate") - n("dividend_yield")}},
	}
	var swaps []Swap
	for _, row := range rows {
		swaps = append(swaps, quarterly(row.Number("maturity_years"), row.Number("recovery")))
	}
	legs, err := m.Legs(n("trigger_level"), swaps, flat(n("rate")))
	if err != nil {
		tb.Fatal(err)
	}
	return legs
}

func TestReference(t *testing.T) {
	worstLeg, worstSpread := 0.0, 0.0
	for rows := range slices.Chunk(reference.Table(t, "jdcev_swaps.csv"), 8) {
		for i, l := range panelLegs(t, rows) {
			n := rows[i].Number
			leg := max(math.Abs(l.Protection-n("protection")), math.Abs(l.Premium-n("premium")), math.Abs(l.Accrued-n("accrued")))
			spread := math.Abs(1e4*l.Spread() - n("spread_bp"))
			if !(leg < 1e-6 && spread < 0.005) {
				t.Errorf("%v: %+v, %v bp", rows[i], l, 1e4*l.Spread())
			}
			worstLeg, worstSpread = max(worstLeg, leg), max(worstSpread, spread)
		}
	}
	t.Logf("worst leg %.2g, worst spread %.2g bp", worstLeg, worstSpread)
}

func BenchmarkTable42(b *testing.B) {
	table := reference.Table(b, "jdcev_swaps.csv")[24:]
	for b.Loop() {
		for rows := range slices.Chunk(table, 8) {
			panelLegs(b, rows)
		}
	}
}

func logUniform(t *rapid.T, name string, lo, hi float64) float64 {
	return math.Exp(rapid.Float64Range(math.Log(lo), math.Log(hi)).Draw(t, name))
}

func anyModel(t *rapid.T) *Model {
	m := &Model{
		Beta: -logUniform(t, "elasticity", 0.05, 4), B: rapid.Float64Range(0, 0.5).Draw(t, "b"), C: rapid.Float64Range(0, 3).Draw(t, "c"),
		Spot: 50, Carry: []Period{{0, rapid.Float64Range(-0.1, 0.1).Draw(t, "carry")}},
	}
	m.Scale = logUniform(t, "vol", 0.1, 2) * math.Pow(m.Spot, -m.Beta)
	return m
}

// mixtureCall is Carr and Linetsky's formula, as a Poisson mixture of incomplete gamma functions.
func mixtureCall(m *Model, expiry, strike float64) (call float64) {
	t := m.shape().from(m.Vol(m.Spot), m.until(expiry)(expiry))
	y, width := t.z*math.Exp(2*t.elasticity*(math.Log(strike)-m.B*expiry)), 12*math.Sqrt(t.z)+40+t.power
	for j := max(math.Floor(t.z-width), 0); j < t.z+width; j++ {
		weight, s := j*math.Log(t.z)-t.z-logGamma(j+1), t.order+1+j
		moment := t.power*math.Log(t.z) + logGamma(s-t.power) - logGamma(s) - m.B*expiry
		call += math.Exp(weight)*mathext.GammaIncRegComp(s, y) - strike*math.Exp(weight+moment)*mathext.GammaIncRegComp(s-t.power, y)
	}
	return call
}

func TestOptionsMatchThePoissonMixture(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		m, expiry, strike := anyModel(t), logUniform(t, "expiry", 0.05, 20), logUniform(t, "strike", 0.2, 4)
		got, want := m.TimeValues(expiry, []float64{strike})[0], mixtureCall(m, expiry, strike)-max(1-strike, 0)
		if !(math.Abs(got-want) < 1e-8) {
			t.Fatalf("%+v: time value %v, want %v", m, got, want)
		}
	})
}

func TestSpreadRisesWithTheTrigger(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		m, swaps := anyModel(t), []Swap{quarterly(logUniform(t, "maturity", 0.25, 30), 0.4)}
		last := 0.0
		for _, share := range []float64{0, logUniform(t, "low", 0.001, 0.5), 1 - logUniform(t, "gap", 1e-4, 0.5)} {
			legs, err := m.Legs(share*m.Spot, swaps, flat(0.03))
			if err != nil || !(legs[0].Spread() >= last*(1-1e-5)-1e-7) {
				t.Fatalf("%+v, trigger %v: %+v (%v) after %v", m, share, legs, err, last)
			}
			last = legs[0].Spread()
		}
	})
}

// With Beta -1 and neither drift nor jumps the share is a Brownian motion, whose passage is known.
func TestBrownianLimit(t *testing.T) {
	m := Model{Scale: 20, Beta: -1, Spot: 50, Carry: []Period{{}}}
	for _, trigger := range []float64{0, 1e-6, 0.5, 25, 49.99} {
		legs, err := m.Legs(trigger, []Swap{quarterly(5, 0)}, flat(0))
		if want := math.Erfc((m.Spot - trigger) / (m.Scale * math.Sqrt(2*5))); err != nil || math.Abs(legs[0].Protection-want) > 1e-6 {
			t.Errorf("trigger %v: %+v (%v), want %v", trigger, legs, err, want)
		}
	}
}

func TestSimulationAgrees(t *testing.T) {
	config := sim.Config{Paths: 16384}
	if testing.Short() {
		config.Paths = 1024
	}
	steep := []Period{{0, -0.05}, {0.6, 0.02}, {1.5, 0.15}}
	for name, m := range map[string]Model{
		"thesis":     {Scale: 0.4, Beta: -1, B: 0.02, C: 1, Spot: 1, Carry: steep},
		"steep CEV":  {Scale: 0.3, Beta: -3, Spot: 1, Carry: steep},
		"mild":       {Scale: 0.5, Beta: -0.1, B: 0.01, C: 0.2, Spot: 1, Carry: steep},
		"distressed": {Scale: 1.5, Beta: -0.7, B: 0.4, C: 0.6, Spot: 1, Carry: steep},
		"doomed":     {Scale: 0.4, Beta: -1, B: 50, C: 1, Spot: 1, Carry: steep},
	} {
		check := func(what string, want float64, e mc.Estimate) {
			if !(math.Abs(e.Value-want) < 4*e.Stderr) {
				t.Errorf("%s, %s: simulated %+v, want %v", name, what, e, want)
			}
		}
		swaps, strikes := []Swap{quarterly(0.5, 0.4), quarterly(3, 0.4)}, []float64{0.6, 1, 1.4}
		for _, trigger := range []float64{0, 0.6} {
			legs, _ := m.Legs(trigger, swaps, flat(0.05))
			simulated, _ := m.SimulateLegs(t.Context(), config, trigger, swaps, flat(0.05))
			for i := range swaps {
				check("spread", legs[i].Spread(), simulated[i].Spread)
				check("protection", legs[i].Protection, simulated[i].Protection)
				check("premium", legs[i].Premium, simulated[i].Premium)
				check("accrued", legs[i].Accrued, simulated[i].Accrued)
			}
		}
		options, _ := m.SimulateTimeValues(t.Context(), config, 2, strikes)
		for i, want := range m.TimeValues(2, strikes) {
			check("option", want, options[i])
		}
	}
}
