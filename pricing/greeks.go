package pricing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/marketdata"
)

// Greeks are derivatives of a price, each with all else held. One that does not exist is nil.
type Greeks struct {
	// Delta and Gamma are in the spot, which moves the forwards in proportion, or in the forward if
	// the spot is unknown. Under a model of rates alone they are in a parallel shift of the zero
	// rates of the market's curve.
	Delta, Gamma *float64
	// Vega is in the vol that the market would quote for this instrument: Valuation.Vol.
	Vega *float64
	// Params has the derivative in each parameter that is free to move.
	Params Params
}

// ValueWithGreeks is Value, and also fills in Valuation.Greeks. They are finite differences, which
// a simulated method takes on common random numbers. A Warning tells of any that failed.
func ValueWithGreeks(ctx context.Context, requests []Request, sim Simulation) ([]Valuation, error) {
	valuations, err := Value(ctx, requests, sim)
	if err != nil {
		return nil, err
	}
	for _, members := range groupRequests(requests) {
		members = slices.DeleteFunc(members, func(i int) bool { return valuations[i].Err != nil })
		if len(members) == 0 {
			continue
		}
		d := differences{request: requests[members[0]], sim: sim, instruments: instrumentsOf(requests, members)}
		for _, i := range members {
			valuations[i].Greeks = &Greeks{Params: Params{}}
			d.valuations = append(d.valuations, &valuations[i])
		}
		d.explain("Greeks", d.take(ctx))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return valuations, nil
}

// differences reprices like requests with one thing changed at a time.
type differences struct {
	request     Request // what they share
	sim         Simulation
	instruments []Instrument // as requested
	valuations  []*Valuation

	model  *Model
	method Method
	params []Param
	x      []float64
	book   *Book
	pricer Pricer
	prices []float64 // with nothing changed
}

func (d *differences) take(ctx context.Context) (err error) {
	// Value has accepted all three.
	d.model, _ = Lookup(d.request.Model)
	d.method, _ = d.model.Method(d.request.Method)
	d.params, d.x, _ = d.model.arrange(d.request.Params)
	if d.book, err = d.newBook(d.x, d.request.Market, d.instruments); err != nil {
		return err
	}
	if d.pricer, err = d.method.New(d.book); err != nil {
		return err
	}
	if d.prices, err = d.price(ctx, d.pricer, d.x); err != nil {
		return err
	}
	if _, noShare := d.model.Contract(Call); noShare == nil {
		d.explain("delta or gamma", d.inShare(ctx))
	} else if d.request.Market.Curve != nil {
		d.explain("delta or gamma", d.inRates(ctx))
	}
	for j, p := range d.params {
		if p.Role != Structural && p.Domain.Lo < p.Domain.Hi {
			d.explain("sensitivity to "+p.Name, d.inParam(ctx, j))
		}
	}
	for i, v := range d.valuations {
		v.Greeks.Vega = d.model.vega(&d.book.Instruments[i], &d.book.Market, v)
	}
	return nil
}

// step is the relative size of a change. A simulated price is rough on a fine scale.
func (d *differences) step() float64 {
	if d.method.Simulated {
		return 5e-3
	}
	return 1e-3
}

func (d *differences) inShare(ctx context.Context) error {
	spot := d.request.Market.Spot
	slope, curvature, err := d.stencil(d.step(), func(change float64) ([]float64, error) {
		market, instruments := d.request.Market, slices.Clone(d.instruments)
		market.Spot *= 1 + change
		for i := range instruments {
			instruments[i].Forward *= 1 + change
		}
		if market.Forwards != nil {
			points := market.Forwards.Points()
			for i := range points {
				points[i].Forward *= 1 + change
			}
			market.Forwards, _ = marketdata.NewForwards(points) // as valid as before
		}
		return d.priceAnew(ctx, d.x, market, instruments)
	})
	if err != nil {
		return err
	}
	for i, v := range d.valuations {
		in := &d.book.Instruments[i]
		level := cmp.Or(spot, in.Forward)
		switch barrier := cmp.Or(in.Barrier, in.Trigger); {
		case level == 0:
		case math.Abs(barrier/level-1) <= 2*d.step():
			v.warn("no delta or gamma: the spot is too near the barrier for a difference")
		default:
			v.Greeks.Delta, v.Greeks.Gamma = new(slope[i]/level), new(curvature[i]/level/level)
		}
	}
	return nil
}

func (d *differences) inRates(ctx context.Context) error {
	slope, curvature, err := d.stencil(d.step()/10, func(shift float64) ([]float64, error) {
		market := d.request.Market
		pillars := market.Curve.Pillars()
		for i := range pillars {
			pillars[i].Discount *= math.Exp(-shift * pillars[i].Maturity)
		}
		market.Curve, _ = marketdata.NewCurve(pillars) // as valid as before
		return d.priceAnew(ctx, d.x, market, d.instruments)
	})
	if err != nil {
		return err
	}
	for i, v := range d.valuations {
		v.Greeks.Delta, v.Greeks.Gamma = &slope[i], &curvature[i]
	}
	return nil
}

// stencil takes first and second derivatives at 0 from five points, exactly for a quartic.
func (d *differences) stencil(h float64, at func(change float64) ([]float64, error)) (slope, curvature []float64, err error) {
	slope, curvature = make([]float64, len(d.prices)), make([]float64, len(d.prices))
	for _, point := range []struct{ steps, slope, curvature float64 }{{-2, 1, -1}, {-1, -8, 16}, {1, 8, 16}, {2, -1, -1}} {
		prices, err := at(point.steps * h)
		if err != nil {
			return nil, nil, err
		}
		floats.Sub(prices, d.prices)
		floats.AddScaled(slope, point.slope/(12*h), prices)
		floats.AddScaled(curvature, point.curvature/(12*h*h), prices)
	}
	return slope, curvature, nil
}

// inParam takes a central difference, or a one-sided one at the edge of what can be priced. Both
// are the slope of a parabola through the price and two changed ones.
func (d *differences) inParam(ctx context.Context, j int) (err error) {
	p := d.params[j]
	h := d.step() * max(math.Abs(d.x[j]), cmp.Or(math.Abs(p.Default)/10, 0.01))
	at := func(change float64) ([]float64, error) {
		x := slices.Clone(d.x)
		x[j] += change
		if err := d.model.Check(d.params, x); err != nil {
			return nil, err
		}
		if d.book.Market.Curve != d.request.Market.Curve { // the model's own, which moves with x
			return d.priceAnew(ctx, x, d.request.Market, d.instruments)
		}
		return d.price(ctx, d.pricer, x)
	}
	for _, changes := range [][2]float64{{h, -h}, {h, 2 * h}, {-h, -2 * h}} {
		a, b := changes[0], changes[1]
		atA, errA := at(a)
		atB, errB := at(b)
		if err = cmp.Or(errA, errB); err != nil {
			continue
		}
		for i, v := range d.valuations {
			v.Greeks.Params[p.Name] = ((atA[i]-d.prices[i])*b/a - (atB[i]-d.prices[i])*a/b) / (b - a)
		}
		return nil
	}
	return err
}

func (d *differences) newBook(x []float64, market Market, instruments []Instrument) (*Book, error) {
	d.model.supplyCurve(&market, x, instruments)
	book := &Book{Params: d.params, Market: market, Instruments: slices.Clone(instruments), Simulation: d.sim}
	for i := range book.Instruments {
		if err := d.model.complete(&book.Instruments[i], &book.Market); err != nil {
			return nil, err
		}
	}
	return book, nil
}

// priceAnew prices in a changed market, which takes a new pricer.
func (d *differences) priceAnew(ctx context.Context, x []float64, market Market, instruments []Instrument) ([]float64, error) {
	book, err := d.newBook(x, market, instruments)
	if err != nil {
		return nil, err
	}
	pricer, err := d.method.New(book)
	if err != nil {
		return nil, err
	}
	// A simulation lays its time grid at its first call, and shares random numbers only on one grid.
	if d.method.Simulated && !slices.Equal(x, d.x) {
		if _, err := d.price(ctx, pricer, d.x); err != nil {
			return nil, err
		}
	}
	return d.price(ctx, pricer, x)
}

func (d *differences) price(ctx context.Context, pricer Pricer, x []float64) ([]float64, error) {
	values := Values{Price: make([]float64, len(d.instruments))}
	if err := cmp.Or(ctx.Err(), pricer.Price(ctx, x, &values)); err != nil {
		return nil, err
	}
	if total := floats.Sum(values.Price); math.IsNaN(total) || math.IsInf(total, 0) {
		return nil, errNotFinite
	}
	return values.Price, nil
}

func (d *differences) explain(what string, err error) {
	if bad, ok := errors.AsType[*marketdata.InputError](err); ok {
		err = errors.New(bad.Cause) // its remedy is for an input that the user did not give
	}
	if err != nil {
		for _, v := range d.valuations {
			v.warn(fmt.Sprintf("no %s: %v", what, err))
		}
	}
}

func (v *Valuation) warn(text string) {
	if v.Warning != "" {
		text = v.Warning + "; " + text
	}
	v.Warning = text
}

// vega inverts the slope of the quoted vol in the price. The step shrinks until it is small beside
// the time value, which may be a tiny part of the price.
func (m *Model) vega(in *Instrument, market *Market, v *Valuation) *float64 {
	if v.Vol == nil {
		return nil
	}
	for h := 1e-4 * v.Price; h > 1e-14*v.Price; h /= 10 {
		up, down := m.vol(in, market, v.Price+h), m.vol(in, market, v.Price-h)
		if up != nil && down != nil && *up > *down && *up-*down < 1e-3**v.Vol {
			return new(2 * h / (*up - *down))
		}
	}
	return new(0.0) // there is no time value
}
