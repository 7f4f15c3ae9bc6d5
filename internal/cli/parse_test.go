package cli

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

func testRoot() *cli.Command {
	con := &console{}
	root := denoiseCommand(con)
	root.Subcommands = subcommands(con)
	return root
}

func TestParseCall(t *testing.T) {
	for line, want := range map[string]string{
		"a -p 2 b -quiet":             "|-p=2 -quiet|a b",
		"--p=2 - -":                   "|--p=2|- -",
		"-steps -1 a b":               "|-steps=-1|a b",
		"a -- -quiet":                 "||a -quiet",
		"-- noise b":                  "||noise b",
		"a noise":                     "||a noise",
		"-quiet -seed 3 noise a help": "noise|-quiet -seed=3|a help",
		"compare -sheet noise a b":    "compare|-sheet=noise|a b",
		"batch batch noise":           "batch||batch noise",
	} {
		parsed, err := parseCall(testRoot(), strings.Fields(line))
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		got := parsed.command.Name + "|" + strings.Join(parsed.flags, " ") + "|" + strings.Join(parsed.operands, " ")
		if got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}

func TestParseMemory(t *testing.T) {
	for text, want := range map[string]int64{
		"512M": 512 << 20, "1.5g": 3 << 29, "2GiB": 2 << 30, "2GB": 2 << 30, "4Gi": 4 << 30,
		"2048K": 2 << 20, "1T": 1 << 40, "5000000": 5e6,
		"512": 0, "0G": 0, "-1G": 0, "G": 0, "1X": 0, "1e30T": 0, "NaNG": 0, "5000000iB": 0,
	} {
		if got, err := parseMemory(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestHelpFitsATerminal(t *testing.T) {
	con := &console{}
	for _, command := range []*cli.Command{
		testRoot(), batchCommand(con), noiseCommand(con), compareCommand(con), evaluateCommand(con),
	} {
		for line := range strings.Lines(helpText(command)) {
			if len(line) > 81 {
				t.Errorf("%s: too wide: %s", fullName(command), line)
			}
		}
	}
}

// FuzzCall checks that sorting arguments loses no flag's value, and never lets
// a word that looks like a flag become a file name unless "--" came first.
func FuzzCall(f *testing.F) {
	for _, seed := range []string{
		"a b", "a -p 2 b -quiet", "-seed 3 noise -- -a b", "help batch", "-p", "---p=1 -= a", "-sheet -- compare a",
	} {
		f.Add(seed)
	}
	root := testRoot()
	f.Fuzz(func(t *testing.T, line string) {
		args := strings.Split(line, " ")
		parsed, err := parseCall(root, args)
		if err != nil || parsed.help {
			return
		}
		for _, operand := range parsed.operands {
			if len(operand) > 1 && operand[0] == '-' && !slices.Contains(args, "--") {
				t.Errorf("%q became a file name", operand)
			}
		}
		for _, arg := range parsed.flags {
			name, _, hasValue := splitFlag(arg)
			if findFlag(parsed.command, name).TakesValue() && !hasValue {
				t.Errorf("%q has no value", arg)
			}
		}
	})
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// FuzzValues checks that whatever a flag accepts is what its users may rely on.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{
		"010", "1e3", "0x10", "1_0", "NaN", "1e999", "5%", "2/8", "3,4", "1.5GiB", "16", "none,mixed",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		real, err := parseReal(text, atLeast(1))
		if err == nil && (!decimal.MatchString(text) || !(real >= 1) || math.IsInf(real, 0)) {
			t.Errorf("real %v", real)
		}
		whole, err := parseWhole[int](text, atLeast(1))
		if err == nil && strconv.Itoa(whole) != strings.TrimLeft(text, "+0") {
			t.Errorf("whole number %v", whole)
		}
		if size, err := parseMemory(text); err == nil && size < 1<<20 {
			t.Errorf("size %v", size)
		}
		if shard, err := parseShard(text); err == nil && (shard.Index < 1 || shard.Index > shard.Count) {
			t.Errorf("shard %v", shard)
		}
		if share, err := parseAmount("saltpepper", text); err == nil && !(share >= 0 && share <= 1) {
			t.Errorf("share %v", share)
		}
		if point, err := parsePoint(text); err == nil && min(point.X, point.Y) < 0 {
			t.Errorf("point %v", point)
		}
	})
}
