// Command instructions counts the arm64 instructions that denoising takes per pixel,
// kernel by kernel, with NEON and with the plain Go twins. It builds the program both
// ways and runs each under qemu-aarch64, on a piece of the sample photo.
//
// Run it at the top of the repository. Any arguments are flags for the denoiser:
//
//	go run ./tools/measure/instructions -luma 1
package main

import (
	"cmp"
	"fmt"
	"image"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/disintegration/imaging"
)

// Tracing is slow, so the picture is small.
const width, height = 128, 128

// stages are the sums that get a row of their own.
var stages = []struct {
	name    string
	kernels []string
}{
	{"the flow", []string{"Advance"}},
	{"the guide", []string{"Analyse", "SetGains", "ScalePrecision", "Shrink", "Synthesise"}},
}

func main() {
	log.SetFlags(0)
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(flags []string) error {
	work, err := os.MkdirTemp("", "instructions")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	sample, err := imaging.Open("samples/coffee-noisy.png")
	if err != nil {
		return err
	}
	input := filepath.Join(work, "in.png")
	if err := imaging.Save(imaging.Crop(sample, image.Rect(0, 0, width, height)), input); err != nil {
		return err
	}
	var counts [2]map[string]int
	for i, tags := range []string{"purego", ""} {
		program := filepath.Join(work, "denoise"+tags)
		build := exec.Command("go", "build", "-tags", tags, "-o", program, ".")
		build.Env, build.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"), os.Stderr
		if err := build.Run(); err != nil {
			return fmt.Errorf("go build: %w", err)
		}
		command := append([]string{program, "-quiet", "-threads", "1"}, flags...)
		counts[i], err = trace(append(command, input, program+".png"))
		if err != nil {
			return fmt.Errorf("qemu-aarch64: %w", err)
		}
	}
	report(counts[0], counts[1])
	return nil
}

// trace runs an arm64 program, and counts its instructions by kernel.
func trace(command []string) (map[string]int, error) {
	logging := []string{"-d", "in_asm,exec,nochain", "-D", "/dev/stdout"}
	emulator := exec.Command("qemu-aarch64", append(logging, command...)...)
	emulator.Stderr = os.Stderr
	// The collector and the scheduler would interrupt kernels, and be counted with them.
	emulator.Env = append(os.Environ(), "GOGC=off", "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	lines, err := emulator.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := emulator.Start(); err != nil {
		return nil, err
	}
	counts, err := count(lines)
	if err != nil {
		emulator.Process.Kill()
	}
	return counts, cmp.Or(err, emulator.Wait())
}

func report(plain, neon map[string]int) {
	fmt.Printf("%-24s %9s %9s %6s\n", "Instructions per pixel", "Plain Go", "NEON", "Ratio")
	row := func(name string, kernels ...string) {
		var p, n float64
		for _, k := range kernels {
			p, n = p+float64(plain[k])/(width*height), n+float64(neon[k])/(width*height)
		}
		if n >= 0.1 && p >= 0.1 {
			fmt.Printf("%-24s %9.1f %9.1f %6.1f\n", name, p, n, p/n)
		}
	}
	either := maps.Clone(plain)
	maps.Copy(either, neon)
	names := slices.Sorted(maps.Keys(either))
	for _, name := range names {
		row(cmp.Or(name, "outside the kernels"), name)
	}
	fmt.Println(strings.Repeat("-", 51))
	for _, s := range stages {
		row(s.name, s.kernels...)
	}
	row("the whole program", names...)
}
