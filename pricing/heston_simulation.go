package pricing

import (
	"context"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/pricing/internal/mc"
)

// purpose decides what a simulation of the Heston family does when its control variate, the model
// with an independent Gaussian rate, is the very model.
type purpose int

const (
	independentOfFourier purpose = iota // it does without, and so checks the characteristic function
	leastNoise                          // it takes the control's exact price
)

func hestonSimulation(purpose purpose) Method {
	return Method{
		Name: "mc", Summary: "conditional Monte Carlo of the full model", Simulated: true,
		New: func(book *Book) (Pricer, error) {
			p := &hestonSimulator{family: newHestonFamily(book.Params), purpose: purpose, options: book.Instruments, strips: stripsOf(book.Instruments)}
			p.simulator = mc.Simulator{Paths: book.Simulation.Paths, Seed: book.Simulation.Seed, Workers: book.Simulation.Workers}
			for _, s := range p.strips {
				p.simulator.Smiles = append(p.simulator.Smiles, mc.Smile{Expiry: s.expiry, Strikes: s.strikes})
			}
			return p, nil
		},
	}
}

type hestonSimulator struct {
	family    *hestonFamily
	purpose   purpose
	options   []Instrument
	strips    []strip
	simulator mc.Simulator
	control   chf.Lognormal
	engine    cos.Pricer
}

func (p *hestonSimulator) Price(ctx context.Context, x []float64, out *Values) error {
	f := p.family
	f.read(x)
	model := &mc.Model{
		V0: f.heston.V0, Kappa: f.heston.Kappa, Rates: mc.Rates(f.rates),
		Jumps: mc.Jumps{Rate: f.jumps.Rate, Mean: f.jumps.Mean, Sigma: f.jumps.Sigma},
	}
	for _, piece := range f.pieces {
		model.Pieces = append(model.Pieces, mc.Piece(piece))
	}
	if p.simulator.Control = p.controlValues; p.purpose == independentOfFourier && model.IsItsControl() {
		p.simulator.Control = nil
	}
	estimates, err := p.simulator.Price(ctx, model)
	if err != nil {
		return err
	}
	for k, s := range p.strips {
		for at, i := range s.members {
			in := &p.options[i]
			out.Price[i] = in.fromTimeValue(estimates[k][at].Value)
			if out.Stderr != nil {
				out.Stderr[i] = in.Discount * in.Forward * estimates[k][at].Stderr
			}
		}
	}
	return nil
}

func (p *hestonSimulator) controlValues(strip int, variance float64) ([]float64, error) {
	p.family.setHeston(&p.control.Heston)
	p.control.Variance = variance
	s := &p.strips[strip]
	prices, err := p.engine.Price(p.family.withJumps(&p.control), cos.NewSmile(s.expiry, s.strikes), fullAccuracy, 0)
	if err != nil {
		return nil, err
	}
	return prices.Rows[0], nil
}
