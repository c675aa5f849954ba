package sim

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

// Exchange is, path by path, the conditional law of a discounted share and a discount factor that
// are jointly lognormal. A European option is then an option to exchange one for the other.
type Exchange struct {
	Share, Discount []float64 // their conditional means, each over its own expectation
	LogRatio        []float64 // ln(Share/Discount)
	Deviation       []float64 // of the log of their ratio; positive
}

// TimeValues sums Margrabe's price over the paths: of the call for a strike of 1 or more, and else
// of the put.
func (e *Exchange) TimeValues(strike float64) float64 {
	k := margrabe{
		share: e.Share, discount: e.Discount, logRatio: e.LogRatio, deviation: e.Deviation,
		strike: strike, logStrike: math.Log(strike), side: math.Copysign(1, strike-1),
	}
	k.run(len(e.Share))
	return k.sum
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
