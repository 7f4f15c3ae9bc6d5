package batch

import (
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/origin"
)

// A second run does the whole folder while the first is at its first photo, and has planned the next.
func TestTwoRunsInPlaceDenoiseEachPhotoOnce(t *testing.T) {
	names := []string{"a.png", "b.png", "c.png"}
	folder := makeImages(t, names...)
	original, err := origin.FullStampOf(t.Context(), filepath.Join(folder, names[0]))
	if err != nil {
		t.Fatal(err)
	}
	second := Options{Overwrite: true, Report: func(Outcome) error { return nil }}
	second.Settings.Write.Depth = 16 // so that a result differs from its original

	first, overtaken := second, false
	first.Memory = 1 // one photo at a time
	first.Progress = func(float64) {
		if !overtaken {
			overtaken = true
			if err := Run(t.Context(), folder, folder, second); err != nil {
				t.Error(err)
			}
		}
	}
	outcomes := run(t, folder, folder, first)
	for _, outcome := range outcomes {
		mark, _, _ := origin.ReadMark(outcome.Input)
		if outcome.Status != Skipped || !mark.Source.Matches(original) {
			t.Errorf("got %+v", outcome)
		}
	}
	if copies, _ := filepath.Glob(filepath.Join(folder, "*~")); len(outcomes) != len(names) || len(copies) > 0 {
		t.Errorf("%d outcomes, and the copies %v", len(outcomes), copies)
	}
}

func TestADryRunLeavesEvenTheFoldersDates(t *testing.T) {
	in, out := makeImages(t, "a.png", "sub/b.png"), t.TempDir()
	before, _ := os.Stat(out)
	outcomes := run(t, in, out, Options{DryRun: true, Preserve: true})
	if after, _ := os.Stat(out); len(outcomes) != 2 || !after.ModTime().Equal(before.ModTime()) {
		t.Errorf("got %+v, and the date went from %v to %v", outcomes, before.ModTime(), after.ModTime())
	}
}
