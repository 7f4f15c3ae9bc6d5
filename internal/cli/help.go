package cli

import (
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"
)

// version is set by the linker in release builds.
var version string

// versionText falls back on what the go command recorded about the source.
func versionText() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

func fullName(command *cli.Command) string {
	return strings.TrimSpace(program + " " + command.Name)
}

// helpText lays out a command's ArgsUsage, Usage (one line), subcommands, flags
// and Description (details and examples, printed as they are).
func helpText(command *cli.Command) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Usage: %s\n\n", strings.TrimSpace(fullName(command)+" [flags] "+command.ArgsUsage))
	fmt.Fprintf(&text, "%s%s.\n", strings.ToUpper(command.Usage[:1]), command.Usage[1:])
	if len(command.Subcommands) > 0 {
		text.WriteString("\nOther commands, each with its own -help:\n")
		for _, sub := range command.Subcommands {
			writeHelpRow(&text, sub.Name, sub.Usage)
		}
	}
	text.WriteString("\nFlags, in any position:\n")
	for _, flag := range command.Flags {
		term, meaning := describeFlag(flag.(cli.DocGenerationFlag))
		writeHelpRow(&text, term, meaning)
	}
	if len(command.Subcommands) > 0 {
		writeHelpRow(&text, "-version", "print the version")
	}
	fmt.Fprintf(&text, "\n%s\n", strings.TrimSpace(command.Description))
	return text.String()
}

func describeFlag(flag cli.DocGenerationFlag) (term, meaning string) {
	term, meaning = "-"+flag.Names()[0], flag.GetUsage()
	if !flag.TakesValue() {
		return term, meaning
	}
	value := "VALUE"
	if parts := strings.SplitN(meaning, "`", 3); len(parts) == 3 {
		value, meaning = parts[1], strings.Join(parts, "")
	}
	if preset := flag.GetDefaultText(); preset != "" {
		meaning += " (default " + preset + ")"
	}
	return term + " " + value, meaning
}

// writeHelpRow wraps meaning to fit beside term on an 80-column terminal.
func writeHelpRow(text *strings.Builder, term, meaning string) {
	const indent, width = 18, 79
	line := fmt.Sprintf("%-*s", indent, "  "+term+" ")
	for _, word := range strings.Fields(meaning) {
		if len(line)+1+len(word) > width {
			text.WriteString(line + "\n")
			line = strings.Repeat(" ", indent)
		}
		line += " " + word
	}
	text.WriteString(line + "\n")
}
