package pricing

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/calibrate/calibrate/internal/cir"
)

// To first order a swap rate is normal, with a variance that is linear in the covariance of the
// factors' noise. So for any mean reversions the best vols and correlation follow from a linear
// regression, and the starts need only scan the mean reversions.

// rateScan holds each quote's options on forward rates, with their sensitivity to a factor of each
// mean reversion in kappas.
type rateScan struct {
	kappas  []float64
	options []scannedOption
	weights []float64 // the roots of the user's
	levels  []float64
}

type scannedOption struct {
	quote         int
	expiry, share float64 // share of the quote's vega, were it at the money
	sensitivity   []float64
}

func newRateScan(q *Quotes, kappas []float64) *rateScan {
	scan := &rateScan{kappas: kappas}
	for i := range q.Instruments {
		in, from, size := &q.Instruments[i], len(scan.options), 0.0
		for _, s := range in.swaps(q.Market.Curve) {
			rate, annuity := s.par()
			o := scannedOption{i, s.dates[0], annuity * math.Sqrt(s.dates[0]), make([]float64, len(kappas))}
			for j, value := range s.values(&Instrument{Strike: (rate + in.Strike) / 2}) {
				for k, kappa := range kappas {
					o.sensitivity[k] += value / annuity * cir.Decay(kappa, s.dates[j]-o.expiry)
				}
			}
			scan.options, size = append(scan.options, o), size+o.share
		}
		for j := from; j < len(scan.options); j++ {
			scan.options[j].share /= size
		}
		scan.weights, scan.levels = append(scan.weights, math.Sqrt(q.Quotes[i].Weight)), append(scan.levels, q.Quotes[i].Level)
	}
	return scan
}

// response is each quote's variance for a unit covariance of factors j and k, over the quoted
// variance and times the quote's weight.
func (s *rateScan) response(j, k int) []float64 {
	response := make([]float64, len(s.levels))
	for _, o := range s.options {
		variance := o.sensitivity[j] * o.sensitivity[k] * cir.Decay(s.kappas[j]+s.kappas[k], o.expiry) / o.expiry
		response[o.quote] += o.share * variance * s.weights[o.quote] / (s.levels[o.quote] * s.levels[o.quote])
	}
	return response
}

// scanned is a start, and the squared relative error of its variances.
type scanned struct {
	Params
	miss float64
}

// rescale finds the multiple of a response that is nearest to the quotes.
func (s *rateScan) rescale(response []float64) (multiple, miss float64) {
	along := floats.Dot(response, s.weights)
	multiple = along / floats.Dot(response, response)
	return multiple, floats.Dot(s.weights, s.weights) - multiple*along
}

func bestScanned(all []scanned, n int) []Params {
	all = slices.DeleteFunc(all, func(s scanned) bool { return math.IsNaN(s.miss) })
	slices.SortStableFunc(all, byMiss)
	starts := make([]Params, min(n, len(all)))
	for i := range starts {
		starts[i] = all[i].Params
	}
	return starts
}

// heldOr returns a parameter's value if it is held, and else the values to try.
func heldOr(held Params, name string, trials ...float64) []float64 {
	if value, ok := held[name]; ok {
		return []float64{value}
	}
	return trials
}

func hullWhiteStarts(q *Quotes, _ []Param, held Params, n int) []Params {
	scan := newRateScan(q, heldOr(held, "rate_kappa", -0.03, 0.01, 0.05, 0.15, 0.5, 1.5))
	var all []scanned
	for k, kappa := range scan.kappas {
		variance, miss := scan.rescale(scan.response(k, k))
		all = append(all, scanned{Params{"rate_kappa": kappa, "rate_sigma": math.Sqrt(variance)}, miss})
	}
	// With two parameters a second start only confirms the first.
	return bestScanned(all, min(n, 2))
}

// g2Starts keeps the factors apart, the faster first: were they alike, no step would tell them apart.
func g2Starts(q *Quotes, _ []Param, held Params, n int) []Params {
	fast := heldOr(held, "rate_kappa", 0.04, 0.08, 0.15, 0.3, 0.6, 1.2, 2.5, 6)
	slow := heldOr(held, "rate_kappa2", -0.03, 0, 0.015, 0.035, 0.06, 0.1, 0.2, 0.45, 1)
	scan := newRateScan(q, slices.Concat(fast, slow))
	own := make([][]float64, len(scan.kappas))
	for k := range own {
		own[k] = scan.response(k, k)
	}
	// Each fast factor offers only its best partner, so that the starts differ.
	ordered := len(fast) > 1 && len(slow) > 1
	var all []scanned
	for j := range fast {
		var pairs []scanned
		for k := len(fast); k < len(scan.kappas); k++ {
			if !ordered || scan.kappas[j] > scan.kappas[k] {
				pairs = append(pairs, scan.fitPair(j, k, own[j], own[k]))
			}
		}
		if slices.SortStableFunc(pairs, byMiss); ordered {
			pairs = pairs[:1]
		}
		all = append(all, pairs...)
	}
	return bestScanned(all, n)
}

// fitPair regresses the quotes on two factors, and then moves the covariance well inside those
// that are possible.
func (s *rateScan) fitPair(j, k int, first, second []float64) scanned {
	const leastShare, greatestRho = 0.01, 0.98
	cross := s.response(j, k)
	var solution mat.VecDense
	design := mat.NewDense(3, len(cross), slices.Concat(first, second, cross))
	if solution.SolveVec(design.T(), mat.NewVecDense(len(cross), s.weights)) != nil {
		solution = *mat.NewVecDense(3, nil)
	}
	firstAlone, _ := s.rescale(first)
	secondAlone, _ := s.rescale(second)
	sigma := math.Sqrt(max(solution.AtVec(0), leastShare*firstAlone))
	sigma2 := math.Sqrt(max(solution.AtVec(1), leastShare*secondAlone))
	rho := min(max(solution.AtVec(2)/(2*sigma*sigma2), -greatestRho), greatestRho)

	floats.Scale(2*rho*sigma*sigma2, cross)
	floats.AddScaled(cross, sigma*sigma, first)
	floats.AddScaled(cross, sigma2*sigma2, second)
	multiple, miss := s.rescale(cross)
	return scanned{Params{
		"rate_kappa": s.kappas[j], "rate_sigma": sigma * math.Sqrt(multiple),
		"rate_kappa2": s.kappas[k], "rate_sigma2": sigma2 * math.Sqrt(multiple), "rate_rho": rho,
	}, miss}
}

func byMiss(a, b scanned) int { return cmp.Compare(a.miss, b.miss) }
