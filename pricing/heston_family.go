package pricing

import (
	"slices"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
	"github.com/calibrate/calibrate/internal/cir"
)

// hestonFamily reads the parameters of any model made of Heston's variance, constant or piecewise,
// a short rate and jumps. It finds the parts by their names in the layout.
type hestonFamily struct {
	heston chf.Heston // of the first piece
	pieces []chf.Piece
	rates  chf.Rates
	jumps  chf.Jumps

	params []Param
	fields []*float64 // where each parameter goes; nil for one that plays no part in a price
}

func newHestonFamily(params []Param) *hestonFamily {
	f := &hestonFamily{params: params, fields: make([]*float64, len(params))}
	f.pieces = make([]chf.Piece, 1+len(f.places("breaks")))
	f.rates.CIR = Index(params, "r0") >= 0
	entries := map[string]int{}
	for i, p := range params {
		name := baseName(p.Name)
		f.fields[i] = f.field(name, &f.pieces[entries[name]])
		if name != p.Name {
			entries[name]++
		}
	}
	return f
}

func (f *hestonFamily) field(name string, piece *chf.Piece) *float64 {
	switch name {
	case "v0":
		return &f.heston.V0
	case "kappa":
		return &f.heston.Kappa
	case "theta":
		return &piece.Theta
	case "sigma":
		return &piece.Sigma
	case "rho":
		return &piece.Rho
	case "breaks":
		return &piece.Until
	}
	return map[string]*float64{
		"rate_kappa": &f.rates.Kappa, "rate_sigma": &f.rates.Sigma, "rho_sr": &f.rates.RhoSR, "rho_vr": &f.rates.RhoVR,
		"r0": &f.rates.R0, "rate_theta": &f.rates.Theta,
		"jump_rate": &f.jumps.Rate, "jump_mean": &f.jumps.Mean, "jump_sigma": &f.jumps.Sigma,
	}[name]
}

// read takes new values.
func (f *hestonFamily) read(x []float64) {
	for i, field := range f.fields {
		if field != nil {
			*field = x[i]
		}
	}
	f.heston.Theta, f.heston.Sigma, f.heston.Rho = f.pieces[0].Theta, f.pieces[0].Sigma, f.pieces[0].Rho
}

// places lists where the parameters with these names, or their entries, lie in the layout.
func (f *hestonFamily) places(names ...string) []int {
	var places []int
	for i, p := range f.params {
		if slices.Contains(names, baseName(p.Name)) {
			places = append(places, i)
		}
	}
	return places
}

// withJumps adds the jumps, if the model has any, to a diffusion.
func (f *hestonFamily) withJumps(diffusion cos.Function) cos.Function {
	if Index(f.params, "jump_rate") < 0 {
		return diffusion
	}
	f.jumps.Diffusion = diffusion
	return &f.jumps
}

// setHeston gives a characteristic function's Heston part the values last read.
func (f *hestonFamily) setHeston(h *chf.Heston) {
	h.V0, h.Kappa, h.Theta, h.Sigma, h.Rho = f.heston.V0, f.heston.Kappa, f.heston.Theta, f.heston.Sigma, f.heston.Rho
}

func (f *hestonFamily) cirRate() cir.Process {
	return cir.Process{Start: f.rates.R0, Kappa: f.rates.Kappa, Theta: f.rates.Theta, Sigma: f.rates.Sigma}
}
