package duffiekan

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/calibrate/calibrate/internal/ode"
	"github.com/calibrate/calibrate/pricing/gaussian"
)

// Method is a way to price. Gaussian, FirstOrder and ExactDuration replace an option on a coupon
// bond by one on the zero bond of its stochastic duration.
type Method int

// The methods.
const (
	// FirstOrder adds the terms of first order in Beta to Gaussian.
	FirstOrder Method = iota
	// Gaussian holds the variances as they are today.
	Gaussian
	// Centred has exact bonds and futures, and expands options about their exact mean and variance.
	Centred
	// Exact inverts the Fourier transform. It takes a coupon bond's exercise boundary for a plane.
	Exact
	// ExactDuration is Exact but for the stochastic duration.
	ExactDuration
	// LowerBound and UpperBound are those of package gaussian. They need Beta to be zero.
	LowerBound
	UpperBound
)

const (
	fullAccuracy = 1e-10
	// odeMargin is the ratio of a price's error to that of one step of a differential equation.
	odeMargin = 100
)

// ErrNotGaussian reports a bound asked of a model whose Beta is not zero.
var ErrNotGaussian = errors.New("the bounds hold only when beta is zero")

// Pricer prices a list of instruments, perhaps under many models. It serves one goroutine at a time.
type Pricer struct {
	// Warn, if set, is told where a method breaks down.
	Warn func(instrument int, text string)

	*book
	method     Method
	accuracy   float64
	exact, own *bonds      // own are those of the method
	moments    [2]*moments // margined and discounted
	isGaussian bool
	gaussian   gaussian.Pricer
	fourier    fourier
}

// NewPricer prepares to price instruments, each a sum of claims. accuracy is the numerical error to
// aim at, as a share of an at-the-money price; 0 is the best to be had.
func NewPricer(instruments [][]Claim, curve Curve, method Method, accuracy float64) *Pricer {
	p := &Pricer{book: newBook(instruments, curve), method: method, accuracy: cmp.Or(accuracy, fullAccuracy)}
	solver := ode.Solver{Tolerance: p.accuracy / odeMargin}
	p.exact = &bonds{book: p.book, exact: true, solver: solver}
	if p.own = p.exact; method == FirstOrder || method == Gaussian {
		p.own = &bonds{book: p.book, solver: solver}
	}
	return p
}

// Price fills in the instruments' prices.
func (p *Pricer) Price(ctx context.Context, m *Model, prices []float64) error {
	if err := m.CheckState(); err != nil {
		return err
	}
	if p.isGaussian = m.IsGaussian(); !p.isGaussian && (p.method == LowerBound || p.method == UpperBound) {
		return ErrNotGaussian
	}
	if err := p.load(newDynamics(m)); err != nil {
		return err
	}
	clear(prices)
	for i := range p.claims {
		c := &p.claims[i]
		price, err := p.price(ctx, c)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		prices[c.instrument] += c.side() * price
	}
	if total := floats.Sum(prices); math.IsNaN(total) || math.IsInf(total, 0) {
		return explosion(p.terms[len(p.terms)-1])
	}
	return nil
}

// load solves for the bonds. The exact ones are solved under every method: where they explode, an
// approximation would be a finite number for an infinite price.
func (p *Pricer) load(d *dynamics) error {
	err := p.exact.solve(d)
	if err == nil && p.own != p.exact {
		if p.method == Gaussian {
			d = d.frozen()
		}
		err = p.own.solve(d)
	}
	p.moments, p.fourier.spectra = [2]*moments{}, map[spectrumKey][][]complex128{}
	return err
}

func (p *Pricer) price(ctx context.Context, c *claim) (float64, error) {
	if p.own != p.exact {
		if err := p.checkExpansion(c); err != nil {
			return 0, err
		}
	}
	if !c.Option {
		flows, err := p.own.flows(c)
		return flows + c.Cash*p.own.discount(c), err
	}
	m := &p.moments[int(c.discounting())]
	if *m == nil {
		*m = newMoments(p.own, c.discounting())
	}
	at, err := (*m).advance(p.terms[c.expiry])
	switch {
	case err != nil:
		return 0, err
	case p.own != p.exact:
		return p.expanded(c, at)
	case p.method == Centred:
		return p.centred(c, at)
	}
	return p.exactly(ctx, c, at)
}

// checkExpansion compares a claim's bonds or futures with the exact ones.
func (p *Pricer) checkExpansion(c *claim) error {
	const poor = 0.01
	exact, err := p.exact.flows(c)
	if err != nil || p.method == Gaussian {
		return err
	}
	own, err := p.own.flows(c)
	if math.Abs(own-exact) > poor*math.Abs(exact) || math.Abs(p.own.discount(c)/p.exact.discount(c)-1) > poor {
		p.warn(c, warnRough)
	}
	return err
}

func (p *Pricer) warn(c *claim, text string) {
	if p.Warn != nil {
		p.Warn(c.instrument, text)
	}
}
