package pricing

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/chf"
	"github.com/calibrate/calibrate/cos"
)

const (
	defaultPieces = 6
	maxPieces     = 40
)

func pieceNames() []string { return []string{"theta", "sigma", "rho"} }

func hestonPiecewise() *Model {
	params := append(hestonParams(),
		Param{Name: "breaks", Summary: "dates between the pieces, in years; by default some of the expiries", Role: Structural, Domain: Range{0, maxExpiry}},
		Param{Name: "smoothness", Summary: "weight of the penalty on changes between pieces", Role: Structural, Default: 1, Domain: Range{0, 1e6}},
	)
	m := hestonModel("Heston with theta, sigma and rho constant between break dates", params, cosMethod(piecewiseTransform, hestonNames()...))
	m.expand = func(given Params, quotes *Quotes) ([]Param, error) { return expandPieces(params, given, quotes) }
	m.check = checkBreaks
	m.Fit.Starts, m.Fit.Penalties, m.Fit.Remarks = hestonStarts, smoothPieces, piecewiseFeller
	return m
}

// expandPieces lays out v0, kappa, each piece's theta, sigma and rho, the breaks and the smoothness.
func expandPieces(params []Param, given Params, quotes *Quotes) ([]Param, error) {
	breaks, err := layBreaks(params, given, quotes, maxPieces, chooseBreaks)
	if err != nil {
		return nil, err
	}
	layout := slices.Clone(params[:2])
	for i := range len(breaks) + 1 {
		for _, name := range pieceNames() {
			layout = append(layout, entryOf(params, name, i))
		}
	}
	return append(append(layout, breaks...), params[len(params)-1]), nil
}

// chooseBreaks picks the expiries that are nearest to an even spread in the logarithm of time. Few
// expiries get a piece each.
func chooseBreaks(quotes *Quotes) []float64 {
	var expiries []float64
	for _, s := range stripsOf(quotes.Instruments) {
		expiries = append(expiries, s.expiry)
	}
	inner := expiries[:len(expiries)-1]
	if len(expiries) <= defaultPieces {
		return inner
	}
	const week = 7.0 / 365
	first, last := max(inner[0], min(week, inner[len(inner)-1])), expiries[len(inner)]
	var breaks []float64
	for i := 1; i < defaultPieces && len(inner) > 0; i++ {
		target := first * math.Pow(last/first, float64(i)/defaultPieces)
		nearest := 0
		for j, t := range inner {
			if math.Abs(math.Log(t/target)) < math.Abs(math.Log(inner[nearest]/target)) {
				nearest = j
			}
		}
		breaks, inner = append(breaks, inner[nearest]), inner[nearest+1:]
	}
	return breaks
}

func piecewiseTransform(params []Param) transform {
	f := newHestonFamily(params)
	function := &chf.Piecewise{Pieces: f.pieces}
	return transform{derivatives: f.places(hestonNames()...), bind: func(x []float64) cos.Function {
		f.read(x)
		function.V0, function.Kappa = f.heston.V0, f.heston.Kappa
		return function
	}}
}

// smoothPieces ties each piece to the one before. A factor of e in theta or sigma, or a change of
// 1/2 in rho, costs as much as a tenth of the fit's error.
func smoothPieces(params []Param, held []float64) []Penalty {
	weight := 0.1 * held[len(held)-1]
	var penalties []Penalty
	for i, p := range params {
		before := i - len(pieceNames())
		switch name := baseName(p.Name); {
		case before < 0 || baseName(params[before].Name) != name:
		case name == "rho":
			penalties = append(penalties, Penalty{A: i, B: before, Weight: 2 * weight})
		case name != "breaks":
			penalties = append(penalties, Penalty{A: i, B: before, Weight: weight, Logarithmic: true})
		}
	}
	return penalties
}

func piecewiseFeller(p Params) []string {
	var failing []string
	for i := 0; ; i++ {
		sigma, ok := p[indexed("sigma", i)]
		switch {
		case !ok && failing == nil:
			return []string{"Feller's condition holds in every piece"}
		case !ok:
			return []string{"Feller's condition fails, as is usual, so the variance can touch 0; the pieces are " + strings.Join(failing, ", ")}
		case 2*p["kappa"]*p[indexed("theta", i)] < sigma*sigma:
			failing = append(failing, fmt.Sprint(i))
		}
	}
}
