package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// weigh sets the factors of the quotes' errors, so that the cost is a weighted mean square.
func (s *stage) weigh() error {
	quotes := s.spec.Quotes
	weights := make([]float64, len(quotes.Quotes))
	switch s.opts.Weights {
	case VegaWeights:
		vegaWeights(weights, quotes)
	case SpreadWeights:
		if err := s.spreadWeights(weights); err != nil {
			return err
		}
	default:
		floats.AddConst(1, weights)
	}
	for i := range weights {
		weights[i] *= math.Sqrt(quotes.Quotes[i].Weight)
	}
	total := floats.Norm(weights, 2)
	if !(total > 0 && finite(total)) {
		return badInput("-weights", "the quotes' weights are all zero, or too large", "give weights near 1")
	}
	floats.Scale(1/total, weights)
	s.weights, s.spec.Weights = weights, weights
	return nil
}

// vegaWeights are each quote's slope over the mean of its unit, since the prices of options and of
// swaps have no common measure.
func vegaWeights(weights []float64, quotes *pricing.Quotes) {
	sum, count := map[pricing.Unit]float64{}, map[pricing.Unit]float64{}
	for i, q := range quotes.Quotes {
		sum[q.Unit] += math.Abs(quotes.Slope[i])
		count[q.Unit]++
	}
	for i, q := range quotes.Quotes {
		weights[i] = math.Abs(quotes.Slope[i]) * count[q.Unit] / sum[q.Unit]
	}
}

// spreadWeights are the inverse bid-ask spreads. No spread counts as less than a tenth of the
// median, or one locked quote would decide the fit.
func (s *stage) spreadWeights(weights []float64) error {
	var quoted []float64
	for i, q := range s.spec.Quotes.Quotes {
		switch {
		case q.Bid > 0 && q.Ask > 0:
			weights[i] = max(q.Ask-q.Bid, objective.Accuracy)
		case q.Ask > q.Level:
			weights[i] = 2 * (q.Ask - q.Level)
		case q.Bid > 0 && q.Bid < q.Level:
			weights[i] = 2 * (q.Level - q.Bid)
		default:
			continue
		}
		quoted = append(quoted, weights[i])
	}
	if quoted == nil {
		return badInput("-weights spread", "no quote has a bid and an ask", "add those columns, or use -weights equal or vega")
	}
	typical := median(quoted)
	for i, spread := range weights {
		if spread == 0 {
			spread = typical
		}
		weights[i] = 1 / max(spread, typical/10)
	}
	if without := len(weights) - len(quoted); without > 0 {
		s.note("Quotes without a bid and an ask (%d) are weighted by the median spread.", without)
	}
	return nil
}

// median sorts values and returns the middle one.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// resistOutliers minimises a robust loss by iteratively reweighted least squares.
func (s *stage) resistOutliers(ctx context.Context) error {
	const maxRounds, settled, outlier = 50, 0.01, 0.2
	if s.opts.Loss == "" || s.opts.Loss == Squares || len(s.spec.Free) == 0 {
		return nil
	}
	s.spec.Weights = slices.Clone(s.weights)
	shares := slices.Repeat([]float64{1}, len(s.weights))
	for range maxRounds {
		_, sizes, err := s.evaluate(ctx, &s.spec, false)
		if err != nil {
			return err
		}
		sizes = sizes[:len(shares)]
		for i, r := range sizes {
			sizes[i] = math.Abs(r) / math.Sqrt(shares[i])
		}
		// Twice the median size is 1.35 deviations of normal errors, where Huber's loss is 95% efficient.
		scale := max(2*median(slices.Clone(sizes)), 10*objective.Accuracy/math.Sqrt(float64(len(sizes))))
		change := 0.0
		for i, size := range sizes {
			share := s.opts.Loss.share(size / scale)
			change = max(change, math.Abs(share/shares[i]-1))
			shares[i], s.spec.Weights[i] = share, s.weights[i]*math.Sqrt(share)
		}
		if change < settled {
			break
		}
		if err := s.refit(ctx); err != nil {
			return err
		}
	}
	var outliers []string
	for i, share := range shares {
		if share < outlier {
			outliers = append(outliers, s.spec.Quotes.Quotes[i].Source)
		}
	}
	if outliers != nil {
		s.note("The %s loss left under %g%% of their weight to %s.", s.opts.Loss, 100*outlier, list(outliers))
	}
	return nil
}

// share is the part of its weight that a squared error keeps, for an error of z scales.
func (l Loss) share(z float64) float64 {
	if l == Huber {
		return 1 / max(z, 1)
	}
	return 1 / math.Hypot(z, 1)
}

// firstPenaltyScale is a typical error of a fit, which serves until the real one is known.
const firstPenaltyScale = 20 * basisPoint

// scalePenalties refits until the penalties are in proportion to the error that the fit leaves.
func (s *stage) scalePenalties(ctx context.Context) error {
	const maxRounds, settled = 12, 0.1
	if len(s.spec.Penalties) == 0 || len(s.spec.Free) == 0 {
		return nil
	}
	for range maxRounds {
		_, r, err := s.evaluate(ctx, &s.spec, false)
		if err != nil {
			return err
		}
		scale := max(floats.Norm(r[:len(s.weights)], 2), objective.Accuracy)
		if math.Abs(scale/s.spec.PenaltyScale-1) < settled {
			break
		}
		s.spec.PenaltyScale = scale
		if err := s.refit(ctx); err != nil {
			return err
		}
	}
	return nil
}
