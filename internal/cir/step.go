package cir

import "math"

// Step advances many paths of a Process by the quadratic-exponential scheme of Andersen (2008),
// which matches the mean and variance of each step.
//
// The integral of x over the step is its conditional mean, corrected by the regression on the end
// point. The martingale, the integral of sqrt(x) dW, follows from the equation of x; it has mean
// exactly 0, and loses no digits as Sigma goes to 0. Its variance falls short of the integral's
// mean by Unexplained, the part that the end points do not determine.
type Step struct{ k stepKernel }

// NewStep prepares a step of length dt.
func NewStep(p Process, dt float64) Step {
	decay := Decay(p.Kappa, dt)
	kept := 1 - p.Kappa*decay
	k := stepKernel{
		sigma: p.Sigma, kept: kept, pull: p.Theta * p.Kappa * decay,
		spreadBase: p.Theta * p.Kappa * decay * decay / 2, spreadSlope: kept * decay,
		meanBase: p.Theta * (dt - decay), meanSlope: decay,
		regression: decay / (1 + kept), gain: 2 / (1 + kept),
	}
	return Step{k}
}

// Means returns, for a start x, the expected end, integral and unexplained variance.
func (s *Step) Means(x float64) (end, integral, unexplained float64) {
	k := &s.k
	integral = k.meanBase + k.meanSlope*x
	return k.pull + k.kept*x, integral, integral - k.gain*k.gain*(k.spreadBase+k.spreadSlope*x)
}

// Increments are what one step yields, path by path.
type Increments struct{ Integral, Martingale, Unexplained []float64 }

// Advance moves x one step, given the two forms of sim.Random.Draw.
func (s *Step) Advance(x, normal, exponential []float64, out *Increments) {
	k := s.k
	k.x, k.normal, k.exponential = x, normal, exponential
	k.integral, k.martingale, k.unexplained = out.Integral, out.Martingale, out.Unexplained
	k.run(len(x))
}

type stepKernel struct {
	x, normal, exponential, integral, martingale, unexplained []float64

	sigma, pull, kept       float64 // the end's mean is pull + kept x
	spreadBase, spreadSlope float64 // its variance over sigma^2
	meanBase, meanSlope     float64 // the integral's mean
	regression, gain        float64
}

func (k *stepKernel) lane(i int) {
	x, z := k.x[i], k.normal[i]
	mean, spread := max(k.pull+k.kept*x, 1e-50), k.spreadBase+k.spreadSlope*x
	halfSpread := 0.5 * spread / (mean * mean)
	halfPsi := k.sigma * k.sigma * halfSpread
	// surprise is (end - mean)/sigma. The quadratic branch: end = mean (sqrt(q) + sqrt(1-q) z)^2.
	q := math.Sqrt(max(1-halfPsi, 0))
	rest := halfSpread / (1 + q) // (1-q)/sigma^2
	surprise := mean * (2*math.Sqrt(q*rest)*z + k.sigma*rest*(z*z-1))
	end := max(mean+k.sigma*surprise, 0)
	if halfPsi > 0.75 { // the exponential branch, with its mass at 0
		odds := halfPsi + 0.5
		end = mean * odds * max(k.exponential[i]-math.Log(odds), 0)
		surprise = (end - mean) / k.sigma
	}
	integral := k.meanBase + k.meanSlope*x
	k.x[i], k.martingale[i] = end, k.gain*surprise
	k.integral[i] = max(integral+k.regression*k.sigma*surprise, 0)
	k.unexplained[i] = integral - k.gain*k.gain*spread
}
