package pricing

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing/duffiekan"
)

// maxFactors bounds the work, which grows as the fourth power of the number of factors.
const maxFactors = 20

// affineArrays are the parameters of a Duffie-Kan model, with each vector and matrix as one.
func affineArrays() []Param {
	array := func(name, summary string) Param {
		return Param{Name: name, Summary: summary, Role: Held, Domain: anyNumber(), Bounds: anyNumber()}
	}
	return []Param{
		array("f", "short rate at X = 0: r = f + G.X"),
		array("G", "loadings of the short rate, a vector"),
		array("a", "drift matrix: dX = (a X + b) dt + sigma diag(sqrt v) dW"),
		array("b", "drift at X = 0, a vector"),
		array("sigma", "matrix of loadings: a row for each factor, a column for each noise"),
		array("alpha", "variances at X = 0: v = alpha + beta X"),
		array("beta", "matrix of their slopes: a row for each noise, a column for each factor"),
		array("x0", "state today, a vector"),
		{Name: fitCurve, Summary: "0 shifts the short rate to match the curve; 1 fits the curve instead", Role: Structural, Domain: Range{0, 1}, Bounds: Range{0, 1}},
	}
}

// affineLayout lists their entries for n factors, the matrices row by row.
func affineLayout(n int) (params []Param) {
	ranks := map[string]int{"G": 1, "a": 2, "b": 1, "sigma": 2, "alpha": 1, "beta": 2, "x0": 1}
	var list func(p Param, rank int)
	list = func(p Param, rank int) {
		if rank == 0 {
			params = append(params, p)
			return
		}
		for i := range n {
			entry := p
			entry.Name = indexed(p.Name, i)
			list(entry, rank-1)
		}
	}
	for _, p := range affineArrays() {
		list(p, ranks[p.Name])
	}
	return params
}

// affineAt is the model that x lays out, in the same memory.
func affineAt(x []float64) *duffiekan.Model {
	n := int(math.Sqrt(float64(len(x)-2) / 3)) // the length is 3n^2 + 4n + 2
	rows := slices.Collect(slices.Chunk(x[1:len(x)-1], n))
	return &duffiekan.Model{
		F: x[0], G: rows[0], A: rows[1 : n+1], B: rows[n+1], Sigma: rows[n+2 : 2*n+2],
		Alpha: rows[2*n+2], Beta: rows[2*n+3 : 3*n+3], X0: rows[3*n+3],
	}
}

func checkAffine(_ []Param, x []float64) error {
	if flag := x[len(x)-1]; flag != 0 && flag != 1 {
		return &marketdata.InputError{Source: "parameter " + fitCurve, Cause: fmt.Sprintf("%g is neither 0 nor 1", flag), Remedy: "give 1 to fit the curve"}
	}
	if err := affineAt(x).CheckState(); err != nil {
		return &marketdata.InputError{Cause: err.Error(), Remedy: "correct x0, alpha or beta"}
	}
	return nil
}

// expandAffine sizes the model by x0, and requires every entry.
func expandAffine(given Params, quotes *Quotes) ([]Param, error) {
	n := 0
	for name := range given {
		if strings.HasPrefix(name, "x0[") {
			n++
		}
	}
	if n == 0 || n > maxFactors {
		return nil, &marketdata.InputError{
			Source: "parameter x0", Cause: fmt.Sprintf("it has %d entries, and must be a list of 1 to %d", n, maxFactors),
			Remedy: "give f, G, a, b, sigma, alpha, beta and x0 in a JSON file: -params to price, -start to fit",
		}
	}
	mismatch := func(cause string) error {
		return &marketdata.InputError{
			Cause:  "the dimensions do not match: " + cause,
			Remedy: fmt.Sprintf("x0 has length %d, so give f as a number, G, b and alpha with that length, and a, sigma and beta as %[1]d by %[1]d matrices", n),
		}
	}
	params := affineLayout(n)
	x := make([]float64, len(params))
	for i, p := range params {
		var ok bool
		if x[i], ok = given[p.Name]; !ok && p.Role != Structural {
			return nil, mismatch("there is no " + p.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if Index(params, name) < 0 && Index(affineArrays(), baseName(name)) >= 0 {
			return nil, mismatch("there is no place for " + name)
		}
	}
	if quotes != nil {
		boundAffine(params, x)
	}
	return params, nil
}

// boundAffine gives each entry of a model room to move in a fit, as far as it can alone while the
// model stays admissible. Freeing a whole matrix thus leaves its necessary zeros in place.
func boundAffine(params []Param, x []float64) {
	model := affineAt(x)
	for i := range params[:len(params)-1] {
		value := x[i]
		reach := 20 * math.Abs(value)
		if value == 0 || baseName(params[i].Name) == "a" {
			reach = max(reach, 1)
		}
		admits := func(end float64) bool {
			x[i] = end
			defer func() { x[i] = value }()
			return model.CheckAdmissible() == nil
		}
		limit := func(far float64) float64 {
			switch {
			case admits(far):
				return far
			case far*value < 0 && admits(0):
				return 0
			case admits(value + (far-value)/1000): // the fit will meet the edge, somewhere between
				return far
			}
			return value
		}
		params[i].Default, params[i].Bounds = value, Range{limit(value - reach), limit(value + reach)}
	}
}

// affineStarts scales the given values up and down, in a different pattern for each start.
func affineStarts(_ *Quotes, params []Param, _ Params, n int) []Params {
	starts := make([]Params, n)
	for k := range starts {
		starts[k] = Params{}
		for i, p := range params {
			starts[k][p.Name] = p.Default * math.Exp(math.Sin(float64((k+1)*(i+1)))/2)
		}
	}
	return starts
}
