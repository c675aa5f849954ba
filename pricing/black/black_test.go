package black

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/calibrate/calibrate/internal/property"
	"github.com/calibrate/calibrate/internal/vec"
	"github.com/calibrate/calibrate/internal/vec/vectest"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func TestPricesAreIntegralsOfThePayoff(t *testing.T) {
	const forward, expiry, vol = 1.1, 4.0, 0.3
	deviation := vol * math.Sqrt(expiry)
	for _, strike := range []float64{0.2, 1, 1.1, 4} {
		call, put := Option{forward, strike, expiry, false}, Option{forward, strike, expiry, true}
		mean := func(end func(z float64) float64, from float64) float64 {
			return quad.Fixed(func(z float64) float64 { return (end(z) - strike) * density(z) }, from, 14, 200, nil, 0)
		}
		lognormal := mean(func(z float64) float64 { return forward * math.Exp(deviation*(z-deviation/2)) }, math.Log(strike/forward)/deviation+deviation/2)
		normal := mean(func(z float64) float64 { return forward + deviation*z }, (strike-forward)/deviation)
		slope := func(price func(float64) float64) float64 { return (price(vol+1e-5) - price(vol-1e-5)) / 2e-5 }
		for name, c := range map[string]struct{ got, want, tolerance float64 }{
			"call":        {call.Price(vol), lognormal, 1e-12},
			"put":         {put.Price(vol) + forward, lognormal + strike, 1e-12},
			"vega":        {call.Vega(vol), slope(call.Price), 1e-6},
			"normal call": {call.NormalPrice(vol), normal, 1e-12},
			"normal put":  {put.NormalPrice(vol) + forward, normal + strike, 1e-12},
			"normal vega": {call.NormalVega(vol), slope(call.NormalPrice), 1e-6},
		} {
			if !near(c.got, c.want, c.tolerance) {
				t.Errorf("%s at strike %g is %v, want %v", name, strike, c.got, c.want)
			}
		}
	}
}

func TestImpliedVolsInvertPrices(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		expiry := math.Exp(rapid.Float64Range(-7, 4).Draw(t, "log expiry"))
		deviation := math.Exp(rapid.Float64Range(-7, 2).Draw(t, "log deviation"))
		distance := rapid.Float64Range(-25, 25).Draw(t, "deviations from the money") * deviation
		vol := deviation / math.Sqrt(expiry)

		o := Option{Forward: 100, Strike: 100 * math.Exp(distance), Expiry: expiry, Put: distance < 0}
		if got, err := o.ImpliedVol(o.Price(vol)); err != nil || !near(got, vol, 1e-9) {
			t.Errorf("Black vol %v, %v; want %v", got, err, vol)
		}
		o.Forward, o.Strike = -0.01, -0.01+distance
		if got, err := o.ImpliedNormalVol(o.NormalPrice(vol)); err != nil || !near(got, vol, 1e-9) {
			t.Errorf("normal vol %v, %v; want %v", got, err, vol)
		}
	})
}

func TestPricesWithoutAVol(t *testing.T) {
	call := Option{Forward: 100, Strike: 90, Expiry: 1}
	negative := Option{Forward: -0.01, Strike: -0.02, Expiry: 0.01}
	for name, c := range map[string]struct {
		invert func(float64) (float64, error)
		price  float64
		want   error
	}{
		"intrinsic":               {call.ImpliedVol, 10, nil},
		"below intrinsic":         {call.ImpliedVol, 9.999, ErrBelowIntrinsic},
		"the forward":             {call.ImpliedVol, 100, ErrAboveBound},
		"not a number":            {call.ImpliedVol, math.NaN(), ErrTerms},
		"negative forward":        {negative.ImpliedVol, 0.02, ErrTerms},
		"expired":                 {Option{Forward: 1, Strike: 1}.ImpliedNormalVol, 0.1, ErrTerms},
		"normal, rounded down":    {negative.ImpliedNormalVol, math.Nextafter(0.01, 0), nil},
		"normal, rounded up":      {negative.ImpliedNormalVol, math.Nextafter(0.01, 1), nil},
		"normal, below intrinsic": {negative.ImpliedNormalVol, 0.0099, ErrBelowIntrinsic},
	} {
		if vol, err := c.invert(c.price); vol != 0 || !errors.Is(err, c.want) {
			t.Errorf("%s: vol %v and error %v, want 0 and %v", name, vol, err, c.want)
		}
	}
}

