package marketdata

import (
	"fmt"
	"math"
)

// Rate vols outside these limits were almost surely given in the other convention or in other units.
const (
	maxNormalVol = 0.1 // 1,000 bp
	minBlackVol  = 0.02
	maxBlackVol  = 10
)

// checker tests the values of one quote and keeps the first fault.
type checker struct {
	source string
	err    error
}

func (c *checker) fail(cause, remedy string) {
	if c.err == nil {
		c.err = &InputError{Source: c.source, Cause: cause, Remedy: remedy}
	}
}

func (c *checker) require(ok bool, name string, value float64, remedy string) {
	if !ok || math.IsInf(value, 0) {
		c.fail(fmt.Sprintf("the %s is %g", name, value), remedy)
	}
}

func (c *checker) finite(name string, value float64) {
	c.require(!math.IsNaN(value), name, value, "give a finite number")
}

func (c *checker) positive(name string, value float64) {
	c.require(value > 0, name, value, "give a positive number")
}

func (c *checker) notNegative(name string, value float64) {
	c.require(value >= 0, name, value, "give a positive number or leave it out")
}

// fill gives a value that was left at zero its default.
func (c *checker) fill(name string, value *float64, standard float64) {
	if c.notNegative(name, *value); *value == 0 {
		*value = standard
	}
}

func (c *checker) curve(curve *Curve) {
	if curve == nil {
		c.fail("there is no curve to price this quote on", "add a curve table, or give -rate")
	}
}

func (c *checker) rateVol(vol float64, convention VolType) {
	const remedy = "check its units, and whether it is normal or Black (-vol-type)"
	switch {
	case convention != Normal && convention != Black:
		c.fail("the vol is not marked normal or Black", "give -vol-type normal or -vol-type black")
	case convention == Normal && vol > maxNormalVol:
		c.fail(fmt.Sprintf("a normal vol of %.6g bp is not plausible", vol*1e4), remedy)
	case convention == Black && (vol < minBlackVol || vol > maxBlackVol):
		c.fail(fmt.Sprintf("a Black vol of %.6g%% is not plausible", vol*100), remedy)
	}
}
