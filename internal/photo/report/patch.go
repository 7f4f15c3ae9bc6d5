package report

import (
	"bytes"
	"context"
	"image"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// A patch is a small picture for the page: upright, opaque, and in float RGB.
type patch struct{ *raster.Image }

// A row holds pixels as they look over a white ground. Missing samples are black.
type row struct {
	rgb   [3][]float32
	alpha []float32
}

func newRow(width int) row {
	plane := func() []float32 { return make([]float32, width) }
	return row{[3][]float32{plane(), plane(), plane()}, plane()}
}

func (r row) read(m *raster.Image, x, y int) {
	m.ReadRGB(x, y, r.rgb[0], r.rgb[1], r.rgb[2])
	if m.Depth != raster.Float32 && !m.Layout.HasAlpha() {
		return
	}
	m.ReadAlpha(x, y, r.alpha)
	for _, channel := range r.rgb {
		for i, opacity := range r.alpha {
			channel[i] = opacity*channel[i] + 255*(1-opacity)
			if !raster.IsFinite(channel[i]) {
				channel[i] = 0
			}
		}
	}
}

func (r row) write(m *raster.Image, y int) { m.WriteRGB(0, y, r.rgb[0], r.rgb[1], r.rgb[2]) }

func uprightPatch(stored *raster.Image, md imagefile.Metadata) patch {
	return patch{(&imagefile.Picture{Image: stored, Meta: md}).Upright()}
}

// cut copies a window of m, which is stored as md says.
func cut(m *raster.Image, md imagefile.Metadata, window image.Rectangle) patch {
	part := raster.New(window.Dx(), window.Dy(), raster.RGB, raster.Float32)
	pixels := newRow(part.Width)
	for y := range part.Height {
		pixels.read(m, window.Min.X, window.Min.Y+y)
		pixels.write(part, y)
	}
	return uprightPatch(part, md)
}

// shrink reduces m, which is stored as md says, until no side is longer than side.
// It is a box filter that reads two rows of each box.
func shrink(m *raster.Image, md imagefile.Metadata, side int) patch {
	scale := min(1, float64(side)/float64(max(m.Width, m.Height)))
	scaled := func(length int) int { return max(1, int(math.Round(float64(length)*scale))) }
	small := raster.New(scaled(m.Width), scaled(m.Height), raster.RGB, raster.Float32)
	upper, lower, means := newRow(m.Width), newRow(m.Width), newRow(small.Width)
	boxWidth, boxHeight := float64(m.Width)/float64(small.Width), float64(m.Height)/float64(small.Height)
	for y := range small.Height {
		upper.read(m, 0, int((float64(y)+0.25)*boxHeight))
		lower.read(m, 0, int((float64(y)+0.75)*boxHeight))
		for x := range small.Width {
			left, right := int(float64(x)*boxWidth+0.5), int(float64(x+1)*boxWidth+0.5)
			for c := range means.rgb {
				means.rgb[c][x] = float32((mean(upper.rgb[c][left:right]) + mean(lower.rgb[c][left:right])) / 2)
			}
		}
		means.write(small, y)
	}
	return uprightPatch(small, md)
}

func mean(values []float32) float64 {
	var sum float64
	for _, v := range values {
		sum += float64(v)
	}
	return sum / float64(len(values))
}

// rmsChange is the root mean square difference, with white at 255.
func rmsChange(was, is patch) float64 {
	var sum float64
	for i, v := range was.Pix32 {
		d := float64(v) - float64(is.Pix32[i])
		sum += d * d
	}
	return 255 * math.Sqrt(sum/float64(len(was.Pix32)))
}

// gain is 1 for an ordinary photo. Linear data may lie near black, or far
// beyond white; a power of two then brings it into view.
func (p patch) gain() float64 {
	const dark, aim = 16, 96
	level := 255 * mean(p.Pix32)
	if level <= 0 || level >= dark && level <= 255 {
		return 1
	}
	return math.Exp2(math.Floor(math.Log2(aim / level)))
}

// jpeg codes the patch, multiplied by gain. That is too quick to need cancelling.
func (p patch) jpeg(gain float64, quality int) ([]byte, error) {
	shown := raster.New(p.Width, p.Height, raster.RGB, raster.Uint8)
	for i, v := range p.Pix32 {
		shown.Pix8[i] = uint8(min(max(255*gain*float64(v), 0), 255) + 0.5)
	}
	var file bytes.Buffer
	options := imagefile.WriteOptions{Format: imagefile.JPEG, Quality: quality, Threads: 1}
	_, err := imagefile.Encode(context.Background(), &file, &imagefile.Picture{Image: shown}, options)
	return slices.Clone(file.Bytes()), err
}
