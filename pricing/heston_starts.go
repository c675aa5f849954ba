package pricing

import "math"

// hestonStarts reads v0, kappa, theta, sigma and rho off the smiles. The first start explains them
// best; the others are spread around it, ever the same for a given surface.
func hestonStarts(quotes *Quotes, _ []Param, held Params, n int) []Params {
	smiles := readSmiles(quotes, make([]smile, 0, 16))
	best := hestonGuess{v0: 0.04, kappa: 1.5, theta: 0.04, sigma: 0.5, rho: -0.5}
	kappa, kappaHeld := held["kappa"]
	switch {
	case len(smiles) == 0:
	case kappaHeld:
		best, _ = guessHeston(smiles, kappa)
	case len(smiles) == 1:
		best, _ = guessHeston(smiles, best.kappa)
	default:
		least := math.Inf(1)
		for _, kappa := range [...]float64{0.4, 0.8, 1.5, 3, 6, 12} {
			if guess, misfit := guessHeston(smiles, kappa); misfit < least {
				best, least = guess, misfit
			}
		}
	}
	starts := make([]Params, n)
	for i := range starts {
		guess := best
		if i > 0 {
			guess = best.scatter(i)
		}
		starts[i] = Params{"v0": guess.v0, "kappa": guess.kappa, "theta": guess.theta, "sigma": guess.sigma, "rho": guess.rho}
	}
	return starts
}

type hestonGuess struct{ v0, kappa, theta, sigma, rho float64 }

// scatter returns the i-th point of an additive low-discrepancy sequence around g.
func (g hestonGuess) scatter(i int) hestonGuess {
	offset := func(step float64) float64 { // in [-1, 1)
		_, fraction := math.Modf(0.5 + float64(i)*step)
		return 2*fraction - 1
	}
	speed := math.Exp(2 * offset(0.382))
	return hestonGuess{
		v0:    g.v0 * math.Exp(0.3*offset(0.1623)),
		kappa: g.kappa * speed,
		theta: g.theta * math.Exp(0.6*offset(0.2361)),
		sigma: g.sigma * math.Sqrt(speed) * math.Exp(0.7*offset(0.7321)),
		rho:   math.Tanh(math.Atanh(g.rho)*0.7 + 0.6*offset(0.6458)),
	}
}

// smile is one expiry's implied variance as level + skew*z + curvature*(z^2-1), where z is -d2.
// Averaged over a standard normal z, implied variance is the variance swap's: so that is the level.
type smile struct {
	expiry, level, skew, curvature float64
	shaped                         bool // it has strikes enough for a skew and a curvature
}

// readSmiles appends a smile for each expiry of the options among the quotes.
func readSmiles(quotes *Quotes, smiles []smile) []smile {
	var to int
	for from := 0; from < len(quotes.Instruments); from = to {
		first := &quotes.Instruments[from]
		isOption := func(in *Instrument) bool { return in.Kind == Call || in.Kind == Put }
		for to = from + 1; to < len(quotes.Instruments); to++ {
			if in := &quotes.Instruments[to]; in.Expiry != first.Expiry || isOption(in) != isOption(first) {
				break
			}
		}
		if isOption(first) {
			smiles = append(smiles, readSmile(quotes.Instruments[from:to], quotes.Quotes[from:to]))
		}
	}
	return smiles
}

