package cli

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// A call is a command line, sorted into its parts.
type call struct {
	command       *cli.Command
	flags         []string // each is -name or -name=value
	operands      []string
	help, version bool
}

// parseCall sorts args. Flags may stand anywhere before "--", even ahead of the
// subcommand's name. A name that follows "--" is a file, never a subcommand.
func parseCall(root *cli.Command, args []string) (call, error) {
	parsed := call{command: root}
	named := false // whether the word that could name a subcommand has passed
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		name, _, hasValue := splitFlag(arg)
		switch {
		case arg == "--":
			parsed.operands = append(parsed.operands, args...)
			args = nil
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			if sub := root.Command(arg); !named && sub != nil {
				parsed.command, named = sub, true
			} else if !named && arg == "help" {
				parsed.help = true
			} else {
				parsed.operands, named = append(parsed.operands, arg), true
			}
		case arg == "-h" || name == "help":
			parsed.help = true
		case name == "version":
			parsed.version = true
		case hasValue || !takesValue(name, parsed.command):
			parsed.flags = append(parsed.flags, arg)
		case len(args) == 0:
			return call{}, usagef("-%s needs a value", name)
		default:
			parsed.flags = append(parsed.flags, arg+"="+args[0])
			args = args[1:]
		}
	}
	for _, arg := range parsed.flags {
		if name, _, _ := splitFlag(arg); findFlag(parsed.command, name) == nil && !parsed.help {
			return call{}, usagef("unknown flag -%s; see '%s -help'", name, fullName(parsed.command))
		}
	}
	return parsed, nil
}

// splitFlag takes apart -name=value, which may also start with two dashes.
func splitFlag(arg string) (name, value string, hasValue bool) {
	return strings.Cut(strings.TrimPrefix(strings.TrimPrefix(arg, "-"), "-"), "=")
}

func findFlag(command *cli.Command, name string) cli.DocGenerationFlag {
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag.(cli.DocGenerationFlag)
		}
	}
	return nil
}

// takesValue also asks the subcommands, one of which may yet be named.
func takesValue(name string, command *cli.Command) bool {
	if flag := findFlag(command, name); flag != nil {
		return flag.TakesValue()
	}
	return slices.ContainsFunc(command.Subcommands, func(sub *cli.Command) bool { return takesValue(name, sub) })
}

// operands returns the file names of a call, which must match names in number.
// A last name that ends in "..." stands for one or more.
func operands(c *cli.Context, names ...string) ([]string, error) {
	got := c.Args().Slice()
	open := len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
	switch {
	case len(got) < len(names):
		return nil, usagef("missing %s; -help shows examples", strings.Join(names[len(got):], " and "))
	case len(got) > len(names) && len(names) == 0:
		return nil, usagef("unexpected argument %q: this command takes only flags", got[0])
	case len(got) > len(names) && !open:
		return nil, usagef("too many arguments: expected %s, but %q follows",
			strings.Join(names, " and "), got[len(names)])
	}
	if i := slices.Index(got, ""); i >= 0 {
		return nil, usagef("%s is empty", names[min(i, len(names)-1)])
	}
	return got, nil
}
