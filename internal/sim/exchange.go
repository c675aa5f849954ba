package sim

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// HeavyLogVariance is the variance of the log share beyond which its tail counts as heavy.
const HeavyLogVariance = 2

// Exchange is, path by path, the conditional law of a discounted share and a discount factor that
// are jointly lognormal. A European option is then an option to exchange one for the other.
type Exchange struct {
	Share, Discount []float64 // their conditional means, each over its own expectation
	LogRatio        []float64 // ln(Share/Discount)
	Deviation       []float64 // of the log of their ratio; positive

	// HeavyTailed says that much of the share's mean may lie in paths too rare to be drawn. A sample
	// would miss part of each call's value, and its standard error would not show it. So calls are
	// then taken by parity from puts, which are bounded. Nor can such a share serve as a control.
	HeavyTailed bool
}

// TimeValues sums Margrabe's price over the paths: of the call for a strike of 1 or more, and else
// of the put.
func (e *Exchange) TimeValues(strike float64) float64 {
	side, parity := math.Copysign(1, strike-1), 0.0
	if e.HeavyTailed {
		side, parity = -1, min(1-strike, 0)*float64(len(e.Share))
	}
	k := margrabe{
		share: e.Share, discount: e.Discount, logRatio: e.LogRatio, deviation: e.Deviation,
		strike: strike, logStrike: math.Log(strike), side: side,
	}
	k.run(len(e.Share))
	return k.sum + parity
}

type margrabe struct {
	share, discount, logRatio, deviation []float64
	strike, logStrike, side, sum         float64
}

func (k *margrabe) lane(i int) {
	share, cash := k.share[i], k.strike*k.discount[i]
	value, _ := vec.TimeValue(math.Abs(k.logRatio[i]-k.logStrike), k.deviation[i])
	k.sum += value*min(share, cash) + max(k.side*(share-cash), 0)
}
