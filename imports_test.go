package main

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The parts of the program. docs/architecture.md describes them.
const (
	program  = "a program"
	photo    = "the photo wing"
	geometry = "the geometry wing"
	common   = "the common ground"
)

// layers are those of the photo wing, from the top down. None imports one above it.
var layers = [][]string{
	{"chroma"},
	{"internal/photo/batch", "internal/photo/score"},
	{"internal/photo/job"},
	{"internal/photo/denoise"},
}

func isUnder(folder string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(folder+"/", root+"/") })
}

func partOf(folder string) string {
	switch {
	case isUnder(folder, ".", "internal/cli", "tools"):
		return program
	case isUnder(folder, "chroma", "noise", "pharmonic", "sphere", "internal/photo"):
		return photo
	case isUnder(folder, "cpm", "surface", "internal/geometry"):
		return geometry
	}
	return common
}

// depthOf counts the layers above a package. One that is in no layer lies below them all.
func depthOf(folder string) int {
	for depth, layer := range layers {
		if isUnder(folder, layer...) {
			return depth
		}
	}
	return len(layers)
}

func mayImport(folder, imported string) bool {
	from := partOf(folder)
	own, isOwn := strings.CutPrefix(imported, "chromadenoise/")
	switch {
	case from == program:
		return true
	case !isOwn:
		return imported != "flag" && !strings.HasPrefix(imported, "github.com/urfave/cli")
	case from == photo && partOf(own) == photo:
		return depthOf(own) >= depthOf(folder)
	}
	return partOf(own) == from || partOf(own) == common || from == geometry && own == "internal/photo/raster"
}

func TestImportsRunOneWay(t *testing.T) {
	seen := map[string]bool{}
	for _, file := range sourceFiles(t) {
		if file.syntax.Name.Name == "main" {
			continue
		}
		seen[partOf(file.folder())] = true
		for _, spec := range file.syntax.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if !mayImport(file.folder(), imported) && !file.mayTestThrough(imported) {
				t.Errorf("%s is in %s, and must not import %s", file.path, partOf(file.folder()), imported)
			}
		}
	}
	if len(seen) != 4 {
		t.Errorf("found only %v", seen)
	}
}

// mayTestThrough lets a test of the photo wing use a layer above its own.
func (f sourceFile) mayTestThrough(imported string) bool {
	own := strings.TrimPrefix(imported, "chromadenoise/")
	return f.isTest() && partOf(f.folder()) == photo && partOf(own) == photo
}

func TestTheRulesForbidWhatTheyShould(t *testing.T) {
	for _, c := range [][2]string{
		{"chroma", "chromadenoise/surface"},
		{"internal/photo/batch", "chromadenoise/internal/geometry/mesh"},
		{"internal/geometry/texture", "chromadenoise/internal/photo/imagefile"},
		{"internal/kernel", "chromadenoise/internal/photo/raster"},
		{"cpm", "chromadenoise/internal/cli"},
		{"internal/photo/batch", "chromadenoise/chroma"},
		{"internal/photo/job", "chromadenoise/chroma"},
		{"internal/photo/denoise", "chromadenoise/chroma"},
		{"internal/photo/origin", "chromadenoise/chroma"},
		{"internal/photo/job", "chromadenoise/internal/photo/batch"},
		{"internal/photo/denoise", "chromadenoise/internal/photo/job"},
		{"noise", "chromadenoise/internal/photo/denoise"},
		{"internal/photo/job", "github.com/urfave/cli/v2"},
	} {
		if mayImport(c[0], c[1]) {
			t.Errorf("%s may import %s", c[0], c[1])
		}
	}
}

// A package such as net links the C library wherever there is a C compiler. Its threads
// then take 72 MiB of address space each, which under ulimit -v leaves none for pictures.
func TestTheProgramLinksNoC(t *testing.T) {
	list := exec.Command("go", "list", "-deps", ".")
	list.Env = append(os.Environ(), "CGO_ENABLED=1")
	packages, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	if slices.Contains(strings.Fields(string(packages)), "runtime/cgo") {
		t.Error("a package that the program imports uses cgo")
	}
}
