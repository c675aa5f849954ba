package marketdata

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/calibrate/calibrate/pricing/black"
)

// worthless is the time value, as a share of the forward, below which a vol says nothing.
const worthless = 1e-6

// Clean returns a copy of the market that is ready to fit. Every option has its forward and
// discount, weights and frequencies have their defaults, options are in order of expiry and strike,
// and those worth less than 1e-6 of the forward are moved to Dropped. An impossible value is an
// *InputError. Cleaning a clean market changes nothing.
func (m *Market) Clean() (*Market, error) {
	if m == nil {
		return nil, &InputError{Cause: "there is no market", Remedy: "give quotes to fit"}
	}
	c := m.clone()
	steps := []func() error{c.checkFacts, c.cleanOptions, c.cleanRateOptions, c.cleanFutures, c.cleanDefaultSwaps}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (m *Market) clone() *Market {
	c := *m
	c.Options, c.RateOptions = slices.Clone(m.Options), slices.Clone(m.RateOptions)
	c.Futures, c.DefaultSwaps = slices.Clone(m.Futures), slices.Clone(m.DefaultSwaps)
	c.Dropped, c.Inputs = slices.Clone(m.Dropped), slices.Clone(m.Inputs)
	c.Assumptions, c.Warnings = slices.Clone(m.Assumptions), slices.Clone(m.Warnings)
	c.Params = maps.Clone(m.Params)
	return &c
}

func (m *Market) checkFacts() error {
	c := checker{source: "market"}
	c.notNegative("spot", m.Spot)
	c.finite("dividend yield", m.Div)
	if m.Curve != nil {
		if len(m.Curve.pillars) == 0 {
			return &InputError{Source: "curve", Cause: "no pillars", Remedy: "make it with NewCurve or FlatCurve"}
		}
		c.positive("curve's one-year discount", m.Curve.Discount(1))
	}
	for _, name := range slices.Sorted(maps.Keys(m.Params)) {
		c.finite("parameter "+name, m.Params[name])
	}
	return c.err
}

func (m *Market) cleanOptions() error {
	kept := m.Options[:0]
	for i, o := range m.Options {
		o.Source = label(o.Source, "option", i)
		if err := m.completeOption(&o); err != nil {
			return err
		}
		terms := black.Option{Forward: o.Forward, Strike: o.Strike, Expiry: o.Expiry, Put: o.Strike < o.Forward}
		if terms.Price(o.Vol) < worthless*o.Forward {
			m.Dropped = append(m.Dropped, Dropped{Source: o.Source, Reason: "worth less than 1e-6 of the forward"})
			continue
		}
		kept = append(kept, o)
	}
	m.Options = kept
	if !slices.IsSortedFunc(kept, byExpiryAndStrike) {
		slices.SortStableFunc(kept, byExpiryAndStrike)
	}
	return nil
}

func byExpiryAndStrike(a, b Option) int {
	return cmp.Or(cmp.Compare(a.Expiry, b.Expiry), cmp.Compare(a.Strike, b.Strike))
}

func (m *Market) completeOption(o *Option) error {
	c := checker{source: o.Source}
	c.positive("expiry", o.Expiry)
	c.positive("strike", o.Strike)
	c.positive("vol", o.Vol)
	c.notNegative("bid vol", o.BidVol)
	c.notNegative("ask vol", o.AskVol)
	c.notNegative("forward", o.Forward)
	c.notNegative("discount", o.Discount)
	c.fill("weight", &o.Weight, 1)
	if o.Type != "" && o.Type != Call && o.Type != Put {
		c.fail(fmt.Sprintf("the type is %q", o.Type), "give call or put")
	}
	if o.Forward == 0 && m.Spot == 0 {
		c.fail("the option has no forward and there is no spot", "give -spot, a spot on the Market sheet or a forward column")
	}
	if o.Discount == 0 && m.Curve == nil {
		c.fail("the option has no discount factor and there is no curve", "give -rate, a curve or a discount column")
	}
	if c.err != nil {
		return c.err
	}
	if o.Discount == 0 {
		o.Discount = m.Curve.Discount(o.Expiry)
	}
	if o.Forward == 0 {
		o.Forward = m.Spot * math.Exp(-m.Div*o.Expiry) / o.Discount
	}
	c.positive("discount", o.Discount)
	c.positive("forward", o.Forward)
	return c.err
}

func (m *Market) cleanRateOptions() error {
	last := 0.0
	for i := range m.RateOptions {
		o := &m.RateOptions[i]
		o.Source = label(o.Source, "rate option", i)
		c := checker{source: o.Source}
		c.positive("expiry", o.Expiry)
		c.positive("tenor", o.Tenor)
		c.positive("vol", o.Vol)
		c.finite("strike", o.Strike)
		c.finite("shift", o.Shift)
		c.fill("weight", &o.Weight, 1)
		if o.Cap {
			c.fill("frequency", &o.Frequency, 4)
		} else {
			c.fill("frequency", &o.Frequency, 1)
		}
		c.rateVol(o.Vol, o.VolType)
		c.curve(m.Curve)
		if c.err != nil {
			return c.err
		}
		last = max(last, o.Expiry+o.Tenor)
	}
	m.noteShortCurve(last)
	return nil
}

// noteShortCurve says so if a curve that is not flat ends before the last payment, and warns if it
// covers less than half the time.
func (m *Market) noteShortCurve(last float64) {
	const slack = 0.1 // years, for the calendar
	if m.Curve == nil || len(m.Curve.pillars) == 1 {
		return
	}
	end := m.Curve.pillars[len(m.Curve.pillars)-1].Maturity
	if last <= end+slack {
		return
	}
	texts := &m.Assumptions
	if last > 2*end+slack {
		texts = &m.Warnings
	}
	text := fmt.Sprintf("The curve ends at %.4g years and the swaptions or caps at %.4g: its last forward rate, %.3g%%, continues.", end, last, 100*m.Curve.Rate(end))
	if !slices.Contains(*texts, text) {
		*texts = append(*texts, text)
	}
}

func (m *Market) cleanFutures() error {
	for i := range m.Futures {
		f := &m.Futures[i]
		f.Source = label(f.Source, "future", i)
		c := checker{source: f.Source}
		c.notNegative("delivery", f.Delivery)
		c.positive("time from delivery to maturity", f.Maturity-f.Delivery)
		c.positive("price", f.Price)
		c.fill("weight", &f.Weight, 1)
		if c.err != nil {
			return c.err
		}
	}
	return nil
}

func (m *Market) cleanDefaultSwaps() error {
	for i := range m.DefaultSwaps {
		s := &m.DefaultSwaps[i]
		s.Source = label(s.Source, "default swap", i)
		c := checker{source: s.Source}
		c.positive("maturity", s.Maturity)
		c.positive("spread", s.SpreadBP)
		c.notNegative("trigger", s.Trigger)
		c.fill("frequency", &s.Frequency, 4)
		c.fill("weight", &s.Weight, 1)
		if !(s.Recovery >= 0 && s.Recovery < 1) {
			c.fail(fmt.Sprintf("the recovery is %g", s.Recovery), "give a fraction from 0 to below 1")
		}
		if s.Trigger > 0 && m.Spot == 0 {
			c.fail("the swap has a trigger and there is no spot", "give -spot or a spot on the Market sheet")
		}
		c.curve(m.Curve)
		if c.err != nil {
			return c.err
		}
	}
	return nil
}

// label names a quote that has no source by its place in the list.
func label(source, kind string, index int) string {
	if source != "" {
		return source
	}
	return fmt.Sprintf("%s %d", kind, index+1)
}

// Forwards returns the forwards and discounts of a clean market's options, with the spot at expiry 0
// when it is known. Where the options of one expiry disagree, the one nearest the money decides.
// It is nil for a market without options.
func (m *Market) Forwards() (*Forwards, error) {
	if len(m.Options) == 0 {
		return nil, nil
	}
	var points []ForwardPoint
	if m.Spot > 0 {
		points = append(points, ForwardPoint{Forward: m.Spot, Discount: 1})
	}
	var nearest float64
	for i, o := range m.Options {
		point, distance := ForwardPoint{o.Expiry, o.Forward, o.Discount}, math.Abs(o.Strike-o.Forward)
		switch {
		case i == 0 || o.Expiry != m.Options[i-1].Expiry:
			points, nearest = append(points, point), distance
		case distance < nearest:
			points[len(points)-1], nearest = point, distance
		}
	}
	return NewForwards(points)
}
