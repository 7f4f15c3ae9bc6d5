package denoise

import (
	"bytes"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
	"chromadenoise/sphere"
)

type colour = sphere.Vector

func paint(width, height int, at func(x, y int) colour) *raster.Image {
	m := raster.New(width, height, raster.RGB, raster.Uint8)
	for y := range height {
		for x := range width {
			c := at(x, y)
			m.WriteRGB(x, y, c[0:1], c[1:2], c[2:3])
		}
	}
	return m
}

func pixel(m *raster.Image, x, y int) (c colour) {
	m.ReadRGB(x, y, c[0:1], c[1:2], c[2:3])
	return c
}

func crop(m *raster.Image, left, top, width, height int) *raster.Image {
	return paint(width, height, func(x, y int) colour { return pixel(m, left+x, top+y) })
}

func flat(side int, c colour) *raster.Image {
	return paint(side, side, func(int, int) colour { return c })
}

// halves has colour a left of column 61, which falls inside a block at every scale.
func halves(a, b colour) *raster.Image {
	return paint(128, 128, func(x, _ int) colour {
		if x < 61 {
			return a
		}
		return b
	})
}

func sample(t testing.TB, name string) *raster.Image {
	t.Helper()
	f, err := os.Open("../../../samples/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	m, err := png.Decode(f)
	if err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(m).Convert(raster.RGB, raster.Uint8)
}

// photo is the cup and part of the table from the sample.
func photo(t testing.TB) *raster.Image { return crop(sample(t, "coffee.png"), 200, 60, 256, 224) }

func disturbed(t testing.TB, m *raster.Image, kind noise.Kind, amount float64) *raster.Image {
	t.Helper()
	return disturbedBy(t, m, kind, amount, 1)
}

func disturbedBy(t testing.TB, m *raster.Image, kind noise.Kind, amount float64, seed uint64) *raster.Image {
	t.Helper()
	out, _, err := noise.Add(t.Context(), m, kind, amount, seed)
	if err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(out)
}

// throughJPEG codes a picture with 4:2:0 chroma, and decodes it again.
func throughJPEG(t testing.TB, m *raster.Image, quality int) *raster.Image {
	t.Helper()
	var file bytes.Buffer
	if err := jpeg.Encode(&file, m.Standard(), &jpeg.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	picture, err := imagefile.Decode(t.Context(), &file, imagefile.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return picture.Image
}

func denoised(t testing.TB, m *raster.Image, opts Options) (*raster.Image, Report) {
	t.Helper()
	out := m.Clone()
	result, err := Run(t.Context(), Request{Image: out, Options: opts})
	if err != nil {
		t.Fatal(err)
	}
	return out, result.Report
}

func cleaned(t testing.TB, m *raster.Image) *raster.Image {
	t.Helper()
	out, _ := denoised(t, m, Options{})
	return out
}

func ycbcr(c colour) (y, cb, cr float64) {
	r, g, b := float64(c[0]), float64(c[1]), float64(c[2])
	return 0.299*r + 0.587*g + 0.114*b, -0.168736*r - 0.331264*g + 0.5*b, 0.5*r - 0.418688*g - 0.081312*b
}

func difference(a, b *raster.Image, x, y int) colour {
	p, q := pixel(a, x, y), pixel(b, x, y)
	return colour{p[0] - q[0], p[1] - q[1], p[2] - q[2]}
}

// meanOver averages a function of the difference between two pictures.
func meanOver(a, b *raster.Image, of func(difference colour) float64) (mean float64) {
	for y := range a.Height {
		for x := range a.Width {
			mean += of(difference(a, b, x, y))
		}
	}
	return mean / float64(a.Width*a.Height)
}

func meanChannel(c colour) float64 { return float64(c[0]+c[1]+c[2]) / 3 }

// grainBetween is the root mean square difference between two pictures' greys.
func grainBetween(a, b *raster.Image) float64 {
	return math.Sqrt(meanOver(a, b, func(d colour) float64 { return math.Pow(meanChannel(d), 2) }))
}

func chromaSize(c colour) float64 {
	_, cb, cr := ycbcr(c)
	return math.Hypot(cb, cr)
}

func chromaPSNR(a, b *raster.Image) float64 {
	return 10 * math.Log10(255*255/meanOver(a, b, func(d colour) float64 { return math.Pow(chromaSize(d), 2) / 2 }))
}

func rgbPSNR(a, b *raster.Image) float64 {
	return 10 * math.Log10(255*255/meanOver(a, b, func(d colour) float64 {
		return math.Pow(float64(d.Length()), 2) / 3
	}))
}

// columnError is the mean chroma error of one column.
func columnError(a, b *raster.Image, x int) float64 {
	return meanOver(crop(a, x, 0, 1, a.Height), crop(b, x, 0, 1, b.Height), chromaSize)
}

// largestChange is in any one channel. It is NaN if any sample is.
func largestChange(a, b *raster.Image) (largest float64) {
	meanOver(a, b, func(d colour) float64 {
		largest = max(largest, math.Abs(float64(d[0])), math.Abs(float64(d[1])), math.Abs(float64(d[2])))
		return 0
	})
	return largest
}
