package batch

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
)

// makeImages returns a new folder with a small image under each name.
func makeImages(t *testing.T, names ...string) string {
	t.Helper()
	folder := t.TempDir()
	for _, name := range names {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		picture := &imagefile.Picture{Image: raster.New(8, 8, raster.RGB, raster.Uint8)}
		if _, err := imagefile.Write(t.Context(), path, picture, imagefile.WriteOptions{}); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func numbered(count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprintf("%d/%02d.png", i%3, i))
	}
	return names
}

func run(t *testing.T, in, out string, opts Options) (outcomes []Outcome) {
	t.Helper()
	opts.Report = func(o Outcome) error {
		outcomes = append(outcomes, o)
		return nil
	}
	if err := Run(t.Context(), in, out, opts); err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func TestShardsCoverAFolderExactlyOnce(t *testing.T) {
	names := numbered(30)
	in, out := makeImages(t, names...), t.TempDir()
	times := map[string]int{}
	for index := 1; index <= 4; index++ {
		outcomes := run(t, in, out, Options{Shard: Shard{index, 4}, Force: true})
		if len(outcomes) < 3 {
			t.Errorf("shard %d has only %d of 30 files", index, len(outcomes))
		}
		for _, o := range outcomes {
			if o.Status == Done {
				times[o.Output]++
			}
		}
	}
	for _, name := range names {
		if n := times[filepath.Join(out, name)]; n != 1 {
			t.Errorf("%s was done %d times", name, n)
		}
	}
}

// Jobs that run different versions must agree. The values are from sha256sum.
func TestShardHashIsFixed(t *testing.T) {
	for path, index := range map[string]int{"a.png": 846, "trip/caf\u00e9.jpg": 828, "trip/cafe\u0301.jpg": 828} {
		if !(Shard{index, 1000}).holds(filepath.FromSlash(path)) {
			t.Errorf("%s left shard %d of 1000", path, index)
		}
	}
}

func TestOutputName(t *testing.T) {
	for _, c := range []struct {
		name            string
		content, wanted imagefile.Format
		output          string
		format          imagefile.Format
	}{
		{"a.JPEG", imagefile.JPEG, "", "a.JPEG", imagefile.JPEG},
		{"misnamed.png", imagefile.JPEG, "", "misnamed.png", imagefile.PNG},
		{"bare", imagefile.JPEG, "", "bare", imagefile.JPEG},
		{"a.GIF", imagefile.GIF, "", "a.png", imagefile.PNG},
		{"a.b.JPG", imagefile.JPEG, imagefile.PNG, "a.b.png", imagefile.PNG},
		{"scan.001", imagefile.PNG, imagefile.JPEG, "scan.001.jpg", imagefile.JPEG},
		{"a.heic", imagefile.HEIC, "", "a.png", imagefile.PNG},
		{"bare", imagefile.AVIF, "", "bare.png", imagefile.PNG},
		{"a.NEF", imagefile.Raw, "", "a.tif", imagefile.TIFF},
		{"a.NEF", imagefile.Raw, imagefile.Same, "a.tif", imagefile.TIFF},
		{"a.gif", imagefile.GIF, imagefile.Same, "a.png", imagefile.PNG},
		{"a.JPEG", imagefile.JPEG, imagefile.Same, "a.JPEG", imagefile.JPEG},
		{"misnamed.png", imagefile.JPEG, imagefile.Same, "misnamed.png", imagefile.JPEG},
	} {
		output, format := outputName(c.name, c.content, c.wanted)
		if output != c.output || format != c.format {
			t.Errorf("%+v: got %s as %s", c, output, format)
		}
	}
}

func TestNamesCollideOnADiskThatIgnoresCase(t *testing.T) {
	in := makeImages(t, "a.png", "A.PNG", "b.png", "\u00e9.png", "e\u0301.png", "trip/c.png", "Trip/d.png")
	if folds, _ := foldsNames(in); folds {
		t.Skip("this disk cannot hold such inputs")
	}
	folders, err := openTree(in, t.TempDir(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for folds, want := range map[bool]int{false: 0, true: 6} {
		folders.foldsNames = folds
		plan, failed := planner{tree: folders}, 0
		plan.inputs = plan.survey(t.Context(), false)
		for listed := range folders.walk(t.Context()) {
			for planned := range plan.tasks(t.Context(), listed) {
				if planned.Status == Failed {
					failed++
				}
			}
		}
		if failed != want {
			t.Errorf("folding names %v: %d failed, want %d", folds, failed, want)
		}
	}
}

func TestTheBudgetBoundsWhatIsInFlight(t *testing.T) {
	header := imagefile.Header{Width: 8, Height: 8, Layout: raster.RGB, Depth: raster.Uint8}
	need := job.Settings{}.MemoryNeed(header, 0).Peak
	in := makeImages(t, numbered(12)...)

	// With room for less than one image, each is done alone, so in order.
	opts := Options{Memory: need / 2}
	opts.Settings.Denoise.Threads = 4
	outcomes := run(t, in, t.TempDir(), opts)
	for i, o := range outcomes {
		if o.Status != Done || !strings.Contains(strings.Join(o.Result.Warnings, ""), "done alone") {
			t.Errorf("got %+v", o)
		}
		if i > 0 && o.Input < outcomes[i-1].Input {
			t.Errorf("%s ended before %s", outcomes[i-1].Input, o.Input)
		}
	}
	if len(outcomes) != 12 {
		t.Errorf("%d outcomes, want 12", len(outcomes))
	}
}

func TestProgressRisesToOneWhenResuming(t *testing.T) {
	in, out := makeImages(t, numbered(9)...), t.TempDir()
	run(t, in, out, Options{Shard: Shard{1, 2}})
	var shares []float64
	run(t, in, out, Options{Progress: func(done float64) { shares = append(shares, done) }})
	if len(shares) == 0 || !slices.IsSorted(shares) || shares[len(shares)-1] < 0.999999 {
		t.Errorf("got %v", shares)
	}
}

func TestAFailedReportEndsTheRun(t *testing.T) {
	in, broken, reports := makeImages(t, numbered(12)...), errors.New("broken pipe"), 0
	opts := Options{Report: func(Outcome) error {
		reports++
		return broken
	}}
	opts.Settings.Denoise.Threads = 1
	if err := Run(t.Context(), in, t.TempDir(), opts); !errors.Is(err, broken) || reports > 2 {
		t.Errorf("got %v after %d reports", err, reports)
	}
}

func TestOnlyStaleTemporaryFilesAreRemoved(t *testing.T) {
	out, old := t.TempDir(), time.Now().Add(-2*staleAge)
	files := []struct {
		name     string
		modified time.Time
		kept     bool
	}{
		{".chromadenoise-OLD.tmp", old, false},
		{".chromadenoise-NEW.tmp", time.Now(), true},
		{".users-own.tmp", old, true},
	}
	for _, f := range files {
		path := filepath.Join(out, f.name)
		if err := errors.Join(os.WriteFile(path, nil, 0o666), os.Chtimes(path, f.modified, f.modified)); err != nil {
			t.Fatal(err)
		}
	}
	run(t, makeImages(t, "a.png"), out, Options{})
	for _, f := range files {
		if _, err := os.Stat(filepath.Join(out, f.name)); (err == nil) != f.kept {
			t.Errorf("%s: kept should be %v", f.name, f.kept)
		}
	}
}

func TestTempPatternMatchesWhatAWriteMakes(t *testing.T) {
	folder := t.TempDir()
	err := atomicfile.Write(t.Context(), filepath.Join(folder, "a.png"), func(io.Writer) error {
		if temps, _ := fs.Glob(os.DirFS(folder), atomicfile.TempPattern); len(temps) != 1 {
			t.Errorf("%s matches %v", atomicfile.TempPattern, temps)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
