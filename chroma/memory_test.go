package chroma

import (
	"runtime"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

func TestWorkingMemoryIsWhatDenoiseAllocates(t *testing.T) {
	noisy := disturbed(t, paint(1200, 900, func(x, y int) colour { return colour{150, 110, 90} }), noise.Gaussian, 10)
	for _, opts := range []Options{{Threads: 2}, {Threads: 2, Plain: true, Steps: 20}} {
		subject := raster.Subject{Image: noisy.Clone(), Expendable: true}
		live := func() float64 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			return float64(stats.HeapAlloc)
		}
		before, got, want := live(), 0.0, float64(opts.WorkingMemory(noisy.Width, noisy.Height))
		opts.Progress = func(float64) { got = max(got, live()-before) }
		if _, _, err := Denoise(t.Context(), subject, opts); err != nil {
			t.Fatal(err)
		}
		if got < 0.6*want || got > 1.7*want {
			t.Errorf("%+v: took %.0f bytes, and promised %.0f", opts, got, want)
		}
	}
}
