package pricing

import "math"

func jumpParams(role Role) []Param {
	return []Param{
		{Name: "jump_rate", Summary: "jumps a year", Role: role, Default: 0.5, Domain: Range{0, 1000}, Bounds: Range{0, 50}},
		{Name: "jump_mean", Summary: "mean of the log jump", Role: role, Default: -0.1, Domain: Range{-10, 3}, Bounds: Range{-1.5, 0.5}},
		{Name: "jump_sigma", Summary: "deviation of the log jump", Role: role, Default: 0.1, Domain: Range{0, 3}, Bounds: Range{1e-3, 1.5}},
	}
}

// jumpStarts gives Heston's starts jumps, if the model has any. The smiles tell little about their
// size, so the starts range from rare crashes to frequent small moves. The jumps take their part
// of the variance from the diffusion.
func jumpStarts(quotes *Quotes, params []Param, held Params, n int) []Params {
	starts := hestonStarts(quotes, params, held, n)
	if Index(params, "jump_rate") < 0 {
		return starts
	}
	const share = 0.2
	shapes := [...]struct{ mean, sigma float64 }{ // in units of a year's deviation
		{-0.5, 0.5}, {-1.2, 0.8}, {-0.2, 0.2}, {0.2, 0.4}, {-0.7, 0.15}, {0, 0.8}, {-2, 0.4},
	}
	first := starts[0]
	variance := math.Sqrt(first["v0"] * first["theta"])
	for i := len(starts) - 1; i >= 0; i-- {
		start, shape := starts[i], shapes[i%len(shapes)]
		if i < firstJumpStarts {
			for name, value := range first {
				start[name] = value
			}
		}
		start["jump_mean"], start["jump_sigma"] = shape.mean*math.Sqrt(variance), shape.sigma*math.Sqrt(variance)
		start["jump_rate"] = share / (shape.mean*shape.mean + shape.sigma*shape.sigma)
		for _, name := range [...]string{"v0", "theta"} {
			start[name] = max(start[name]-share*variance, start[name]/2)
		}
	}
	return starts
}

// firstJumpStarts differ in their jumps alone.
const firstJumpStarts = 4
