// Package sim runs every Monte Carlo simulation: parallel, reproducible, in bounded memory, with
// control variates and standard errors.
//
// The paths are split into a fixed number of groups, each with its own random stream. Workers take
// whole groups, so the result does not depend on how many there are, and the scatter of the groups'
// means gives the standard error whatever a sampler does within a group.
package sim

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/sourcegraph/conc"

	"github.com/calibrate/calibrate/internal/progress"
	"github.com/calibrate/calibrate/internal/vec"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

const (
	// Chunk is the most paths that a Sampler is asked for at a time.
	Chunk = 256
	// DefaultPaths stands in for Config.Paths when that is 0.
	DefaultPaths = 32768

	pairs     = 2 * vec.Lanes // one vector of antithetic pairs
	minGroups = 16
	maxGroups = 128
)

// Config sizes a simulation.
type Config struct {
	Paths   int // rounded up to fill the groups
	Seed    uint64
	Workers int // 0 uses all cores
}

// Sampler simulates n paths, and adds each output's total over them to sums. n is a multiple of
// 2*vec.Lanes, and at most Chunk.
type Sampler func(random *Random, n int, sums []float64)

// Run simulates. It calls newSampler once on each worker, so a Sampler may own a workspace.
func Run(ctx context.Context, config Config, outputs int, newSampler func() Sampler) (*Means, error) {
	paths, workers := config.Paths, config.Workers
	if paths <= 0 {
		paths = DefaultPaths
	}
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	groups := min(max(paths/(4*pairs), minGroups), maxGroups)
	size := (paths + groups*pairs - 1) / (groups * pairs) * pairs
	means := &Means{Paths: groups * size, groups: groups, values: make([]float64, groups*outputs)}
	var next atomic.Int64
	var wait conc.WaitGroup
	for range min(workers, groups) {
		wait.Go(func() {
			sample, random, sums := newSampler(), new(Random), make([]float64, outputs)
			for group := int(next.Add(1)) - 1; group < groups; group = int(next.Add(1)) - 1 {
				progress.From(ctx).Count(group, groups)
				random.seed(config.Seed, uint64(group))
				clear(sums)
				for left := size; left > 0 && ctx.Err() == nil; left -= Chunk {
					sample(random, min(left, Chunk), sums)
				}
				for output, sum := range sums {
					means.of(output)[group] = sum / float64(size)
				}
			}
		})
	}
	wait.Wait()
	return means, ctx.Err()
}
