package pricing

import "context"

// withExotics extends a method for calls and puts with a pricer for a model's other instruments.
func withExotics(method Method, price func(ctx context.Context, book *Book, x []float64, out *Values) error) Method {
	newPricer := method.New
	method.New = func(book *Book) (_ Pricer, err error) {
		p := &splitPricer{plain: newSubBook(book, true), exotic: newSubBook(book, false), priceExotics: price}
		p.pricer, err = newPricer(&p.plain.Book)
		return p, err
	}
	return method
}

type splitPricer struct {
	plain, exotic subBook
	pricer        Pricer
	priceExotics  func(ctx context.Context, book *Book, x []float64, out *Values) error
}

func (p *splitPricer) Price(ctx context.Context, x []float64, out *Values) error {
	if err := p.plain.fill(out, func(v *Values) error { return p.pricer.Price(ctx, x, v) }); err != nil {
		return err
	}
	return p.exotic.fill(out, func(v *Values) error { return p.priceExotics(ctx, &p.exotic.Book, x, v) })
}

// subBook is a book's calls and puts, or all the rest, at full accuracy.
type subBook struct {
	Book
	members []int // their places in the whole book
}

func newSubBook(whole *Book, plain bool) subBook {
	b := subBook{Book: Book{Params: whole.Params, Market: whole.Market, Simulation: whole.Simulation}}
	for i, in := range whole.Instruments {
		if (in.Kind == Call || in.Kind == Put) == plain {
			b.Instruments, b.members = append(b.Instruments, in), append(b.members, i)
		}
	}
	return b
}

// fill prices the part into the whole book's values. The pricer is always given Stderr and Warn.
func (b *subBook) fill(whole *Values, price func(*Values) error) error {
	part := Values{Price: make([]float64, len(b.members)), Stderr: make([]float64, len(b.members))}
	part.Warn = func(at int, text string) {
		if whole.Warn != nil {
			whole.Warn(b.members[at], text)
		}
	}
	err := price(&part)
	for at, i := range b.members {
		if whole.Price[i] = part.Price[at]; whole.Stderr != nil {
			whole.Stderr[i] = part.Stderr[at]
		}
	}
	return err
}
