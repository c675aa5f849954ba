package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set in release builds, by -ldflags "-X main.version=v1.2.3".
var version string

func versionCommand() command {
	return command{
		name:    "version",
		usage:   "-version",
		summary: "Print the version of this build",
		define: func(*flag.FlagSet) action {
			return func(_ context.Context, c console, _ []string) error {
				_, err := fmt.Fprintf(c.stdout, "calibrate %s %s %s/%s\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
				return err
			}
		},
	}
}

// buildVersion falls back on the version that Go stamps from the module or the commit.
func buildVersion() string {
	stamped := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		stamped = info.Main.Version
	}
	return cmp.Or(version, stamped, "(devel)")
}
