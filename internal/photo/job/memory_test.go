package job

import (
	"testing"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// The peaks are those of the program on 24 megapixels, by /usr/bin/time.
func TestMemoryNeedCoversMeasuredPeaks(t *testing.T) {
	settings := Settings{Denoise: denoise.Options{Threads: 2}}
	for _, c := range []struct {
		format           imagefile.Format
		depth            raster.Depth
		fileMiB, peakMiB int64
	}{
		{imagefile.PNG, raster.Uint8, 50, 204},
		{imagefile.JPEG, raster.Uint8, 16, 281},
		{imagefile.TIFF, raster.Uint16, 137, 284},
	} {
		header := imagefile.Header{Format: c.format, Width: 6000, Height: 4000, Layout: raster.RGB, Depth: c.depth}
		if need := settings.MemoryNeed(header, c.fileMiB<<20).Peak >> 20; need < c.peakMiB || need > 2*c.peakMiB {
			t.Errorf("%s: %d MiB, and the peak was %d", c.format, need, c.peakMiB)
		}
	}
}

func TestMemoryNeedAsksTheDenoiser(t *testing.T) {
	hungry := denoise.Options{Plain: true, Steps: 5000}
	header := imagefile.Header{Width: 6000, Height: 4000, Layout: raster.RGB, Depth: raster.Uint8}
	need := Settings{Denoise: hungry}.MemoryNeed(header, 0)
	if least := need.Picture + hungry.WorkingMemory(6000, 4000); need.Peak < least {
		t.Errorf("%d bytes, want %d or more", need.Peak, least)
	}
}