func TestStripHasOneFlatVol(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		vol, strike := rapid.Float64Range(0.002, 0.03).Draw(t, "vol"), rapid.Float64Range(-0.01, 0.03).Draw(t, "strike")
		var strip Strip
		want := 0.0
		for i, forward := range rapid.SliceOfN(rapid.Float64Range(-0.01, 0.03), 1, 20).Draw(t, "forwards") {
			h := Holding{Option{forward, strike, float64(i + 1), strike < forward}, math.Exp(-0.02 * float64(i))}
			strip, want = append(strip, h), want+h.Amount*h.NormalPrice(vol)
		}
		if got := strip.ImpliedNormalVol(want, rapid.Float64Range(0, 0.1).Draw(t, "guess")); !near(got, vol, 1e-9) {
			t.Errorf("vol %v, want %v", got, vol)
		}
	})
}

func TestBatchAgreesWithSingleOptions(t *testing.T) {
	const n, discount = 203, 0.9
	options, rows := make([]Option, n), vectest.Rows(4)
	vol, value, vega, implied := rows[0][:n], rows[1][:n], rows[2][:n], rows[3][:n]
	for i := range options {
		expiry, deviations := 0.01*float64(1+i*i%997), float64(i%21-10)/2
		vol[i], implied[i] = 0.05+0.1*float64(i%8), float64(i%3) // the guesses are poor
		options[i] = Option{100, 100 * math.Exp(deviations*vol[i]*math.Sqrt(expiry)), expiry, deviations < 0}
	}
	batch := NewBatch(n, func(i int) (Option, float64) { return options[i], discount })
	batch.TimeValues(vol, value, vega)
	for i, o := range options {
		if !near(value[i], discount*o.Price(vol[i]), 1e-9) || !near(vega[i], discount*o.Vega(vol[i]), 1e-9) {
			t.Errorf("%+v: value %v and vega %v", o, value[i], vega[i])
		}
	}
	batch.ImpliedVols(value, nil, implied, vega)
	for i, o := range options {
		if !near(implied[i], vol[i], 1e-9) {
			t.Errorf("%+v: vol %v, want %v", o, implied[i], vol[i])
		}
	}
}

func TestBatchRunsOnBelowTheFloor(t *testing.T) {
	const floor = 1e-3
	o := Option{Forward: 100, Strike: 150, Expiry: 1}
	value, vol, vega := []float64{floor, 0, -floor}, make([]float64, 3), make([]float64, 3)
	NewBatch(3, func(int) (Option, float64) { return o, 1 }).ImpliedVols(value, []float64{floor, floor, floor}, vol, vega)
	atFloor, _ := o.ImpliedVol(floor)
	for i, got := range vol {
		if want := atFloor + (value[i]-floor)/o.Vega(atFloor); !near(got, want, 1e-6) {
			t.Errorf("value %g has vol %v, want %v", value[i], got, want)
		}
	}
}

func TestKernels(t *testing.T) {
	vectest.Agree(t, 1e-9, 1e-6, func(level vec.Level, in vectest.Inputs) [][]float64 {
		out := vectest.Rows(4)
		distance, vol := in.LogUniform(0.7, 1.5), in.Uniform(0.2, 0.8)
		(&absoluteLog{distance}).runAt(level, vectest.N)
		k := halleyStep{
			distance: distance, rootExpiry: in.Uniform(0.5, 3), size: in.Uniform(50, 100),
			value: out[0], floor: in.Uniform(0, 1), share: out[1], vol: in.Uniform(0.2, 1), vega: out[2],
		}
		(&timeValues{distance, k.rootExpiry, k.size, vol, k.value, out[3]}).runAt(level, vectest.N)
		(*clampShare)(&k).runAt(level, vectest.N)
		k.runAt(level, vectest.N)
		(*extendVol)(&k).runAt(level, vectest.N)
		return append(out, distance, k.vol, []float64{k.change})
	})
}
