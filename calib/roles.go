package calib

import (
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// assignRoles decides which parameters move, within what bounds, and the values of the others.
func (s *stage) assignRoles() error {
	if err := s.layOut(); err != nil {
		return err
	}
	var undetermined pricing.Params
	var why string
	if hold := s.model.Fit.Hold; hold != nil {
		undetermined, why = hold(s.spec.Quotes)
	}
	params := s.spec.Params
	s.spec.Held, s.origins = make([]float64, len(params)), make([]Origin, len(params))
	s.possible = make([]pricing.Range, len(params))
	s.spec.Free = make([]objective.Free, 0, len(params))
	var missing []string
	for i, p := range params {
		if value, ok := undetermined[p.Name]; ok && p.Role == pricing.Fitted {
			p.Role, p.Default = pricing.Held, value
		}
		s.spec.Held[i], s.origins[i] = s.valueOf(p)
		s.possible[i] = p.Domain
		var err error
		switch freed := s.freed(p.Name); {
		case freed && p.Role == pricing.Structural:
			err = badInput("-free", p.Name+" shapes the model and cannot be fitted", "set it with -fix")
		case freed || s.origins[i] == Fitted:
			err = s.free(i)
		case s.origins[i] == ByDefault && p.Role == pricing.External:
			missing = append(missing, p.Name)
		default:
			err = s.checkHeld(i)
		}
		if err != nil {
			return err
		}
	}
	if missing != nil {
		return s.missingError(missing)
	}
	s.noteHeld(undetermined, why)
	return s.narrow()
}

// held names the values that the fit does not move.
func (s *stage) held() pricing.Params {
	held := pricing.Params{}
	for i, p := range s.spec.Params {
		if s.origins[i] != Fitted {
			held[p.Name] = s.spec.Held[i]
		}
	}
	return held
}

// narrow confines each free parameter to what the held ones leave possible.
func (s *stage) narrow() error {
	if s.model.Fit.Narrow == nil {
		return nil
	}
	held := s.held()
	for j, f := range s.spec.Free {
		p := s.spec.Params[f.Index]
		possible := s.model.Fit.Narrow(p, held)
		bounds := pricing.Range{Lo: max(f.Bounds.Lo, possible.Lo), Hi: min(f.Bounds.Hi, possible.Hi)}
		if bounds.Lo > bounds.Hi {
			return badInput("parameter "+p.Name, fmt.Sprintf("the held parameters allow only %v, which is outside its bounds, %v", possible, f.Bounds),
				"change those values, or -bounds")
		}
		s.spec.Free[j], s.possible[f.Index] = objective.NewFree(s.spec.Params, f.Index, bounds), possible
	}
	return nil
}

// valueOf returns the value that a parameter has unless it is freed, and where that comes from.
// Today's rates stage outranks a start, which may well be yesterday's result.
func (s *stage) valueOf(p pricing.Param) (float64, Origin) {
	if value, ok := find(s.given, p.Name); ok {
		return value, Given
	}
	if s.rates != nil && p.Role == pricing.External {
		if value, ok := s.rates.Params[p.Name]; ok {
			return value, FromRates
		}
	}
	if p.Role == pricing.Fitted {
		return p.Default, Fitted
	}
	if value, ok := find(s.start, p.Name); ok {
		return value, Given
	}
	return p.Default, ByDefault
}

func (s *stage) freed(entry string) bool {
	return slices.ContainsFunc(s.opts.Free, func(name string) bool { return covers(name, entry) })
}

// free lets the fit move parameter i, from the value that the user or the rates stage has for it.
func (s *stage) free(i int) error {
	p := s.spec.Params[i]
	_, fixed := find(s.opts.Fix, p.Name)
	_, entryFixed := s.opts.Fix[p.Name]
	switch entryFreed := slices.Contains(s.opts.Free, p.Name); {
	case entryFixed && !entryFreed: // one entry of a freed vector
		return s.checkHeld(i)
	case fixed && entryFixed == entryFreed:
		return badInput("-free", p.Name+" is both fixed and freed", "leave it out of -fix or of -free")
	}
	start, started := find(s.start, p.Name)
	if !started && (s.origins[i] == Given || s.origins[i] == FromRates) {
		start, started = s.spec.Held[i], true
	}
	bounds, err := s.boundsOf(p)
	if err != nil {
		return err
	}
	if bounds.Lo == bounds.Hi {
		s.spec.Held[i], s.origins[i] = bounds.Lo, Given
		return nil
	}
	s.origins[i] = Fitted
	s.spec.Free = append(s.spec.Free, objective.NewFree(s.spec.Params, i, bounds))
	if !started {
		return nil
	}
	if !bounds.Contains(start) {
		s.note("The start %s = %g lies outside its bounds, %v, and was moved inside.", p.Name, start, bounds)
	}
	if s.warm == nil {
		s.warm = slices.Repeat([]float64{math.NaN()}, len(s.spec.Params))
	}
	s.warm[i] = start
	return nil
}

// boundsOf returns the part of the user's bounds that can be priced, or else the model's bounds.
func (s *stage) boundsOf(p pricing.Param) (pricing.Range, error) {
	asked, ok := find(s.opts.Bounds, p.Name)
	if !ok {
		return p.Bounds, nil
	}
	bounds := pricing.Range{Lo: max(asked.Lo, p.Domain.Lo), Hi: min(asked.Hi, p.Domain.Hi)}
	if !(bounds.Lo <= bounds.Hi) || math.IsInf(bounds.Lo, 1) || math.IsInf(bounds.Hi, -1) {
		return bounds, badInput("-bounds", fmt.Sprintf("%s=%g:%g leaves no value to fit", p.Name, asked.Lo, asked.Hi),
			fmt.Sprintf("give the lower bound first; %s can be %v", p.Name, p.Domain))
	}
	return bounds, nil
}

// checkHeld refuses a held value that cannot be priced, or that the user's own bounds exclude.
func (s *stage) checkHeld(i int) error {
	p, value := s.spec.Params[i], s.spec.Held[i]
	if !p.Domain.Contains(value) {
		return badInput("parameter "+p.Name, fmt.Sprintf("%g is out of range", value), "give "+p.Domain.String())
	}
	if bounds, ok := find(s.opts.Bounds, p.Name); ok && !bounds.Contains(value) {
		return badInput("-bounds", fmt.Sprintf("%s is held at %g, outside its bounds %g:%g", p.Name, value, bounds.Lo, bounds.Hi),
			"fit it with -free, or change the value or the bounds")
	}
	return nil
}

func (s *stage) missingError(names []string) error {
	remedy := fmt.Sprintf("give each with -fix (as in -fix %s=VALUE), in the Market sheet or in a -start file, or fit it with -free", names[0])
	if rates := s.model.Fit.RatesModel; rates != "" && s.rates == nil {
		remedy = "add rate quotes for model " + rates + " to fit first, or " + remedy
	}
	return badInput("", fmt.Sprintf("model %s needs a value for %s", s.model.Name, list(names)), remedy)
}

// noteHeld says which parameters are held at values that the user did not fix.
func (s *stage) noteHeld(undetermined pricing.Params, why string) {
	var byDefault, byStart []string
	explain := false
	for i, p := range s.spec.Params {
		_, given := find(s.given, p.Name)
		_, started := find(s.start, p.Name)
		if given || s.origins[i] == Fitted || s.origins[i] == FromRates || p.Role == pricing.Structural {
			continue
		}
		_, held := undetermined[p.Name]
		explain = explain || held
		switch entry := fmt.Sprintf("%s = %g", p.Name, s.spec.Held[i]); {
		case s.origins[i] == ByDefault:
			byDefault = append(byDefault, entry)
		case started:
			byStart = append(byStart, entry)
		}
	}
	if explain && why != "" {
		s.notes = append(s.notes, why)
	}
	if byDefault != nil {
		s.note("Held by default: %s (-fix sets a parameter, -free fits it).", list(byDefault))
	}
	if byStart != nil {
		s.note("Held as in the start: %s (-free fits a parameter).", list(byStart))
	}
}

// anchor adds the penalty on moving from the start.
func (s *stage) anchor() {
	if s.opts.AnchorBP == 0 || s.warm == nil {
		return
	}
	s.spec.Anchor = s.spec.Coordinates(s.warm)
	s.spec.AnchorWeights = make([]float64, len(s.spec.Free))
	for j, f := range s.spec.Free {
		if _, ok := find(s.start, s.spec.Params[f.Index].Name); ok {
			s.spec.AnchorWeights[j] = s.opts.AnchorBP * basisPoint
		} else {
			s.spec.Anchor[j] = 0
		}
	}
}
