package report

import (
	"iter"
	"math"
	"strconv"
)

// interval is the range of some numbers.
type interval struct{ lo, hi float64 }

func emptyInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

func (r *interval) include(values ...float64) {
	for _, x := range values {
		r.lo, r.hi = min(r.lo, x), max(r.hi, x)
	}
}

// padded has a margin, and some width even if the numbers are all alike.
func (r interval) padded(share float64) interval {
	margin := max(share*(r.hi-r.lo), 1e-3*math.Abs(r.hi), 1e-3)
	return interval{r.lo - margin, r.hi + margin}
}

// step is the least of 1, 2 and 5 times a power of ten that cuts the interval in at most n parts.
func (r interval) step(n int) float64 {
	least := (r.hi - r.lo) / float64(n)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// axis maps an interval to a stretch of the canvas.
type axis struct {
	interval
	from, to float64
	root     bool // the interval is of square roots
}

// newAxis spans a dimension's extent. Times of very different sizes go by their square roots, so
// that the short ones do not crowd.
func newAxis(d dimension, extent interval, from, to float64) axis {
	root := d.time && extent.hi > 12*extent.lo
	if root {
		extent = interval{math.Sqrt(extent.lo), math.Sqrt(extent.hi)}
	}
	return axis{extent.padded(0.04), from, to, root}
}

func (a axis) at(x float64) float64 {
	if a.root {
		x = math.Sqrt(x)
	}
	return a.from + (a.to-a.from)*(x-a.lo)/(a.hi-a.lo)
}

// ticks yields the place and the label of about n round numbers.
func (a axis) ticks(n int) iter.Seq2[float64, string] {
	numbers := []float64{0.02, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100}
	if !a.root {
		numbers = make([]float64, n+1)
		for k := range numbers {
			numbers[k] = (math.Ceil(a.lo/a.step(n)) + float64(k)) * a.step(n)
		}
	}
	return func(yield func(float64, string) bool) {
		const leastGap = 16 // between the labels of roots, which are not evenly spaced
		free := a.from
		for _, x := range numbers {
			if place := a.at(x); place >= free && place <= a.to {
				if !yield(place, strconv.FormatFloat(x, 'g', 7, 64)) {
					return
				}
				if a.root {
					free = place + leastGap
				}
			}
		}
	}
}
