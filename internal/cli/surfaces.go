package cli

import "github.com/urfave/cli/v2"

// surfaceCommands returns the subcommands that work on surfaces.
func surfaceCommands(con *console) []*cli.Command {
	return nil
}
