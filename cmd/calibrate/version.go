package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/internal/vec"
)

func versionCommand() command {
	return command{
		name:    "version",
		usage:   "-version",
		summary: "Print the version of this build",
		define: func(*flag.FlagSet) action {
			return func(_ context.Context, c console, _ []string) error {
				_, err := fmt.Fprintf(c.stdout, "calibrate %s %s %s/%s, kernels in %v\n", calib.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, vec.Best())
				return err
			}
		},
	}
}
