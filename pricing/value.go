package pricing

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/marketdata"
)

// Request asks for the price of one instrument.
type Request struct {
	Model      string
	Method     string // empty is the model's default
	Params     Params
	Market     Market
	Instrument Instrument
}

// Valuation answers a Request.
type Valuation struct {
	Price   float64
	Vol     *float64 // as the market would quote it; nil if the instrument or the price has none
	Stderr  *float64 // of a simulated price
	Greeks  *Greeks  // from ValueWithGreeks
	Warning string   // where the method breaks down
	Err     error    // why there is no price
}

// Value prices each request. Those that share a model, method, parameters and market are priced in
// one pass. A bad request fails alone, in its Valuation; the error is only that of ctx.
func Value(ctx context.Context, requests []Request, sim Simulation) ([]Valuation, error) {
	valuations := make([]Valuation, len(requests))
	for _, members := range groupRequests(requests) {
		if err := valueGroup(ctx, requests, members, sim, valuations); err != nil {
			for _, i := range members {
				if valuations[i].Err == nil {
					valuations[i] = Valuation{Err: err}
				}
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return valuations, nil
}

func groupRequests(requests []Request) [][]int {
	var groups [][]int
	index, curves := map[string]int{}, map[*marketdata.Curve]string{}
	for i, r := range requests {
		// Equal flat curves are often built apart, one for each row of a table.
		if _, seen := curves[r.Market.Curve]; !seen && r.Market.Curve != nil {
			curves[r.Market.Curve] = fmt.Sprint(r.Market.Curve.Pillars())
		}
		key := fmt.Sprintf("%q %q %v %v %v %p %s", r.Model, r.Method, r.Params, r.Market.Spot, r.Market.Div, r.Market.Forwards, curves[r.Market.Curve])
		if _, seen := index[key]; !seen {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], i)
	}
	return groups
}

// valueGroup prices like requests. Its error is that of them all.
func valueGroup(ctx context.Context, requests []Request, members []int, sim Simulation, valuations []Valuation) error {
	shared := &requests[members[0]]
	model, err := Lookup(shared.Model)
	if err != nil {
		return err
	}
	method, err := model.Method(shared.Method)
	if err != nil {
		return err
	}
	book := &Book{Market: shared.Market, Simulation: sim}
	var x []float64
	if book.Params, x, err = model.arrange(shared.Params); err != nil {
		return err
	}
	model.supplyCurve(&book.Market, x, instrumentsOf(requests, members))
	var priced []*Valuation
	for _, i := range members {
		in := requests[i].Instrument
		if valuations[i].Err = model.complete(&in, &book.Market); valuations[i].Err == nil {
			book.Instruments, priced = append(book.Instruments, in), append(priced, &valuations[i])
		}
	}
	return valueBook(ctx, model, method, book, x, priced)
}

func instrumentsOf(requests []Request, members []int) []Instrument {
	instruments := make([]Instrument, len(members))
	for at, i := range members {
		instruments[at] = requests[i].Instrument
	}
	return instruments
}

// supplyCurve gives a market without a curve the model's own, if it has one.
func (m *Model) supplyCurve(market *Market, x []float64, instruments []Instrument) {
	if m.curve != nil && market.Curve == nil {
		market.Curve = m.curve(x, requestedTimes(instruments))
		market.ownCurve = market.Curve != nil
	}
}

func requestedTimes(instruments []Instrument) []float64 {
	var times []float64
	for _, in := range instruments {
		times = append(times, in.Expiry, in.Start, in.Maturity)
		times = append(times, in.rateDates()...)
	}
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(t float64) bool { return checkTime("", t) != nil })
}

// arrange lays out given values for a pricer, with the defaults of those that may be left out.
func (m *Model) arrange(given Params) ([]Param, []float64, error) {
	params, err := m.Layout(given, nil)
	if err != nil {
		return nil, nil, err
	}
	x := make([]float64, len(params))
	var missing []Param
	for i, p := range params {
		var ok bool
		if x[i], ok = given[p.Name]; !ok {
			if x[i] = p.Default; p.Role == Fitted || p.Role == External {
				missing = append(missing, p)
			}
		}
	}
	if missing != nil {
		return nil, nil, &marketdata.InputError{
			Cause:  fmt.Sprintf("model %s has no value for %s", m.Name, joinNames(missing, func(p Param) string { return p.Name })),
			Remedy: "give it in -params, in -set or in a column",
		}
	}
	return params, x, m.Check(params, x)
}

func (m *Model) complete(in *Instrument, market *Market) error {
	contract, err := m.Contract(in.Kind)
	if err != nil {
		return err
	}
	in.Kind = contract.Kind
	return contract.complete(in, market)
}

var errNotFinite = errors.New("the method gives no finite price for these inputs")

// valueBook prices valid instruments. If the pricer refuses the book, it prices each half, so that
// only the instruments at fault fail.
func valueBook(ctx context.Context, model *Model, method Method, book *Book, x []float64, valuations []*Valuation) error {
	n := len(valuations)
	if n == 0 {
		return nil
	}
	values := Values{Price: make([]float64, n), Stderr: make([]float64, n)}
	values.Warn = func(i int, text string) { valuations[i].Warning = text }
	pricer, err := method.New(book)
	if err == nil {
		err = pricer.Price(ctx, x, &values)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && n == 1:
		valuations[0].Err = err
		return nil
	case err != nil:
		first, second := *book, *book
		first.Instruments, second.Instruments = book.Instruments[:n/2], book.Instruments[n/2:]
		return errors.Join(valueBook(ctx, model, method, &first, x, valuations[:n/2]), valueBook(ctx, model, method, &second, x, valuations[n/2:]))
	}
	for i, v := range valuations {
		if total := values.Price[i] + values.Stderr[i]; math.IsNaN(total) || math.IsInf(total, 0) {
			v.Err = errNotFinite
			continue
		}
		v.Price, v.Vol = values.Price[i], model.vol(&book.Instruments[i], &book.Market, values.Price[i])
		if method.Simulated {
			v.Stderr = &values.Stderr[i]
		}
	}
	return nil
}

func (m *Model) vol(in *Instrument, market *Market, price float64) *float64 {
	if contract, _ := m.Contract(in.Kind); contract.vol != nil {
		if vol, err := contract.vol(in, market, price); err == nil {
			return &vol
		}
	}
	return nil
}
