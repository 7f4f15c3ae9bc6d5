// Package cli is the command line: flags in, a library call, a report out.
// Each subcommand has a file of its own.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"
)

const program = "chromadenoise"

const (
	exitOK     = 0
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the program with the arguments that follow its name, and returns
// its exit code.
func Main(args []string) int {
	con := &console{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	caught, err := untilSignal(func(ctx context.Context) error { return dispatch(ctx, con, args) })
	switch {
	case caught != nil:
		con.fail(errors.New("interrupted"))
		return dieBy(caught)
	case err == nil:
		return exitOK
	}
	con.fail(err)
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailed
}

// subcommands lists them in the order that help shows.
func subcommands(con *console) []*cli.Command {
	photoCommands := []*cli.Command{batchCommand(con), noiseCommand(con), compareCommand(con), evaluateCommand(con)}
	return append(photoCommands, surfaceCommands(con)...)
}

// dispatch runs the command that args call for. It hands urfave/cli that one
// command with its flags first, because the library would take a late flag for
// a file name, and a file name after "--" for a subcommand.
func dispatch(ctx context.Context, con *console, args []string) error {
	root := denoiseCommand(con)
	root.Subcommands = subcommands(con)
	call, err := parseCall(root, args)
	switch {
	case err != nil:
		return err
	case call.help:
		return con.print(helpText(call.command))
	case call.version:
		return con.print(program + " " + versionText() + "\n")
	}
	app := &cli.App{
		Name:           program,
		Flags:          call.command.Flags,
		Action:         call.command.Action,
		HideHelp:       true,
		Writer:         con.stdout,
		ErrWriter:      con.stderr,
		OnUsageError:   func(_ *cli.Context, err error, _ bool) error { return usageError{err} },
		ExitErrHandler: func(*cli.Context, error) {},
	}
	ordered := append([]string{program}, call.flags...)
	return app.RunContext(ctx, append(append(ordered, "--"), call.operands...))
}

// A usageError is a wrong call, as opposed to a failed job.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
