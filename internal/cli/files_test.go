package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/pkg/xattr"
	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	scriptCommands["setdate"] = setDateCommand
	scriptCommands["hasdate"] = hasDateCommand
	scriptCommands["hasmode"] = hasModeCommand
	scriptCommands["unmark"] = unmarkCommand
	scriptCommands["setmark"] = setMarkCommand
}

// setDateCommand is "setdate YYYY-MM-DD FILE...".
func setDateCommand(ts *testscript.TestScript, _ bool, args []string) {
	date, err := time.Parse(time.DateOnly, args[0])
	ts.Check(err)
	for _, name := range args[1:] {
		ts.Check(os.Chtimes(ts.MkAbs(name), date, date))
	}
}

// hasDateCommand is "hasdate YYYY-MM-DD FILE...".
func hasDateCommand(ts *testscript.TestScript, _ bool, args []string) {
	requireEach(ts, args, func(info os.FileInfo) string { return info.ModTime().UTC().Format(time.DateOnly) })
}

// hasModeCommand is "hasmode OCTAL FILE...".
func hasModeCommand(ts *testscript.TestScript, _ bool, args []string) {
	requireEach(ts, args, func(info os.FileInfo) string { return fmt.Sprintf("%o", info.Mode().Perm()) })
}

func requireEach(ts *testscript.TestScript, args []string, property func(os.FileInfo) string) {
	for _, name := range args[1:] {
		info, err := os.Stat(ts.MkAbs(name))
		ts.Check(err)
		if got := property(info); got != args[0] {
			ts.Fatalf("%s has %s, want %s", name, got, args[0])
		}
	}
}

// unmarkCommand is "unmark FILE...": each keeps its content and date, and loses
// its attributes, as when it is sent to another machine.
func unmarkCommand(ts *testscript.TestScript, _ bool, names []string) {
	for _, name := range names {
		path, content := ts.MkAbs(name), ts.ReadFile(name)
		info, err := os.Stat(path)
		ts.Check(err)
		ts.Check(os.Remove(path))
		ts.Check(os.WriteFile(path, []byte(content), info.Mode()))
		ts.Check(os.Chtimes(path, time.Time{}, info.ModTime()))
	}
}

// setMarkCommand is "setmark FILE MARK": FILE gets the text in the file MARK as its attribute.
func setMarkCommand(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(xattr.Set(ts.MkAbs(args[0]), "user.chromadenoise", []byte(ts.ReadFile(args[1]))))
}
