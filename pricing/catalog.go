package pricing

import (
	"fmt"

	"github.com/calibrate/calibrate/marketdata"
)

// entry builds a model on demand, so that a fit pays only for its own.
type entry struct {
	name  string
	build func() *Model
}

func catalog() []entry {
	return []entry{
		{"heston", heston},
		{"bates", bates},
		{"heston-piecewise", hestonPiecewise},
		{"heston-hw", hestonHW},
		{"bates-hw", batesHW},
		{"h1-hw", h1HW},
		{"h2-hw", h2HW},
		{"heston-cir", hestonCIR},
		{"h1-cir", h1CIR},
		{"h2-cir", h2CIR},
		{"bs-cir", bsCIR},
		{"bs-cir-mc", bsCIRInFull},
		{"cev-hw", cevHW},
		{"cev-hw-mc", cevHWInFull},
		{"bs-vasicek", bsVasicek},
		{"jdcev", jumpToDefault},
		{"hull-white", hullWhite},
		{"hull-white-piecewise", piecewiseHullWhite},
		{"g2", g2},
		{"cir", shiftedCIR},
		{"duffie-kan", duffieKan},
		{"cir2", cir2},
		{"cir3", cir3},
		{"a1-3", a13},
	}
}

// Models returns the whole catalogue.
func Models() []*Model {
	var models []*Model
	for _, e := range catalog() {
		models = append(models, e.model())
	}
	return models
}

// Lookup finds a model by name. The caller owns the result.
func Lookup(name string) (*Model, error) {
	for _, e := range catalog() {
		if e.name == name {
			return e.model(), nil
		}
	}
	return nil, &marketdata.InputError{
		Cause:  fmt.Sprintf("unknown model %q", name),
		Remedy: "choose from " + joinNames(catalog(), func(e entry) string { return e.name }),
	}
}

func (e entry) model() *Model {
	m := e.build()
	m.Name = e.name
	return m
}
