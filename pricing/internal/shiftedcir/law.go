package shiftedcir

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// law is a scaled non-central chi-square: that of scale times a gamma variable, whose shape is
// shape plus a Poisson count of mean poisson.
type law struct{ scale, shape, poisson float64 }

func (l law) mean() float64      { return l.scale * (l.shape + l.poisson) }
func (l law) deviation() float64 { return l.scale * math.Sqrt(l.shape+2*l.poisson) }

// logLaplace is ln E exp(-b r).
func (l law) logLaplace(b float64) float64 {
	return -l.shape*math.Log1p(l.scale*b) - l.poisson*l.scale*b/(1+l.scale*b)
}

// tilt weighs the law by exp(-b r).
func (l law) tilt(b float64) law {
	return law{l.scale / (1 + l.scale*b), l.shape, l.poisson / (1 + l.scale*b)}
}

// normalFrom is the size past which the series is long and loses digits, and the law all but normal.
const normalFrom = 1e6

// tails returns the probabilities below and above a positive r. The smaller is a sum of positive
// terms, so it keeps its digits however small it is.
func (l law) tails(r float64) (below, above float64) {
	if l.shape+l.poisson > normalFrom {
		d := (r - l.mean()) / (math.Sqrt2 * l.deviation())
		return math.Erfc(-d) / 2, math.Erfc(d) / 2
	}
	// chance is that of the count j, and step is what one more takes from the gamma's lower tail.
	// Their product peaks at the count peak, and the sums start well before it.
	y := r / l.scale
	peak := (math.Sqrt(l.shape*l.shape+4*l.poisson*y) - l.shape) / 2
	j := max(math.Floor(peak-9*math.Sqrt(peak)), 0)
	chance, step := poissonTerm(j, l.poisson), poissonTerm(l.shape+j, y)
	lower := r < l.mean()
	var sum, running float64 // of the chances so far if lower, and else the gamma's upper tail
	if !lower && l.shape+j > 0 {
		running = mathext.GammaIncRegComp(l.shape+j, y)
	}
	for term := 0.0; j <= peak+1 || term > 1e-17*sum; {
		if lower {
			running += chance
			term = step * running
		} else {
			term = chance * running
			running += step
		}
		sum += term
		j++
		chance *= l.poisson / j
		step *= y / (l.shape + j)
	}
	if lower {
		return sum, 1 - sum
	}
	return 1 - sum, sum
}

// poissonTerm is exp(-mean) mean^k / k!, for a k that need not be whole.
func poissonTerm(k, mean float64) float64 {
	if k == 0 {
		return math.Exp(-mean)
	}
	logFactorial, _ := math.Lgamma(k + 1)
	return math.Exp(k*math.Log(mean) - mean - logFactorial)
}
