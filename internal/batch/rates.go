package batch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"maps"
	"sync"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

const (
	defaultHybrid = "heston-hw" // the model that options with rate vols get by default
	maxRateFits   = 64          // kept at a time
)

// ratesCache fits the first stage once for all the names that have the same rate quotes and the same
// settings for them. It goes by content, so a name with a curve of its own gets a fit of its own.
type ratesCache struct {
	mu   sync.Mutex
	fits map[[sha256.Size]byte]func() *calib.Result
}

// fit returns a value for Options.Rates. With nil, the name's own fit runs the stage if it needs one,
// and reports what is wrong with it.
func (c *ratesCache) fit(ctx context.Context, market *marketdata.Market, opts calib.Options) *calib.Result {
	if opts.Model == "" && (len(market.RateOptions) == 0 || len(market.Options) == 0) {
		return nil
	}
	hybrid, err := pricing.Lookup(cmp.Or(opts.Model, defaultHybrid))
	if err != nil || hybrid.Fit.RatesModel == "" {
		return nil
	}
	model, err := pricing.Lookup(hybrid.Fit.RatesModel)
	if err != nil {
		return nil
	}
	market, opts = ratesPart(model, market, opts)
	problem, err := json.Marshal([]any{market, opts})
	if err != nil {
		return nil
	}
	key := sha256.Sum256(problem)

	c.mu.Lock()
	fit := c.fits[key]
	if fit == nil {
		fit = sync.OnceValue(func() *calib.Result {
			// Other names wait for this fit, so it outlasts the time limit of the first.
			result, _ := calib.Calibrate(context.WithoutCancel(ctx), market, opts)
			return result
		})
		if c.fits == nil || len(c.fits) == maxRateFits {
			c.fits = map[[sha256.Size]byte]func() *calib.Result{}
		}
		c.fits[key] = fit
	}
	c.mu.Unlock()
	return fit()
}

// ratesPart strips a fit of all that does not bear on its first stage.
func ratesPart(model *pricing.Model, m *marketdata.Market, o calib.Options) (*marketdata.Market, calib.Options) {
	o.Model, o.Free, o.Weights, o.MaxRMSEBP = model.Name, nil, calib.EqualWeights, 0
	o.Fix, o.Bounds, o.Start = only(model, o.Fix), only(model, o.Bounds), only(model, o.Start)
	return &marketdata.Market{Curve: m.Curve, RateOptions: m.RateOptions, Futures: m.Futures, Params: only(model, m.Params)}, o
}

func only[M ~map[string]V, V any](model *pricing.Model, byName M) M {
	kept := M{}
	maps.Copy(kept, byName)
	maps.DeleteFunc(kept, func(name string, _ V) bool { return !model.Has(name) })
	return kept
}
