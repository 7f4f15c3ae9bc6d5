package external

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/png"
	"chromadenoise/internal/photo/raster"
)

// Encoding says how to write a picture. Quality 0 aims at Bytes, and 100 is lossless.
type Encoding struct {
	Options
	// Source is the file that the picture came from, if that had the same format.
	Source *File
	// Unchanged means that the pixels are still those of Source, whose coded picture is then used again.
	Unchanged bool
	// Bytes is the size of the picture in a lossy input, or 0 for the encoder's usual quality.
	Bytes int
	// Bits is the number that the input had for a sample, or that was asked for.
	Bits int
	// Deepest asks for the most bits that the format has, where Bits is more than that.
	Deepest bool
	// Strip drops what Source holds beside the picture and its gain map.
	Strip bool
	// AppleHDR is what a gain map needs of the metadata that stripping has dropped.
	AppleHDR meta.AppleHDR
}

const lossless = 100

// coded is a file that an encoder wrote.
type coded struct {
	data []byte
	// size is measured as File.Size is.
	size    int
	quality int
}

// coder runs one encoder.
type coder struct {
	encode func(m *raster.Image, quality int) (coded, error)
	// usual is the quality for an input that gives no size to aim at, and least is the lowest to try.
	usual, least int
	// mayBeLossless means that the input has the marks of lossless coding.
	mayBeLossless bool
}

// code encodes m at the quality that e asks for or implies.
func (e Encoding) code(m *raster.Image, c coder) (result coded, warnings []string, err error) {
	switch {
	case e.Quality != 0:
		result, err = c.encode(m, e.Quality)
		return result, nil, err
	case e.Bytes == 0:
		result, err = c.encode(m, c.usual)
		return result, nil, err
	}
	const trifle = 512 // bytes
	if c.mayBeLossless {
		// A lossy file can have the same marks, but is then several times smaller.
		result, err = c.encode(m, lossless)
		if err != nil || result.size <= 2*e.Bytes+trifle || m.Depth == raster.Float32 {
			return result, nil, err
		}
		warnings = append(warnings, fmt.Sprintf("coded the picture with loss, as it would otherwise take %.1f times "+
			"the bytes that it did; a quality of 100 is lossless", float64(result.size)/float64(e.Bytes)))
	}
	result, err = c.atSize(m, e.Bytes)
	if err == nil && float64(result.size) > 1.3*float64(e.Bytes)+trifle {
		warnings = append(warnings, fmt.Sprintf("the picture takes %.1f times the bytes that it did, "+
			"because the encoder came no nearer", float64(result.size)/float64(e.Bytes)))
	}
	return result, warnings, err
}

// atSize encodes m in about the given number of bytes. For a large picture the quality is
// searched for on a sample, so that the whole is seldom encoded more than once.
func (c coder) atSize(m *raster.Image, bytes int) (best coded, err error) {
	sample := sampleOf(m)
	trials := map[int]coded{}
	sampleSize := func(quality int) (int, error) {
		if _, done := trials[quality]; !done {
			trial, err := c.encode(sample, quality)
			if err != nil {
				return 0, err
			}
			trials[quality] = trial
		}
		return trials[quality].size, nil
	}
	const closeEnough, mostAttempts = 0.14, 3
	// share is the sample's part of the whole: at first by area, and then as it turned out.
	share := float64(sample.Width*sample.Height) / float64(m.Width*m.Height)
	quality := c.usual
	for attempt := range mostAttempts {
		next, err := searchQuality(sampleSize, share*float64(bytes), quality, c.least)
		if err != nil || sample == m {
			return trials[next], err
		}
		if attempt > 0 && next == quality {
			break
		}
		quality = next
		whole, err := c.encode(m, quality)
		if err != nil {
			return coded{}, err
		}
		if attempt == 0 || missBy(whole.size, float64(bytes)) < missBy(best.size, float64(bytes)) {
			best = whole
		}
		if missBy(best.size, float64(bytes)) < closeEnough {
			break
		}
		share = float64(trials[quality].size) / float64(max(whole.size, 1))
	}
	return best, nil
}

func logRatio(size int, target float64) float64 { return math.Log(float64(max(size, 1)) / target) }

func missBy(size int, target float64) float64 { return math.Abs(logRatio(size, target)) }

// searchQuality finds the lossy quality whose size is nearest to target. It is the
// secant method on the logarithm of the size, kept within a shrinking bracket.
func searchQuality(size func(quality int) (int, error), target float64, quality, least int) (best int, err error) {
	const closeEnough, mostTrials = 0.05, 7
	slope := 0.04 // about what one step adds to the logarithm, in each of the encoders
	low, high := least, lossless-1
	bestMiss, lastQuality, lastMiss := math.Inf(1), 0, 0.0
	for range mostTrials {
		bytes, err := size(quality)
		if err != nil {
			return 0, err
		}
		miss := logRatio(bytes, target)
		if math.Abs(miss) < bestMiss {
			best, bestMiss = quality, math.Abs(miss)
		}
		if miss < 0 {
			low = quality + 1
		} else {
			high = quality - 1
		}
		if bestMiss < closeEnough || low > high {
			break
		}
		if lastQuality != 0 {
			slope = max((miss-lastMiss)/float64(quality-lastQuality), slope/4) // the size has flat stretches
		}
		lastQuality, lastMiss = quality, miss
		quality = min(max(quality-int(math.Round(miss/slope)), low), high)
	}
	return best, nil
}

// sampleOf returns a mosaic of squares from all over m, or m itself if that is hardly larger.
func sampleOf(m *raster.Image) *raster.Image {
	// The squares start on the grid of the codecs' largest blocks, as the input's own blocks do.
	const side, count, block = 128, 6, 64
	across, down := min(count, m.Width/side), min(count, m.Height/side)
	if across*down == 0 || m.Width*m.Height <= 2*count*count*side*side {
		return m
	}
	start := func(i, n, length int) int { return max((2*i+1)*length/(2*n)-side/2, 0) / block * block }
	sample := raster.New(across*side, down*side, m.Layout, m.Depth)
	for y := range sample.Height {
		row := start(y/side, down, m.Height) + y%side
		for i := range across {
			sample.CopyPixels(y*sample.Width+i*side, m, row*m.Width+start(i, across, m.Width), side)
		}
	}
	return sample
}

// pixelWriter is the encoder of a format that the programs read.
type pixelWriter func(context.Context, io.Writer, *raster.Image, meta.Metadata, codec.Options) ([]string, error)

// store writes the bare pixels for an encoder to read, and returns their path.
func (s *session) store(ctx context.Context, name string, m *raster.Image, write pixelWriter) (string, error) {
	return s.create(name, func(w io.Writer) error {
		_, err := write(ctx, w, m, meta.Metadata{}, codec.Options{Threads: s.Threads})
		return err
	})
}

func (s *session) storePNG(ctx context.Context, name string, m *raster.Image) (string, error) {
	return s.store(ctx, name+".png", m, png.Encode)
}

// encode runs the program, which must write the file result. measure checks and measures that file.
func (s *session) encode(
	ctx context.Context, result string, quality int, measure func(file []byte) (coded, error), args ...string,
) (coded, error) {
	defer os.Remove(result) // a later run must not find it
	printed, err := s.run(ctx, args...)
	if err != nil {
		return coded{}, err
	}
	data, err := os.ReadFile(result)
	if err != nil {
		return coded{}, s.failure(printed, "it wrote no picture")
	}
	file, err := measure(data)
	if err != nil {
		return coded{}, s.cutShort(printed)
	}
	file.quality = quality
	return file, nil
}
