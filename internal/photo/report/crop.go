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

const (
	cell                  = 8 // the step of the search, in pixels
	cropWidth, cropHeight = 10 * cell, 7 * cell
	cropQuality           = 93 // less would hide the noise
)

// A Crop is the part of a picture that changed most, as two upright JPEG files.
type Crop struct {
	// X and Y are those of its corner, in the picture as stored.
	X int `json:"x"`
	Y int `json:"y"`
	// Change is the root mean square difference, with white at 255.
	Change float64 `json:"change"`
	// Gain multiplies both halves, where they would otherwise be too dark or light to see.
	Gain   float64 `json:"gain"`
	Before []byte  `json:"before"`
	After  []byte  `json:"after"`
}

// NewCrop compares two images of one size, which are stored as md says.
func NewCrop(ctx context.Context, before, after *raster.Image, md imagefile.Metadata) (*Crop, error) {
	size := image.Pt(cropWidth, cropHeight)
	if md.Orientation() > 4 { // on its side
		size.X, size.Y = size.Y, size.X
	}
	size = image.Pt(min(size.X, before.Width), min(size.Y, before.Height))
	// Noise shows in any row, but a few hot pixels may not.
	corner, changed := mostChanged(before, after, size, 4)
	if !changed {
		corner, _ = mostChanged(before, after, size, 1)
	}
	window := image.Rectangle{corner, corner.Add(size)}
	was, is := cut(before, window), cut(after, window)
	crop := &Crop{X: corner.X, Y: corner.Y, Change: rmsChange(was, is), Gain: gainFor(is)}
	var err error
	if crop.Before, err = encode(ctx, was, crop.Gain, md); err == nil {
		crop.After, err = encode(ctx, is, crop.Gain, md)
	}
	return crop, err
}

// mostChanged returns the corner of the window with the greatest squared change
// in every step-th row, or of the middle one if there is no change.
func mostChanged(before, after *raster.Image, size image.Point, step int) (corner image.Point, changed bool) {
	width, height := before.Width, before.Height
	across, down := (width+cell-1)/cell, (height+cell-1)/cell
	span := image.Pt((size.X+cell-1)/cell, (size.Y+cell-1)/cell)
	var rows [6][]float32
	for i := range rows {
		rows[i] = make([]float32, across*cell)
	}
	// recent holds the cells of the last span.Y rows of cells, and columns their sums.
	recent, columns := make([]float64, span.Y*across), make([]float64, across)
	corner = image.Pt(width-size.X, height-size.Y).Div(2)
	var best float64
	for j := range down {
		cells := recent[j%span.Y*across:][:across]
		for i := range cells {
			columns[i] -= cells[i]
		}
		clear(cells)
		for y := j * cell; y < min((j+1)*cell, height); y += step {
			before.ReadRGB(0, y, rows[0][:width], rows[1][:width], rows[2][:width])
			after.ReadRGB(0, y, rows[3][:width], rows[4][:width], rows[5][:width])
			for c := range 3 {
				addChanges(cells, rows[c], rows[c+3])
			}
		}
		var sum float64
		for i := range cells {
			columns[i] += cells[i]
			if sum += columns[i]; i >= span.X {
				sum -= columns[i-span.X]
			}
			if sum > best && i+1 >= span.X && j+1 >= span.Y {
				best, corner = sum, image.Pt(min((i+1-span.X)*cell, width-size.X), min((j+1-span.Y)*cell, height-size.Y))
			}
		}
	}
	return corner, best > 0
}

func addChanges(cells []float64, before, after []float32) {
	for i := range cells {
		a, b := (*[cell]float32)(before[i*cell:]), (*[cell]float32)(after[i*cell:])
		var left, right float32 // two sums run side by side
		for x := range cell / 2 {
			d, e := a[x]-b[x], a[x+cell/2]-b[x+cell/2]
			left, right = left+d*d, right+e*e
		}
		if sum := left + right; sum <= math.MaxFloat32 { // not where data is missing
			cells[i] += float64(sum)
		}
	}
}

// A patch holds the R, G and B planes of a window, laid over white, which is 255.
type patch struct {
	size    image.Point
	samples []float32
}

func (p patch) row(y int) (r, g, b []float32) {
	all := p.samples[3*y*p.size.X:][:3*p.size.X]
	return all[:p.size.X], all[p.size.X : 2*p.size.X], all[2*p.size.X:]
}

func cut(m *raster.Image, window image.Rectangle) patch {
	p := patch{window.Size(), make([]float32, 3*window.Dx()*window.Dy())}
	alpha := make([]float32, window.Dx())
	for y := range window.Dy() {
		r, g, b := p.row(y)
		m.ReadRGB(window.Min.X, window.Min.Y+y, r, g, b)
		m.ReadAlpha(window.Min.X, window.Min.Y+y, alpha)
		for _, channel := range [][]float32{r, g, b} {
			for x, a := range alpha {
				if channel[x] = a*channel[x] + 255*(1-a); !(max(channel[x], -channel[x]) <= math.MaxFloat32) {
					channel[x] = 0
				}
			}
		}
	}
	return p
}

func rmsChange(was, is patch) float64 {
	var sum float64
	for i, v := range was.samples {
		d := float64(v) - float64(is.samples[i])
		sum += d * d
	}
	return math.Sqrt(sum / float64(len(was.samples)))
}

// gainFor is 1 for an ordinary photo. Linear data may lie near black, or far
// beyond white; a power of two then brings it into view.
func gainFor(p patch) float64 {
	const dark, aim = 16, 96
	var sum float64
	for _, v := range p.samples {
		sum += float64(v)
	}
	mean := sum / float64(len(p.samples))
	if mean <= 0 || mean >= dark && mean <= 255 {
		return 1
	}
	return math.Exp2(math.Floor(math.Log2(aim / mean)))
}

func encode(ctx context.Context, p patch, gain float64, md imagefile.Metadata) ([]byte, error) {
	for i := range p.samples {
		p.samples[i] *= float32(gain)
	}
	stored := imagefile.Picture{Image: raster.New(p.size.X, p.size.Y, raster.RGB, raster.Uint8), Meta: md}
	for y := range p.size.Y {
		r, g, b := p.row(y)
		stored.Image.WriteRGB(0, y, r, g, b)
	}
	var file bytes.Buffer
	options := imagefile.WriteOptions{Format: imagefile.JPEG, Quality: cropQuality, Threads: 1}
	_, err := imagefile.Encode(ctx, &file, &imagefile.Picture{Image: stored.Upright()}, options)
	return slices.Clone(file.Bytes()), err
}
