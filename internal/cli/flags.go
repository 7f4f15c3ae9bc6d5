package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/memory"
)

// The constructors here replace urfave/cli's number flags, which read 010 as 8
// and accept NaN. Each stores into dst, whose first value is the default; help
// shows it unless it is zero. A `WORD` in usage names the value in help.

// A span is the set of numbers that a flag accepts.
type span struct {
	low, high float64
	open      bool // low itself is outside
}

func atLeast(low float64) span       { return span{low: low, high: math.Inf(1)} }
func above(low float64) span         { return span{low: low, high: math.Inf(1), open: true} }
func between(low, high float64) span { return span{low: low, high: high} }

func (s span) check(v float64) error {
	low, high := strconv.FormatFloat(s.low, 'f', -1, 64), strconv.FormatFloat(s.high, 'f', -1, 64)
	switch {
	case s.open && v <= s.low:
		return errors.New("must be above " + low)
	case v >= s.low && v <= s.high:
		return nil
	case math.IsInf(s.high, 1):
		return errors.New("must be at least " + low)
	}
	return errors.New("must be from " + low + " to " + high)
}

// parseReal reads a finite decimal number, with or without an exponent.
func parseReal(text string, allowed span) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789+-.eE") != "" {
		return 0, errors.New("must be a finite decimal number")
	}
	return v, allowed.check(v)
}

// parseWhole reads a decimal integer.
func parseWhole[T int | int64](text string, allowed span) (T, error) {
	v, err := strconv.ParseInt(text, 10, 64)
	if errors.Is(err, strconv.ErrRange) || int64(T(v)) != v {
		return 0, errors.New("is too large")
	}
	if err != nil {
		return 0, errors.New("must be a whole decimal number")
	}
	return T(v), allowed.check(float64(v))
}

func realFlag(name, usage string, dst *float64, allowed span) cli.Flag {
	return parsedFlag(name, usage, dst, func(text string) (float64, error) { return parseReal(text, allowed) })
}

func wholeFlag[T int | int64](name, usage string, dst *T, allowed span) cli.Flag {
	return parsedFlag(name, usage, dst, func(text string) (T, error) { return parseWhole[T](text, allowed) })
}

func choiceFlag[T ~string](name, usage string, dst *T, choices ...T) cli.Flag {
	return parsedFlag(name, usage, dst, func(text string) (T, error) { return parseChoice(text, choices) })
}

func parseChoice[T ~string](text string, choices []T) (T, error) {
	if slices.Contains(choices, T(text)) {
		return T(text), nil
	}
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	return "", errors.New("must be one of " + strings.Join(words, ", "))
}

func textFlag(name, usage string, dst *string) cli.Flag {
	return parsedFlag(name, usage, dst, func(text string) (string, error) {
		if text == "" {
			return "", errors.New("must not be empty")
		}
		return text, nil
	})
}

func switchFlag(name, usage string, dst *bool) cli.Flag {
	return &cli.BoolFlag{Name: name, Usage: usage, Destination: dst, DisableDefaultText: true}
}

// parsedFlag makes a flag of any type. An error from parse ends the sentence
// `invalid value "x" for flag -name: `.
func parsedFlag[T any](name, usage string, dst *T, parse func(string) (T, error)) cli.Flag {
	shown := fmt.Sprint(*dst)
	if shown == fmt.Sprint(*new(T)) {
		shown = ""
	}
	return &cli.GenericFlag{Name: name, Usage: usage, Value: &flagValue{shown, func(text string) (err error) {
		*dst, err = parse(text)
		return err
	}}}
}

type flagValue struct {
	text string // as given, or the default
	set  func(string) error
}

func (v *flagValue) String() string { return v.text }

func (v *flagValue) Set(text string) error {
	v.text = text
	return v.set(text)
}

func jsonFlag(dst *bool) cli.Flag {
	return switchFlag("json", "print the report as JSON", dst)
}

func quietFlag(con *console) cli.Flag {
	return switchFlag("quiet", "no progress or summary; warnings and errors still show", &con.quiet)
}

func threadsFlag(dst *int) cli.Flag {
	return wholeFlag("threads", "use `N` cores (default all)", dst, between(0, 4096))
}

// budgetFlag is the -memory of the commands that refuse work which needs more.
func budgetFlag(dst *memory.Budget) cli.Flag {
	const usage = "refuse work that needs more than `SIZE`, such as 512M (default 4G)"
	return parsedFlag("memory", usage, dst, func(text string) (memory.Budget, error) {
		size, err := parseMemory(text)
		return memory.Budget(size), err
	})
}

// parseMemory reads a number of bytes with a unit: K, M, G or T, in powers of
// 1024, which B or iB may follow.
func parseMemory(text string) (int64, error) {
	number, unit := strings.TrimSuffix(strings.ToUpper(text), "B"), 1.0
	for i, letter := range []string{"K", "M", "G", "T"} {
		if rest, found := strings.CutSuffix(strings.TrimSuffix(number, "I"), letter); found {
			number, unit = rest, float64(int64(1024)<<(10*i))
			break
		}
	}
	size, err := parseReal(number, between((1<<20)/unit, (1<<60)/unit))
	if err != nil {
		return 0, errors.New("must be a size of 1M or more, such as 512M or 4G")
	}
	return int64(size * unit), nil
}

func overwriteFlag(dst *bool) cli.Flag {
	return switchFlag("overwrite", "allow the output to replace the input", dst)
}
