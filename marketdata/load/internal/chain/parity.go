package chain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
)

const (
	nearPairs      = 7     // the forward is the median over this many strikes nearest the money
	maxRateError   = 0.002 // an expiry keeps its own implied rate if its standard error is below this
	minImpliedRate = -0.1
	maxImpliedRate = 1
)

// pair is a call and a put of one strike. By parity, their gap is discount * (forward - strike).
type pair struct {
	strike
	gap, noise float64
}

func (e *expiry) pairs() []pair {
	pairs := make([]pair, 0, len(e.strikes))
	for _, s := range e.strikes {
		if s.call != nil && s.put != nil {
			spread := s.call.Ask - s.call.Bid + s.put.Ask - s.put.Bid
			pairs = append(pairs, pair{s, s.call.Price - s.put.Price, spread})
		}
	}
	// No pair counts as much more exact than the typical one.
	floor := cmp.Or(medianOf(pairs, func(p pair) float64 { return p.noise }), 1)
	for i := range pairs {
		pairs[i].noise = max(pairs[i].noise, floor)
	}
	return pairs
}

// medianOf is 0 for no items.
func medianOf[T any](items []T, value func(T) float64) float64 {
	if len(items) == 0 {
		return 0
	}
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

// findForwards gives every expiry a discount and, where it can, a forward.
func (b builder) findForwards(expiries []*expiry) error {
	if len(expiries) == 0 {
		return nil
	}
	if err := b.findDiscounts(expiries); err != nil {
		return err
	}
	var implied []marketdata.ForwardPoint
	for _, e := range expiries {
		if e.forward > 0 {
			continue
		}
		if e.forward = b.parityForward(e); e.forward > 0 {
			implied = append(implied, marketdata.ForwardPoint{Expiry: e.time, Forward: e.forward, Discount: e.discount})
		}
	}
	if len(implied) > 0 {
		b.assume("The forwards of %d of %d expiries are implied by put-call parity.", len(implied), len(expiries))
	}
	return b.fillForwards(expiries, implied)
}

// fillForwards serves the expiries that have neither a stated forward nor a call and a put at one strike.
func (b builder) fillForwards(expiries []*expiry, implied []marketdata.ForwardPoint) error {
	between, _ := marketdata.NewForwards(implied)
	carried := false
	for _, e := range expiries {
		switch {
		case e.forward > 0:
		case e.prepaid > 0 && (b.DivStated || between == nil):
			e.forward, carried = e.prepaid/e.discount, true
		case between == nil:
			return e.fail("there is no forward, no spot, and no strike with both a call and a put", "give -spot or a forward column")
		case e.time > implied[0].Expiry && e.time < implied[len(implied)-1].Expiry:
			e.forward, _ = between.At(e.time)
			b.assume("The forward at %.4g years is interpolated between its neighbours.", e.time)
		}
	}
	if carried && !b.DivStated {
		b.assume("The dividend yield is 0 (-div).")
	}
	return nil
}

func (e *expiry) fail(cause, remedy string) error {
	return &marketdata.InputError{Source: cmp.Or(e.strikes[0].call, e.strikes[0].put).Source, Cause: cause, Remedy: remedy}
}

// findDiscounts implies the discounts that are not stated. A short expiry tells little of its rate,
// so it borrows from those that tell more.
func (b builder) findDiscounts(expiries []*expiry) error {
	var missing []*expiry
	var firm []marketdata.Pillar
	var rateSum, weightSum float64
	for _, e := range expiries {
		if e.discount == 0 {
			missing = append(missing, e)
			discount, stderr := fitParity(e.pairs())
			rate, rateError := -math.Log(discount)/e.time, stderr/discount/e.time
			if !(rate > minImpliedRate && rate < maxImpliedRate) {
				continue
			}
			if rateError > maxRateError {
				rateSum, weightSum = rateSum+rate/(rateError*rateError), weightSum+1/(rateError*rateError)
				continue
			}
			e.discount = discount
		}
		firm = append(firm, marketdata.Pillar{Maturity: e.time, Discount: e.discount})
	}
	if len(missing) == 0 {
		return checkUnits(expiries[0])
	}
	if b.American {
		return missing[0].fail("American quotes do not imply a rate", "give -rate or a curve")
	}
	if len(firm) == 0 && weightSum == 0 {
		return missing[0].fail("there is no rate, and the calls and puts do not imply one", "give -rate, a curve or a discount column")
	}
	curve := marketdata.FlatCurve(rateSum / weightSum)
	if len(firm) > 0 {
		var err error
		if curve, err = marketdata.NewCurve(firm); err != nil {
			return err
		}
	}
	for _, e := range missing {
		e.discount = cmp.Or(e.discount, extend(curve, firm, e.time))
	}
	b.assume("Discount factors are implied by put-call parity (-rate or a curve replaces them).")
	return nil
}

// checkUnits catches prices in other units than their strikes, which a stated rate would hide.
func checkUnits(e *expiry) error {
	const enough = 5
	pairs := e.pairs()
	if slope, _ := fitParity(pairs); len(pairs) >= enough && (slope < e.discount/3 || slope > 3*e.discount) {
		return e.fail(fmt.Sprintf("calls less puts fall by %.3g for each unit of strike, and should fall by about 1", slope),
			"give prices and strikes in the same units, and check which are the calls")
	}
	return nil
}

// extend holds the zero rate past the last pillar: the forward rate between two close expiries is noise.
func extend(curve *marketdata.Curve, pillars []marketdata.Pillar, time float64) float64 {
	if n := len(pillars); n > 0 && time > pillars[n-1].Maturity {
		return math.Pow(pillars[n-1].Discount, time/pillars[n-1].Maturity)
	}
	return curve.Discount(time)
}

// fitParity fits the line of gaps against strikes, and returns minus its slope with a standard error.
// It starts from medians and then gives outliers no weight (Tukey's biweight). It is NaN without two pairs.
func fitParity(pairs []pair) (discount, stderr float64) {
	if len(pairs) < 2 {
		return math.NaN(), math.NaN()
	}
	var slopes []float64
	for step := max(len(pairs)/4, 1); step <= len(pairs)/2; step *= 2 {
		for i, p := range pairs[step:] {
			slopes = append(slopes, (pairs[i].gap-p.gap)/(p.level-pairs[i].level))
		}
	}
	discount = medianOf(slopes, func(s float64) float64 { return s })
	level := medianOf(pairs, func(p pair) float64 { return p.gap + discount*p.level })
	miss := func(p pair) float64 { return math.Abs(p.gap+discount*p.level-level) / p.noise }
	centre := pairs[len(pairs)/2].level
	for range 3 {
		scale := 1.4826*medianOf(pairs, miss) + 1e-12*centre
		var w, x, y, xx, xy float64
		for _, p := range pairs {
			u := min(miss(p)/(4.685*scale), 1)
			weight, k := (1-u*u)*(1-u*u)/(p.noise*p.noise), p.level-centre
			w, x, y, xx, xy = w+weight, x+weight*k, y+weight*p.gap, xx+weight*k*k, xy+weight*k*p.gap
		}
		spread := xx - x*x/w
		discount = -(xy - x*y/w) / spread
		level, stderr = (y+discount*x)/w+discount*centre, scale/math.Sqrt(spread)
		if pairs[0].call.Ask > 0 { // mids that agree closely may still share an error within their spreads
			stderr = max(stderr, 0.02/math.Sqrt(spread))
		}
	}
	return discount, stderr
}

// parityForward is the median of the forwards implied near the money, or 0 without a pair.
func (b builder) parityForward(e *expiry) float64 {
	pairs := e.pairs()
	if len(pairs) == 0 {
		return 0
	}
	european := func(p pair) float64 { return p.level + p.gap/e.discount }
	forward := medianOf(pairs, european)
	slices.SortStableFunc(pairs, func(p, q pair) int { return cmp.Compare(math.Abs(p.level-forward), math.Abs(q.level-forward)) })
	pairs = pairs[:min(len(pairs), nearPairs)]
	forward = medianOf(pairs, european)
	// The premiums of early exercise depend on the dividends, which depend on the forward.
	for i := 0; b.American && i < 20 && forward > 0; i++ {
		last := forward
		forward = medianOf(pairs[:min(len(pairs), 3)], func(p pair) float64 {
			return european(p) - (b.exercisePremium(p.call, last, e.discount)-b.exercisePremium(p.put, last, e.discount))/e.discount
		})
		if math.Abs(forward-last) < 1e-6*last {
			break
		}
	}
	return max(forward, 0)
}
