package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pkg/xattr"
	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){program: func() { os.Exit(Main(os.Args[1:])) }})
}

// scriptCommands are what scripts can use beside testscript's own commands.
// Other test files add to them.
var scriptCommands = map[string]func(ts *testscript.TestScript, neg bool, args []string){
	"exits": exitsCommand,
}

// TestScripts runs the program as a user would. $SAMPLES is the samples folder,
// and [xattr] holds where the disk has extended attributes.
func TestScripts(t *testing.T) {
	samples, err := filepath.Abs("../../samples")
	if err != nil {
		t.Fatal(err)
	}
	attributes := xattr.Set(t.TempDir(), "user.probe", []byte{1}) == nil
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		Cmds:                scriptCommands,
		RequireExplicitExec: true,
		Condition: func(name string) (bool, error) {
			if name != "xattr" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return attributes, nil
		},
		Setup: func(env *testscript.Env) error {
			env.Setenv("SAMPLES", samples)
			return nil
		},
	})
}

// exitsCommand is "exits CODE ARGS...": the program, given ARGS, must end with
// that code. A wrong call must also print one line, on standard error alone.
func exitsCommand(ts *testscript.TestScript, _ bool, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := exitOK
	var exit *exec.ExitError
	if err := ts.Exec(program, args[1:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
	if want == exitUsage && (ts.ReadFile("stdout") != "" || strings.Count(ts.ReadFile("stderr"), "\n") != 1) {
		ts.Fatalf("a wrong call must print one line, on standard error")
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
