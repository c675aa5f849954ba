package pricing

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/marketdata"
)

// transform is a model's characteristic function, as the cos method needs it.
type transform struct {
	// bind returns the function at the parameters x. It may reuse one value.
	bind func(x []float64) cos.Function
	// derivatives lists the parameters of the function's derivative rows, as places in x.
	derivatives []int
	// leastTolerance, over the forward, is where the function's own errors take over.
	leastTolerance float64
}

// cosMethod prices European options from a characteristic function that has analytic derivatives
// in the named parameters.
func cosMethod(newTransform func(params []Param) transform, analytic ...string) Method {
	return Method{
		Name: "cos", Summary: "Fourier-cosine series",
		Analytic: func(param string) bool { return slices.Contains(analytic, baseName(param)) },
		New: func(book *Book) (Pricer, error) {
			p := &cosPricer{book: book, transform: newTransform(book.Params)}
			for _, s := range stripsOf(book.Instruments) {
				p.smiles = append(p.smiles, cosSmile{cos.NewSmile(s.expiry, s.strikes), s.members, max(smileTolerance(book, s), p.leastTolerance)})
			}
			return p, nil
		},
	}
}

// fullAccuracy is the tolerance of a price, over the forward, when the book asks for none.
const fullAccuracy = 1e-13

func smileTolerance(book *Book, s strip) float64 {
	if book.Tolerance == nil {
		return fullAccuracy
	}
	least := math.Inf(1)
	for _, i := range s.members {
		if t := book.Tolerance[i] / (book.Instruments[i].Forward * book.Instruments[i].Discount); t < least {
			least = t
		}
	}
	return max(least, fullAccuracy)
}

type cosSmile struct {
	*cos.Smile
	members   []int
	tolerance float64
}

type cosPricer struct {
	transform
	book   *Book
	smiles []cosSmile
	engine cos.Pricer
}

func (p *cosPricer) Price(ctx context.Context, x []float64, out *Values) error {
	f, derivatives := p.bind(x), p.derivatives
	if !slices.ContainsFunc(out.Grad, func(row []float64) bool { return row != nil }) {
		derivatives = nil
	}
	options := p.book.Instruments
	for _, s := range p.smiles {
		if err := ctx.Err(); err != nil {
			return err
		}
		prices, err := p.engine.Price(f, s.Smile, s.tolerance*max(out.Slack, 1), len(derivatives))
		if err != nil {
			return &marketdata.InputError{
				Cause:  fmt.Sprintf("at expiry %g %v", options[s.members[0]].Expiry, err),
				Remedy: "use -method mc, or the full model",
			}
		}
		for at, i := range s.members {
			in := &options[i]
			out.Price[i] = in.fromTimeValue(prices.Rows[0][at])
			for row, j := range derivatives {
				if out.Grad[j] != nil {
					out.Grad[j][i] = in.Discount * in.Forward * prices.Rows[1+row][at]
				}
			}
		}
		if prices.Residual > 0 && out.Warn != nil {
			warnOfResidual(s.members, prices.Residual, out.Warn)
		}
	}
	return nil
}

func warnOfResidual(members []int, residual float64, warn func(int, string)) {
	const negligible = 1e-4
	if residual < negligible {
		return
	}
	text := fmt.Sprintf("the approximation breaks down: its characteristic function falls only to %.2g and is cut there; use the full model", residual)
	for _, i := range members {
		warn(i, text)
	}
}
