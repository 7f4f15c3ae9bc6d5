package denoise

import (
	"runtime"
	"testing"

	"chromadenoise/noise"
)

// allocated counts the bytes that f takes, garbage included.
func allocated(f func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestWorkingMemoryIsWhatDenoiseAllocates(t *testing.T) {
	grain := disturbed(t, paint(250, 250, func(x, y int) colour { return colour{150, 110, 90} }), noise.Gaussian, 10)
	for _, size := range [][2]int{{1600, 900}, {100, 9000}, {50000, 16}} {
		noisy := mosaic(grain, size[0], size[1])
		// What finds the noise takes less, and is gone before the flow begins.
		measuring := allocated(func() {
			_, _ = noise.FindImpulses(t.Context(), noisy, 1)
			_, _ = noise.Measure(t.Context(), noisy, 1)
		})
		for _, opts := range []Options{
			{Threads: 1}, {Threads: 1, Luma: 1, Steps: 60}, {Threads: 1, Plain: true, Steps: 20},
		} {
			req := Request{Image: noisy.Clone(), Options: opts}
			got := allocated(func() {
				if _, err := Run(t.Context(), req); err != nil {
					t.Fatal(err)
				}
			})
			if !opts.Plain {
				got -= measuring
			}
			if want := float64(opts.WorkingMemory(noisy.Width, noisy.Height)); got < 0.85*want || got > 1.15*want {
				t.Errorf("%v, %+v: took %.0f bytes, and promised %.0f", size, opts, got, want)
			}
		}
	}
}

func TestWorkingMemoryDoesNotGrowWithHeightOrSteps(t *testing.T) {
	for _, opts := range []Options{{}, {Luma: 1}, {Plain: true}} {
		opts.Threads, opts.Repair = 2, RepairOff
		if tall, taller := opts.WorkingMemory(4000, 30_000), opts.WorkingMemory(4000, 3_000_000); taller > tall*11/10 {
			t.Errorf("%+v: %d bytes, and %d at a hundred times the height", opts, tall, taller)
		}
		square := opts.WorkingMemory(2048, 2048)
		// A tall strip also takes a transposed copy, of four bytes a pixel.
		if strip := max(opts.WorkingMemory(1<<20, 4), opts.WorkingMemory(4, 1<<20)-4*4<<20); strip > 2*square {
			t.Errorf("%+v: %d bytes for a strip, and %d for a square", opts, strip, square)
		}
	}
	if huge := (Options{}).WorkingMemory(4000, 3_000_000); huge < 4000*3_000_000*3/8 || huge > 4000*3_000_000/2 {
		t.Errorf("%d bytes with the repair", huge)
	}
	few, many := (Options{Steps: 20}).WorkingMemory(4000, 3000), (Options{Steps: 10_000}).WorkingMemory(4000, 3000)
	if many != few {
		t.Errorf("%d bytes, and %d with many steps", few, many)
	}
}
