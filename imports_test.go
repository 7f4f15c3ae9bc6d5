package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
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

func partOf(folder string) string {
	under := func(roots ...string) bool {
		return slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(folder+"/", root+"/") })
	}
	switch {
	case under(".", "internal/cli", "tools"):
		return program
	case under("chroma", "noise", "pharmonic", "sphere", "internal/photo"):
		return photo
	case under("cpm", "surface", "internal/geometry"):
		return geometry
	}
	return common
}

func mayImport(folder, imported string) bool {
	from := partOf(folder)
	own, isOwn := strings.CutPrefix(imported, "chromadenoise/")
	switch {
	case from == program:
		return true
	case !isOwn:
		return imported != "flag" && !strings.HasPrefix(imported, "github.com/urfave/cli")
	}
	return partOf(own) == from || partOf(own) == common || from == geometry && own == "internal/photo/raster"
}

func TestImportsRunOneWay(t *testing.T) {
	seen := map[string]bool{}
	err := filepath.WalkDir(".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(file, ".go") {
			return err
		}
		source, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil || source.Name.Name == "main" {
			return err
		}
		folder := path.Dir(filepath.ToSlash(file))
		seen[partOf(folder)] = true
		for _, spec := range source.Imports {
			if imported, _ := strconv.Unquote(spec.Path.Value); !mayImport(folder, imported) {
				t.Errorf("%s is in %s, and must not import %s", file, partOf(folder), imported)
			}
		}
		return nil
	})
	if err != nil || len(seen) != 4 {
		t.Errorf("found %v, error %v", seen, err)
	}
}

func TestTheRulesForbidWhatTheyShould(t *testing.T) {
	for _, c := range [][2]string{
		{"chroma", "chromadenoise/surface"},
		{"internal/photo/batch", "chromadenoise/internal/geometry/mesh"},
		{"internal/geometry/texture", "chromadenoise/internal/photo/imagefile"},
		{"internal/kernel", "chromadenoise/internal/photo/raster"},
		{"cpm", "chromadenoise/internal/cli"},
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
