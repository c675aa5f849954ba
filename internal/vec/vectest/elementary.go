package vectest

import (
	"math"

	"github.com/calibrate/calibrate/internal/vec"
)

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// elementary exposes each of the generator's approximations to the tests.
type elementary struct {
	x, y, positive, probability []float64
	out                         [9][]float64
}

func (k *elementary) lane(i int) {
	x, positive := k.x[i], k.positive[i]
	k.out[0][i], k.out[1][i] = math.Exp(x), math.Expm1(x)
	k.out[2][i], k.out[3][i] = math.Log(positive), math.Log1p(positive)
	k.out[4][i], k.out[5][i] = math.Atan2(k.y[i], x), vec.Mills(positive)
	k.out[6][i], k.out[7][i] = math.Sincos(x)
	k.out[8][i] = vec.Quantile(k.probability[i])
}
