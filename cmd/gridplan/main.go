// Gridplan plans electric-vehicle charging on distribution feeders. Run
// "gridplan help" for its commands; docs/commands.md is the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
	_ "gridplan/internal/kernel/heap"
)

const (
	exitSolved = iota
	exitFailed
	exitUsage
	exitUnmet
)

// errUnmet ends a command that has written its results and said what falls short.
var errUnmet = errors.New("finished with something unmet")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(run(ctx, os.Args, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	app := newApp(stdout, stderr)
	args, err := arrange(app, args)
	if err == nil {
		err = app.RunContext(ctx, args)
	}
	var usage usageError
	switch {
	case err == nil:
		return exitSolved
	case errors.Is(err, errUnmet):
		return exitUnmet
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "gridplan: interrupted; earlier results are untouched")
		return exitFailed
	case errors.As(err, &usage):
		fmt.Fprintf(stderr, "gridplan: %v\nRun \"%s --help\" for usage.\n", err, usage.command)
		return exitUsage
	case errors.As(err, new(*fault.Error)):
		fmt.Fprintln(stderr, err)
		return exitFailed
	default:
		fmt.Fprintln(stderr, "gridplan:", err)
		return exitFailed
	}
}

func newApp(stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:      "gridplan",
		HelpName:  "gridplan",
		Usage:     "plan electric-vehicle charging on distribution feeders",
		UsageText: "gridplan COMMAND [ARGUMENT] [options]",
		Description: `Start with "gridplan schedule", which runs a built-in study on the IEEE 123 feeder.

Exit codes:
  0  solved: every request is met and every limit is held
  1  bad input or failure; earlier results are untouched
  2  wrong usage
  3  written, but energy is short, a limit is broken or a solver did not converge`,
		Version: version(),
		Commands: []*cli.Command{
			scheduleCommand(), hostingCommand(), shapeCommand(), dispatchCommand(), stationsCommand(), agentCommand(),
			initCommand(), importCommand(), powerflowCommand(), validateCommand(), infoCommand(), convertCommand(),
			generateCommand(),
			batchCommand(), workerCommand(), jobCommand(), benchmarkCommand(),
		},
		Writer:         stdout,
		ErrWriter:      stderr,
		OnUsageError:   onUsageError,
		ExitErrHandler: func(*cli.Context, error) {},

		DisableSliceFlagSeparator: true, // a folder's name may have a comma
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = onUsageError, true
		offerJSON(command)
	}
	app.Commands = append(app.Commands, completionCommand())
	return app
}

// release is set by scripts/release.
var release string

// version is the release, or else the module's, which the Go tool takes from version control.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
