package chf

import "github.com/calibrate/calibrate/internal/vec"

// The equations are those of Grzelak and Oosterlee's Lemmas 4.2 and 5.3, in the time to expiry. Each
// Gaussian stand-in for a square root is measured from its mean, so its drift, which is infinite at
// a start of 0, drops out. With psi = 0 they are H1's. A state holds each unknown's real row and
// then its imaginary row.

const (
	hullWhiteUnknowns = 3 // A, D and E
	cirUnknowns       = 6 // A, D, C, E, F and G
)

type hullWhiteSlopes struct {
	u                                      []float64
	y, dy                                  [2 * hullWhiteUnknowns][]float64
	shift, kappa, sigma, rho, rhoSR, rhoVR float64
	bondVol, mean, psi                     float64
}

func (k *hullWhiteSlopes) lane(i int) {
	z, w := complex(k.shift, k.u[i]), convexity(k.shift, k.u[i])
	d, e := complex(k.y[2][i], k.y[3][i]), complex(k.y[4][i], k.y[5][i])
	byVariance := vec.Scale(k.rho, z) + vec.Scale(k.sigma, d) // the loading on its noise, over sqrt(v)
	byRate := vec.Scale(k.bondVol, z-1)

	dD := varianceSlope(z, w, d, k.kappa, k.sigma, k.rho)
	dE := byRate*(vec.Scale(k.rhoSR, z)+vec.Scale(k.rhoVR*k.sigma, d)) + vec.Scale(k.psi, byVariance*e)
	dA := vec.Scale(k.mean, dE) - vec.Scale(0.5*k.bondVol*k.bondVol, w) +
		vec.Scale(k.psi, e*(vec.Scale(0.5*k.psi, e)+vec.Scale(k.rhoVR, byRate)))
	k.dy[0][i], k.dy[1][i] = real(dA), imag(dA)
	k.dy[2][i], k.dy[3][i] = real(dD), imag(dD)
	k.dy[4][i], k.dy[5][i] = real(dE), imag(dE)
}

// varianceSlope is Heston's equation for D.
func varianceSlope(z, w, d complex128, kappa, sigma, rho float64) complex128 {
	return d*(vec.Scale(rho*sigma, z)+vec.Scale(0.5*sigma*sigma, d)-complex(kappa, 0)) - vec.Scale(0.5, w)
}

type cirSlopes struct {
	u                                      []float64
	y, dy                                  [2 * cirUnknowns][]float64
	shift, kappa, drift, sigma, rho        float64
	rateKappa, rateDrift, rateSigma, rhoSR float64
	mean, psi, rateMean, ratePsi           float64
}

func (k *cirSlopes) lane(i int) {
	z, w := complex(k.shift, k.u[i]), convexity(k.shift, k.u[i])
	d, c, g := complex(k.y[2][i], k.y[3][i]), complex(k.y[4][i], k.y[5][i]), complex(k.y[10][i], k.y[11][i])
	e := complex(k.y[6][i], k.y[7][i]) - vec.Scale(k.rateMean, g)
	f := complex(k.y[8][i], k.y[9][i]) - vec.Scale(k.mean, g)
	byVariance := vec.Scale(k.psi, vec.Scale(k.rho, z)+vec.Scale(k.sigma, d))
	byRate := vec.Scale(k.ratePsi*k.rateSigma, c)
	halfSquare, zg := vec.Scale(0.5, g*g), vec.Scale(k.rhoSR*k.ratePsi, z)

	dG := vec.Scale(k.rateSigma*k.rhoSR, z*c) + (byVariance+byRate)*g
	dD := varianceSlope(z, w, d, k.kappa, k.sigma, k.rho) + zg*g + vec.Scale(k.ratePsi*k.ratePsi, halfSquare)
	dC := z - 1 + c*(vec.Scale(0.5*k.rateSigma*k.rateSigma, c)-complex(k.rateKappa, 0)) + vec.Scale(k.psi*k.psi, halfSquare)
	restE := byVariance*e + f*(zg+vec.Scale(k.ratePsi*k.ratePsi, g))
	restF := byRate*f + vec.Scale(k.psi*k.psi, e*g)
	dE, dF := restE+vec.Scale(k.rateMean, dG), restF+vec.Scale(k.mean, dG)
	dA := vec.Scale(k.drift, d) + vec.Scale(k.rateDrift, c) + vec.Scale(k.mean, dE) + vec.Scale(k.rateMean, restF) +
		vec.Scale(0.5*k.psi*k.psi, e*e) + vec.Scale(0.5*k.ratePsi*k.ratePsi, f*f)
	k.dy[0][i], k.dy[1][i] = real(dA), imag(dA)
	k.dy[2][i], k.dy[3][i] = real(dD), imag(dD)
	k.dy[4][i], k.dy[5][i] = real(dC), imag(dC)
	k.dy[6][i], k.dy[7][i] = real(dE), imag(dE)
	k.dy[8][i], k.dy[9][i] = real(dF), imag(dF)
	k.dy[10][i], k.dy[11][i] = real(dG), imag(dG)
}
