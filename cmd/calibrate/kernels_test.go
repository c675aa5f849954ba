package main

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/vec"
)

// Each instruction set of this processor must give the fits and the simulations of plain Go.
func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	if vec.Best() == vec.Plain || testing.Short() {
		t.Skip("needs the assembly, and many fits")
	}
	const (
		equity = "-quotes=fixtures/heston_hw_synthetic.csv "
		rates  = "-quotes=fixtures/hull_white_synthetic_curve.csv -quotes=fixtures/hull_white_synthetic_swaptions.csv "
		link   = " -fix=rate_kappa=0.04,rate_sigma=0.009,rho_sr=0.5"
	)
	for _, flags := range []string{
		equity + "-model=heston",
		equity + "-model=bates -fix=jump_rate=0.3,jump_mean=-0.1,jump_sigma=0.1",
		equity + "-model=heston-piecewise -fix=breaks[0]=2",
		equity + "-model=h2-hw" + link,
		equity + "-model=h1-cir" + link + ",r0=0.03,rate_theta=0.04",
		equity + "-model=cev-hw" + link,
		equity + "-model=bs-vasicek" + link,
		rates + "-model=hull-white",
		rates + "-model=g2 -fix=rate_kappa2=0.5,rate_sigma2=0.004,rate_rho=-0.5",
		rates + "-model=cir -fix=r0=0.03,rate_theta=0.04",
	} {
		_, model, _ := strings.Cut(flags, "-model=")
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			want := fitWith(t, "cpu.avx2=off", flags)
			for _, setting := range []string{"cpu.avx512f=off", ""} {
				for i, q := range fitWith(t, setting, flags).Quotes {
					twin := want.Quotes[i]
					if gap := 1e4 * max(math.Abs(*q.ModelVol-*twin.ModelVol), math.Abs(*q.MCVol-*twin.MCVol)); !(gap < 0.02) {
						t.Errorf("GODEBUG=%s: %s is %g bp off", setting, q.Source, gap)
					}
				}
			}
		})
	}
}

func fitWith(t *testing.T, godebug, flags string) *calib.Result {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "calibrate", strings.Fields(flags+" -starts=1 -mc-paths=4096 -mc-tolerance=10000 -out=-")...)
	cmd.Dir, cmd.Env = repository, append(os.Environ(), "GODEBUG="+godebug)
	out, err := cmd.Output()
	must(t, err)
	result, err := calib.ReadResult(bytes.NewReader(out))
	must(t, err)
	return result
}
