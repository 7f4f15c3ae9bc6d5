package score

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"strconv"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// mapSide is the longer side of each half of a noise map.
const mapSide = 600

// heat is the colour map. It runs from no noise to the most, and gets lighter all the way.
var heat = [...][3]float32{{10, 8, 40}, {80, 25, 120}, {185, 55, 110}, {245, 135, 55}, {255, 245, 170}}

func heatAt(share float32) color.RGBA {
	place := min(max(share, 0), 1) * float32(len(heat)-1)
	i := min(int(place), len(heat)-2)
	mix := func(c int) uint8 { return uint8(heat[i][c] + (place-float32(i))*(heat[i+1][c]-heat[i][c]) + 0.5) }
	return color.RGBA{mix(0), mix(1), mix(2), 255}
}

// DrawNoiseMap shows a picture beside the colour noise that was found in it, above
// a scale. Both are turned as the metadata says.
func DrawNoiseMap(found *job.NoiseMap, meta imagefile.Metadata) *raster.Image {
	source := found.Image.Through(noisemodel.FindTone(found.Image))
	scale := float32(max(source.Width, source.Height)) / mapSide
	side := func(pixels int) int { return max(int(float32(pixels)/scale+0.5), 1) }
	photo := raster.New(side(source.Width), side(source.Height), raster.RGB, raster.Uint8)
	amounts, most := make([]float32, photo.Width*photo.Height), float32(0)
	for i := range amounts {
		x, y := i%photo.Width, i/photo.Width
		fromX, fromY := (float32(x)+0.5)*scale, (float32(y)+0.5)*scale
		var c [3]float32
		source.ReadRGB(min(int(fromX), source.Width-1), min(int(fromY), source.Height-1), c[0:1], c[1:2], c[2:3])
		photo.WriteRGB(x, y, c[0:1], c[1:2], c[2:3])
		amounts[i] = found.At(fromX, fromY)
		most = max(most, amounts[i])
	}
	top, colours := roundTop(most), photo.Clone()
	for i, amount := range amounts {
		c := heatAt(amount / top)
		copy(colours.Pix8[3*i:], []uint8{c.R, c.G, c.B})
	}

	var halves [2]image.Image
	for i, half := range [2]*raster.Image{photo, colours} {
		halves[i] = (&imagefile.Picture{Image: half, Meta: meta}).Upright().Standard()
	}
	size := halves[0].Bounds().Size()
	size.X = max(size.X, mapSide/2)
	page := blank(2*size.X+3*gap, size.Y+3*gap+3*lineHeight)
	for i, half := range halves {
		draw.Draw(page, half.Bounds().Add(image.Pt(gap+i*(size.X+gap), gap)), half, image.Point{}, draw.Src)
	}
	paste(page, drawScale(size.X, top), image.Pt(size.X+2*gap, size.Y+2*gap))
	return raster.FromImage(page).Convert(raster.RGB, raster.Uint8)
}

// roundTop returns the least of 1, 2, 4, 8, 10, 20, 40… that reaches most. Their quarters are short numbers.
func roundTop(most float32) float32 {
	decade := float32(math.Pow(10, math.Floor(math.Log10(float64(max(most, 1))))))
	for _, factor := range []float32{1, 2, 4, 8} {
		if factor*decade >= most {
			return factor * decade
		}
	}
	return 10 * decade
}

// drawScale returns a bar of the colours, numbered at each quarter, over a caption.
func drawScale(width int, top float32) *image.RGBA {
	panel := blank(width, 3*lineHeight)
	for x := range width {
		colour := image.NewUniform(heatAt(float32(x) / float32(width-1)))
		draw.Draw(panel, image.Rect(x, 0, x+1, lineHeight-4), colour, image.Point{}, draw.Src)
	}
	for quarter := range 5 {
		x := quarter * (width - 1) / 4
		draw.Draw(panel, image.Rect(x, lineHeight-4, x+1, lineHeight+2), foreground, image.Point{}, draw.Src)
		drawCentred(panel, 1, x, strconv.FormatFloat(float64(top)*float64(quarter)/4, 'f', -1, 32))
	}
	drawCentred(panel, 2, width/2, "colour noise σ, where white is 255")
	return panel
}
