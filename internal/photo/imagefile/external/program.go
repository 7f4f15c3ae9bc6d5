// Package external reads HEIC, AVIF, JPEG XL and camera raw files, and writes the
// first three, through their makers' programs. The programs only code pixels: sizes and
// metadata are read and written here, so that neither depends on the installed version.
package external

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// program decodes or encodes one format.
type program struct {
	format  string
	encodes bool
	names   []string // the newest first
	// debian and homebrew name its packages.
	debian, homebrew string
}

var (
	heifDec     = program{"HEIC", false, []string{"heif-dec", "heif-convert"}, "libheif-examples", "libheif"}
	heifEnc     = program{"HEIC", true, []string{"heif-enc"}, "libheif-examples", "libheif"}
	avifDec     = program{"AVIF", false, []string{"avifdec"}, "libavif-bin", "libavif"}
	avifEnc     = program{"AVIF", true, []string{"avifenc"}, "libavif-bin", "libavif"}
	djxl        = program{"JPEG XL", false, []string{"djxl"}, "libjxl-tools", "jpeg-xl"}
	cjxl        = program{"JPEG XL", true, []string{"cjxl"}, "libjxl-tools", "jpeg-xl"}
	dcraw       = program{"camera raw", false, []string{"dcraw_emu"}, "libraw-bin", "libraw"}
	rawIdentify = program{"camera raw", false, []string{"raw-identify"}, "libraw-bin", "libraw"}
)

func (p program) find() (string, error) {
	for _, name := range p.names {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	work := "reading"
	if p.encodes {
		work = "writing"
	}
	return "", fmt.Errorf("%s %s needs %s, which is not on PATH; install it with: apt install %s, or: brew install %s",
		work, p.format, strings.Join(p.names, " or "), p.debian, p.homebrew)
}

// ask runs the program for an answer that should come at once.
func (p program) ask(ctx context.Context, args ...string) (printout, error) {
	path, err := p.find()
	if err != nil {
		return printout{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, leastPatience)
	defer cancel()
	return execute(ctx, nil, path, args...)
}

// printout is the start of what a program printed.
type printout struct{ stdout, stderr string }

func (p printout) String() string { return p.stdout + p.stderr }

func execute(ctx context.Context, env []string, path string, args ...string) (printout, error) {
	var stdout, stderr cappedBuffer
	command := exec.CommandContext(ctx, path, args...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), env...), &stdout, &stderr
	command.WaitDelay = time.Second // a wrapper script's child may hold the pipes open
	err := command.Run()
	return printout{string(stdout), string(stderr)}, err
}

type cappedBuffer []byte

func (b *cappedBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), 64<<10-len(*b))]...)
	return len(p), nil
}

var (
	soundsLikeError = regexp.MustCompile(`(?i)error|fail|cannot|can't|could not|unable|invalid|unsupported|` +
		`unexpected|unknown option|corrupt|exceed|not (available|supported|found)|no \w+ (plugin|encoder|codec)`)
	// Warnings, blank lines, headings and reports of progress.
	isChatter = regexp.MustCompile(`(?i)^(libpng |x265 \[)?(warning|info)|^$|^diagnostics:$|^file contains`)
)

// complaint picks the lines that say why a program failed. The cause is the first that
// sounds like an error, or one of the next two; what comes later only follows from it.
func (p printout) complaint() string {
	streams := [][]string{meaningfulLines(p.stderr), meaningfulLines(p.stdout)}
	for _, lines := range streams {
		if i := slices.IndexFunc(lines, soundsLikeError.MatchString); i >= 0 {
			return strings.Join(lines[i:min(i+3, len(lines))], "; ")
		}
	}
	for _, lines := range streams {
		if len(lines) > 0 {
			return lines[len(lines)-1]
		}
	}
	return ""
}

func meaningfulLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		line = strings.Trim(line, " *\t\r\n")
		if !isChatter.MatchString(line) {
			lines = append(lines, line[:min(len(line), 200)])
		}
	}
	return slices.Compact(lines)
}
