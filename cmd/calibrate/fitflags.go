package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"strings"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata/load"
)

// fitFlags say how to read and fit a market, for every command that does so.
type fitFlags struct {
	reading   load.Options
	fitting   calib.Options // use options, which adds the -start file
	startFile string
	timeout   timeout
}

func (f *fitFlags) register(fs *flag.FlagSet) {
	f.reading.Register(fs)
	f.timeout.register(fs)
	o := &f.fitting
	fs.StringVar(&o.Model, "model", "", "`name` of the model; by default the quotes decide")
	fs.Func("fix", "hold parameters at these `values`, as kappa=1.5,rho=-0.7", values(&o.Fix))
	fs.Func("free", "fit these `names`, which are otherwise held, as rho_sr,rho_vr", nameList(&o.Free))
	fs.Func("bounds", "keep parameters in these `ranges`, as kappa=0.1:5", ranges(&o.Bounds))
	fs.Func("start", "start from a result `file`, or from values, as v0=0.04,kappa=2", f.setStart)
	fs.Func("optimizer", "search `method`: auto (default), lm, bfgs or nelder-mead",
		oneOf(&o.Optimizer, calib.Auto, calib.LM, calib.BFGS, calib.NelderMead))
	fs.Func("weights", "weighting `scheme`: equal (default), vega or spread",
		oneOf(&o.Weights, calib.EqualWeights, calib.VegaWeights, calib.SpreadWeights))
	fs.Func("loss", "`function` of the errors: squares (default), or the robust huber or soft-l1",
		oneOf(&o.Loss, calib.Squares, calib.Huber, calib.SoftL1))
	fs.Func("anchor", "penalise moving from -start: a factor of e in a parameter costs this many `bp`", positiveNumber(&o.AnchorBP))
	fs.Func("starts", "search from `n` starting points (default several)", wholeNumber(&o.Starts, 0))
	fs.Func("workers", "use `n` threads (default all cores); the result is the same", wholeNumber(&o.Workers, 0))
	fs.Func("mc-paths", "validate on `n` Monte Carlo paths; 0 skips validation", func(text string) error {
		err := wholeNumber(&o.Paths, 0)(text)
		o.SkipValidation = o.Paths == 0
		return err
	})
	fs.Uint64Var(&o.Seed, "seed", 0, "seed simulations with `n` (default fixed)")
	fs.Func("mc-tolerance", "gap in `bp` that validation allows beyond simulation noise", positiveNumber(&o.ToleranceBP))
	fs.BoolVar(&o.Sensitivities, "sensitivities", false, "give each parameter's sensitivity to each quote")
	fs.Func("max-rmse", "exit 3 if the fit's RMSE exceeds this many `bp`", positiveNumber(&o.MaxRMSEBP))
}

func (f *fitFlags) setStart(text string) error {
	if _, err := os.Stat(text); err != nil && strings.Contains(text, "=") {
		return values(&f.fitting.Start)(text)
	}
	if f.startFile != "" {
		return errors.New("give only one file")
	}
	f.startFile = text
	return nil
}

// options adds the -start file to the fit's options, and checks them. The command line prevails.
func (f *fitFlags) options() (calib.Options, error) {
	o := f.fitting
	if f.startFile != "" {
		previous, err := readResult(f.startFile)
		if err != nil {
			return o, err
		}
		// A model file says what to fit; a result is only a place to start.
		if o.Model == "" && previous.Format == 0 {
			o.Model = previous.Model
		}
		o.Start = previous.Params
		maps.Copy(o.Start, f.fitting.Start)
	}
	return o, o.Check()
}

// readResult reads a result, or a bare model file.
func readResult(path string) (*calib.Result, error) {
	data, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, badInput(path, pathErr.Err.Error(), "check the path")
	}
	defer data.Close()
	if info, err := data.Stat(); err == nil && info.IsDir() {
		return nil, badInput(path, "it is a folder", "name a JSON file")
	}
	result, err := calib.ReadResult(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}
