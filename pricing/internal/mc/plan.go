package mc

import (
	"math"
	"slices"

	"github.com/calibrate/calibrate/internal/cir"
)

// Limits on the length of a step; docs/accuracy.md gives the bias that they leave.
const (
	minSteps     = 24.0  // to each expiry
	maxSteps     = 400.0 // likewise, unless the mean reversion needs more
	maxReversion = 0.25  // kappa dt
	maxSpread    = 0.25  // sigma^2 dt over the mean of the process
)

// segment is a run of equal steps. It ends at an expiry, or where the parameters change.
type segment struct {
	end   float64
	steps int
}

// segments lays the time grid.
func (m *Model) segments(smiles []Smile) []segment {
	var ends []float64
	for _, s := range smiles {
		ends = append(ends, s.Expiry)
	}
	for _, p := range m.Pieces[:len(m.Pieces)-1] {
		if p.Until > 0 && p.Until < smiles[len(smiles)-1].Expiry {
			ends = append(ends, p.Until)
		}
	}
	slices.Sort(ends)
	var segments []segment
	start := 0.0
	for _, end := range slices.Compact(ends) {
		dt := longestStep(m.variance(m.pieceAt(start)), end)
		if m.Rates.CIR && m.Rates.random() {
			dt = min(dt, longestStep(m.Rates.process(), end))
		}
		segments, start = append(segments, segment{end, int(math.Ceil((end - start) / dt))}), end
	}
	return segments
}

func longestStep(p cir.Process, horizon float64) float64 {
	dt := horizon / minSteps
	if spread := p.Sigma * p.Sigma * dt / (p.MeanIntegral(horizon) / horizon); spread > maxSpread {
		dt = max(dt*maxSpread/spread, horizon/maxSteps)
	}
	return max(min(dt, maxReversion/p.Kappa), horizon/(20*maxSteps))
}

// plan is everything about a simulation that is the same on all paths.
type plan struct {
	*Model
	steps      []step
	stops      []stop
	controlled bool
	outputs    int
}

type step struct {
	variance, rate cir.Step
	rho, dt        float64
	bondVol        loading
}

// stop is an expiry.
type stop struct {
	Smile
	step   int // the number of steps before it
	output int // its first output

	heavyTailed bool

	meanRest     float64 // the expectation of the share's variance that the paths leave open
	rateVariance float64 // of the twin's integral
	gridVariance float64 // the same, as the steps sum it
	meanCross    float64 // the expected integral of sqrt(v) times the twin's bond volatility
	logBond      float64 // of the CIR rate
}

func newPlan(m *Model, smiles []Smile, segments []segment, controlled bool) *plan {
	p := &plan{Model: m, controlled: controlled}
	var midpoints []float64
	start, variance, rest, total := 0.0, m.V0, 0.0, 0.0
	for _, s := range segments {
		piece, dt := m.pieceAt(start), (s.end-start)/float64(s.steps)
		next := step{variance: cir.NewStep(m.variance(piece), dt), rate: cir.NewStep(m.Rates.process(), dt), rho: piece.Rho, dt: dt}
		for i := range s.steps {
			end, integral, unexplained := next.variance.Means(variance)
			variance, total, rest = end, total+integral, rest+integral-piece.Rho*piece.Rho*(integral-unexplained)
			p.steps, midpoints = append(p.steps, next), append(midpoints, start+(float64(i)+0.5)*dt)
		}
		if start = s.end; s.end == smiles[len(p.stops)].Expiry {
			smile := smiles[len(p.stops)]
			p.stops = append(p.stops, stop{
				Smile: smile, step: len(p.steps), output: p.outputs, meanRest: rest, heavyTailed: m.heavyTailed(s.end, total-rest),
			})
			p.outputs += pathControls + 2*len(smile.Strikes)
		}
	}
	if m.Rates.random() {
		p.planRates(midpoints)
	}
	return p
}

func (p *plan) planRates(midpoints []float64) {
	kappa, vols := p.Rates.twinKappa(), p.Rates.twinVols(midpoints)
	for i := range p.steps {
		p.steps[i].bondVol = newLoading(kappa, vols[i], p.steps[i].dt)
	}
	var rule cir.Rule
	var roots cir.Roots
	for i := range p.stops {
		s := &p.stops[i]
		for j, t := range midpoints[:s.step] {
			bondVol := vols[j] * cir.Decay(kappa, s.Expiry-t)
			s.gridVariance += bondVol * bondVol * p.steps[j].dt
		}
		rule.Span(s.Expiry)
		roots.Compute(p.variance(p.Pieces[0]), rule.Times[:])
		for j, vol := range p.Rates.twinVols(rule.Times[:]) {
			bondVol := vol * cir.Decay(kappa, s.Expiry-rule.Times[j])
			s.rateVariance += rule.Weights[j] * bondVol * bondVol
			s.meanCross += rule.Weights[j] * bondVol * roots.Mean[j]
		}
		a, b := p.Rates.process().LogBond(s.Expiry)
		s.logBond = a - b*p.Rates.R0
	}
}
