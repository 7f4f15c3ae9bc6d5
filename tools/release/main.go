// Release builds the program for each platform, and packs it with its manual
// into archives with checksums. Run it from the top of the repository:
//
//	go run ./tools/release [-version v1.2.3] [-out dist] [OS/ARCH...]
//
// The same source, version and Go toolchain give the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const program = "chromadenoise"

var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

// shipped are the files and folders that go beside the binary.
var shipped = []string{"LICENSE", "README.md", "docs", "samples"}

// A version becomes part of file names and of a linker flag.
var safeVersion = regexp.MustCompile(`^\w[\w.+-]*$`)

func main() {
	log.SetFlags(0)
	version := flag.String("version", "", "the version to stamp (default from git describe)")
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = platforms
	}
	if err := release(*version, *out, targets); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(version, out string, targets []string) error {
	for _, target := range targets {
		if !slices.Contains(platforms, target) {
			return fmt.Errorf("unknown platform %q: choose from %s", target, strings.Join(platforms, ", "))
		}
	}
	if version == "" {
		described, err := exec.Command("git", "describe", "--tags", "--always", "--dirty").Output()
		if err != nil {
			return errors.New("git cannot tell the version; give -version")
		}
		version = strings.TrimSpace(string(described))
	}
	if !safeVersion.MatchString(version) {
		return fmt.Errorf("the version %q may hold only letters, digits and . + - _", version)
	}
	manual, err := readShipped(os.DirFS("."))
	if err != nil {
		return fmt.Errorf("%w (run this from the top of the repository)", err)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var checksums strings.Builder
	for _, target := range targets {
		system, architecture, _ := strings.Cut(target, "/")
		binary, err := build(system, architecture, version)
		if err != nil {
			return fmt.Errorf("building for %s: %w", target, err)
		}
		folder := strings.Join([]string{program, version, system, architecture}, "_")
		name, archive, err := pack(folder, system, append(manual, binary))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&checksums, "%x  %s\n", sha256.Sum256(archive), name)
		log.Print(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), []byte(checksums.String()), 0o666)
}

func build(system, architecture, version string) (member, error) {
	folder, err := os.MkdirTemp("", program)
	if err != nil {
		return member{}, err
	}
	defer os.RemoveAll(folder)
	binary := member{name: program, mode: 0o755}
	if system == "windows" {
		binary.name += ".exe"
	}
	path := filepath.Join(folder, binary.name)
	linking := "-s -w -X chromadenoise/internal/cli.version=" + version
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", linking, "-o", path, ".")
	// The oldest processor levels, whatever the builder's settings: vector code is chosen at run time.
	cmd.Env = append(os.Environ(), "GOAMD64=v1", "GOARM64=v8.0")
	cmd.Env = append(cmd.Env, "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return member{}, err
	}
	binary.data, err = os.ReadFile(path)
	return binary, err
}

func readShipped(repository fs.FS) (members []member, err error) {
	for _, root := range shipped {
		err := fs.WalkDir(repository, root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") || strings.HasSuffix(path, ".go") {
				return err
			}
			data, err := fs.ReadFile(repository, path)
			members = append(members, member{path, 0o644, data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return members, nil
}
