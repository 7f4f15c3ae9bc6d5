package chroma_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"chromadenoise/chroma"
)

const noisySample = "../samples/coffee-noisy.png"

// With zero options, DenoiseFile does what the command does.
func ExampleDenoiseFile() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	in, out := "../samples/coffee-noisy.png", filepath.Join(folder, "clean.jpg")
	report, err := chroma.DenoiseFile(context.Background(), in, out, chroma.FileOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range report.Warnings {
		log.Print(warning)
	}
	fmt.Printf("%d×%d, unchanged: %v\n", report.Width, report.Height, report.Unchanged)
	// Output: 600×400, unchanged: false
}

func TestDenoiseFileRefusesAndWritesNothing(t *testing.T) {
	small := image.NewGray(image.Rect(0, 0, 4, 4))
	for _, c := range []struct {
		out, cause string
		options    chroma.FileOptions
	}{
		{"a.txt", "cannot write the format", chroma.FileOptions{}},
		{"a.png", "contradicts", chroma.FileOptions{Format: "jpeg"}},
		{"a.jpg", "contradicts", chroma.FileOptions{Format: "same"}},
		{"a.jpg", "16-bit", chroma.FileOptions{Depth: 16}},
		{"a.tif", "12-bit", chroma.FileOptions{Depth: 12}},
		{"a.jpg", "quality", chroma.FileOptions{Quality: 101}},
		{"a.png", "too large", chroma.FileOptions{MaxPixels: 100}},
		{"a.png", "negative", chroma.FileOptions{MaxPixels: -1}},
		{"a.png", "at least 1", chroma.FileOptions{Options: chroma.Options{P: 0.5}}},
		{"a.png", "the mask is 4×4", chroma.FileOptions{Options: chroma.Options{Mask: small}}},
		{"a.png", "not both", chroma.FileOptions{Options: chroma.Options{Mask: small}, MaskFile: noisySample}},
		{"missing/a.png", "does not exist", chroma.FileOptions{}},
	} {
		folder := t.TempDir()
		_, err := chroma.DenoiseFile(t.Context(), noisySample, filepath.Join(folder, c.out), c.options)
		if err == nil || !strings.Contains(err.Error(), c.cause) || strings.Contains(err.Error(), " -max") {
			t.Errorf("want %q, got %v", c.cause, err)
		}
		if entries, _ := os.ReadDir(folder); len(entries) > 0 {
			t.Errorf("%s: left %v", c.cause, entries)
		}
	}
}

func TestDenoiseFileReplacesSafely(t *testing.T) {
	path, mine := filepath.Join(t.TempDir(), "a.png"), []byte("mine")
	if err := os.WriteFile(path, mine, 0o666); err != nil {
		t.Fatal(err)
	}
	quick := chroma.FileOptions{Options: chroma.Options{Plain: true, Steps: 1}}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := chroma.DenoiseFile(cancelled, noisySample, path, quick); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
	report, err := chroma.DenoiseFile(t.Context(), noisySample, path, quick)
	kept, _ := os.ReadFile(path + "~")
	if err != nil || !bytes.Equal(kept, mine) || !strings.Contains(strings.Join(report.Warnings, ""), "a.png~") {
		t.Errorf("kept %q, with %v and %v", kept, report.Warnings, err)
	}
	if _, err := chroma.DenoiseFile(t.Context(), path, path, quick); err == nil {
		t.Error("the input was replaced without Overwrite")
	}
	quick.Overwrite = true
	if _, err := chroma.DenoiseFile(t.Context(), path, path, quick); err != nil {
		t.Error(err)
	}
}
