package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"chromadenoise/chroma"
)

func TestDenoiseFileWritesWhatTheCommandDoes(t *testing.T) {
	const (
		noisy = "testdata/released/source.png"
		mask  = "testdata/released/lookalike.png"
		files = "../photo/imagefile/testdata/"
	)
	photo := filepath.Join(t.TempDir(), "photo.jpg")
	must(t, exec.Command(program, "noise", "-kind", "camera", "../../samples/coffee.png", photo).Run())
	for _, c := range []struct {
		in, out, flags string
		options        chroma.FileOptions
	}{
		{photo, "a.jpg", "", chroma.FileOptions{}},
		{photo, "a.jpg", "-quality 70 -strip", chroma.FileOptions{Quality: 70, Strip: true}},
		{photo, "bare", "-format same", chroma.FileOptions{Format: "same"}},
		{noisy, "a.tif", "-depth 16 -luma 1", chroma.FileOptions{Depth: 16, Options: chroma.Options{Luma: 1}}},
		{noisy, "a.png", "-plain -p 2", chroma.FileOptions{Options: chroma.Options{Plain: true, P: 2}}},
		{noisy, "a.png", "-mask " + mask, chroma.FileOptions{MaskFile: mask}},
		{files + "tif_multipage.tif", "a.tif", "", chroma.FileOptions{}},
		{files + "stack_fits.fits", "a.jpg", "", chroma.FileOptions{}}, // which gives warnings
	} {
		byCommand, byLibrary := filepath.Join(t.TempDir(), c.out), filepath.Join(t.TempDir(), c.out)
		line, err := exec.Command(program, append(strings.Fields(c.flags), "-json", c.in, byCommand)...).Output()
		must(t, err)
		var want struct {
			Width, Impulses int
			Warnings        []string
		}
		must(t, json.Unmarshal(line, &want))
		got, err := chroma.DenoiseFile(t.Context(), c.in, byLibrary, c.options)
		must(t, err)
		if !bytes.Equal(readFile(t, byCommand), readFile(t, byLibrary)) {
			t.Errorf("%s %s: the files differ", c.flags, c.in)
		}
		if got.Width != want.Width || got.Impulses != want.Impulses || !slices.Equal(got.Warnings, want.Warnings) {
			t.Errorf("%s %s: got %+v, want %+v", c.flags, c.in, got, want)
		}
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}
