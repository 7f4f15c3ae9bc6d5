package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
)

var binary = []member{{"tool", 0o755, []byte("machine code")}}

func TestTarKeepsTheBinaryExecutable(t *testing.T) {
	name, archive, err := pack("v1", "linux", binary)
	if err != nil || name != "v1.tar.gz" {
		t.Fatal(name, err)
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(archive))
	if err != nil {
		t.Fatal(err)
	}
	reader := tar.NewReader(unzipped)
	header, err := reader.Next()
	if err != nil {
		t.Fatal(err)
	}
	data, _ := io.ReadAll(reader)
	if header.Name != "v1/tool" || header.Mode != 0o755 || string(data) != "machine code" {
		t.Errorf("got %+v holding %q", header, data)
	}
}

func TestWindowsGetsAZip(t *testing.T) {
	name, archive, err := pack("v1", "windows", binary)
	if err != nil || name != "v1.zip" {
		t.Fatal(name, err)
	}
	reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	if data, err := fs.ReadFile(reader, "v1/tool"); string(data) != "machine code" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestOnlyTheManualAndSamplesShip(t *testing.T) {
	members, err := readShipped(fstest.MapFS{
		"LICENSE": {}, "README.md": {}, "go.mod": {}, "docs/a.md": {}, "docs/.DS_Store": {},
		"samples/a.png": {}, "samples/gen/main.go": {},
	})
	var names []string
	for _, m := range members {
		names = append(names, m.name)
	}
	if got := strings.Join(names, " "); err != nil || got != "LICENSE README.md docs/a.md samples/a.png" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBadArgumentsAreRefusedBeforeBuilding(t *testing.T) {
	err := release("v1 -X other=1", t.TempDir(), platforms)
	if err == nil || !strings.Contains(err.Error(), "may hold only") {
		t.Errorf("a version with spaces gave %v", err)
	}
	err = release("v1", t.TempDir(), []string{"linux"})
	if err == nil || !strings.Contains(err.Error(), "unknown platform") {
		t.Errorf("a platform with no architecture gave %v", err)
	}
}