// readSmile fits the parabola by least squares, with weights that fade in the wings.
func readSmile(options []Instrument, quotes []Quote) smile {
	s := smile{expiry: options[0].Expiry}
	root := math.Sqrt(s.expiry)
	var m [5]float64 // weighted sums of z^k
	var y [3]float64 // and of variance * z^k
	stride := 1 + len(options)/24
	for i := 0; i < len(options); i += stride {
		vol := quotes[i].Level
		z := math.Log(options[i].Strike/options[i].Forward)/(vol*root) + vol*root/2
		term := 1 / (1 + z*z*(0.5+z*z/8))
		for k := range m {
			m[k] += term
			if k < len(y) {
				y[k] += term * vol * vol
			}
			term *= z
		}
	}
	// Regress on z and z^2, both centred.
	mean, meanZ, meanZZ := y[0]/m[0], m[1]/m[0], m[2]/m[0]
	a, b, c := m[2]-m[1]*meanZ, m[3]-m[1]*meanZZ, m[4]-m[2]*meanZZ
	p, q := y[1]-m[1]*mean, y[2]-m[2]*mean
	s.level = mean
	if det := a*c - b*b; len(options) >= 3 && det > 1e-9*a*c {
		s.skew, s.curvature, s.shaped = (c*p-b*q)/det, (a*q-b*p)/det, true
		s.level = min(max(mean-s.skew*meanZ+s.curvature*(1-meanZZ), mean/2), 2*mean)
	}
	return s
}

// guessHeston matches the smiles, for a given kappa, to the leading terms of Heston's expansion in
// sigma. With x = kappa*T and the three decays of hestonDecays,
//
//	level     = v0 mean(x) + theta (1 - mean(x))
//	skew      = rho sigma sqrt(level T) skew(x)
//	curvature = sigma^2 T (4 - rho^2)/48 curvature(x).
//
// The misfit is the sum of squared errors, in vol, that is left.
func guessHeston(smiles []smile, kappa float64) (guess hestonGuess, misfit float64) {
	var aa, ab, bb, ay, by, yy float64 // normal equations of the level
	var skew, curvature slopeFit
	for _, s := range smiles {
		w := 1 / s.level
		a, skewDecay, curvatureDecay := hestonDecays(kappa * s.expiry)
		b := 1 - a
		aa, ab, bb = aa+w*a*a, ab+w*a*b, bb+w*b*b
		ay, by, yy = ay+a, by+b, yy+s.level
		if s.shaped {
			skew.add(w, math.Sqrt(s.level*s.expiry)*skewDecay, s.skew)
			curvature.add(w, s.expiry*curvatureDecay/48, s.curvature)
		}
	}
	// A slight pull towards the mean level settles v0 and theta where the expiries cannot.
	mean, pull := (ay+by)/(aa+2*ab+bb), 1e-4*(aa+bb)
	det := (aa+pull)*(bb+pull) - ab*ab
	v0 := ((bb+pull)*(ay+pull*mean) - ab*(by+pull*mean)) / det
	theta := ((aa+pull)*(by+pull*mean) - ab*(ay+pull*mean)) / det
	v0, theta = max(v0, mean/20), max(theta, mean/10)
	misfit = yy - 2*(v0*ay+theta*by) + v0*v0*aa + 2*v0*theta*ab + theta*theta*bb + skew.misfit() + curvature.misfit()

	leverage := skew.slope(-0.25)
	sigma := math.Sqrt(max(curvature.slope(1)+leverage*leverage, 0) / 4)
	sigma = max(sigma, math.Abs(leverage)/0.85, 0.1)
	return hestonGuess{v0, kappa, theta, sigma, leverage / sigma}, misfit
}

// hestonDecays are the factors by which mean reversion damps a smile's three terms.
func hestonDecays(x float64) (mean, skew, curvature float64) {
	if x < 1e-3 {
		return 1 - x/2, 0.5, 1
	}
	e := math.Exp(-x)
	mean = (1 - e) / x
	return mean, (1 - mean) / x, 3 * (1 - 2*mean + mean*(1+e)/2) / (x * x)
}

// slopeFit is a weighted regression through the origin.
type slopeFit struct{ xx, xy, yy float64 }

func (f *slopeFit) add(w, x, y float64) { f.xx, f.xy, f.yy = f.xx+w*x*x, f.xy+w*x*y, f.yy+w*y*y }

func (f *slopeFit) slope(withoutData float64) float64 {
	if f.xx == 0 {
		return withoutData
	}
	return f.xy / f.xx
}

func (f *slopeFit) misfit() float64 { return f.yy - f.slope(0)*f.xy }
