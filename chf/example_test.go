package chf_test

import (
	"fmt"
	"math/cmplx"

	"github.com/calibrate/calibrate/chf"
)

// With no volatility of variance the law is normal, and |phi(u)| is exp(-v0 T u^2/2).
func ExampleHeston() {
	heston := &chf.Heston{V0: 0.04, Kappa: 1, Theta: 0.04}
	heston.At(1)
	re, im := []float64{0}, []float64{0}
	heston.Log(0, []float64{5}, [][]float64{re}, [][]float64{im})
	fmt.Printf("%.6f\n", cmplx.Abs(cmplx.Exp(complex(re[0], im[0]))))
	// Output: 0.606531
}
