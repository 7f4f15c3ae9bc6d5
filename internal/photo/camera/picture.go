package camera

import (
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// Unit divides the width and the height of every Picture. It is the size of a
// JPEG's largest block.
const Unit = 16

// Picture is three planes of floats, row after row, with white at 255.
type Picture struct {
	Width, Height int
	Planes        [3][]float32
}

// NewPicture returns a black picture. Its sides must be multiples of Unit.
func NewPicture(width, height int) *Picture {
	p := &Picture{Width: width, Height: height}
	for c := range p.Planes {
		p.Planes[c] = make([]float32, width*height)
	}
	return p
}

// Clone returns a copy that shares nothing with p.
func (p *Picture) Clone() *Picture {
	clone := *p
	for c, plane := range p.Planes {
		clone.Planes[c] = slices.Clone(plane)
	}
	return &clone
}

// Row returns the three channels of row y from column x on.
func (p *Picture) Row(x, y, n int) (r, g, b []float32) {
	at := y*p.Width + x
	return p.Planes[0][at : at+n], p.Planes[1][at : at+n], p.Planes[2][at : at+n]
}

// Image stores a part of the picture as a file of that depth would.
func (p *Picture) Image(left, top, width, height int, depth raster.Depth) *raster.Image {
	m := raster.New(width, height, raster.RGB, depth)
	for y := range height {
		r, g, b := p.Row(left, top+y, width)
		m.WriteRGB(0, y, r, g, b)
	}
	return m
}

// Mixing is a linear change of colour: row c has the weights that make channel c.
type Mixing [3][3]float32

// The colours of JPEG, with chroma centred on zero.
var (
	ToYCbCr   = Mixing{{0.299, 0.587, 0.114}, {-0.168736, -0.331264, 0.5}, {0.5, -0.418688, -0.081312}}
	FromYCbCr = Mixing{{1, 0, 1.402}, {1, -0.344136, -0.714136}, {1, 1.772, 0}}
)

// Mix changes every colour by m.
func (p *Picture) Mix(m Mixing) {
	r, g, b := p.Row(0, 0, p.Width*p.Height)
	weights := make([]float32, 3*kernel.TileRows)
	for c := range m {
		copy(weights[3*c:], m[c][:])
	}
	const most = 1024
	var in, out [kernel.TileRows * most]float32
	for n := 0; len(r) > 0; r, g, b = r[n:], g[n:], b[n:] {
		n = min(most, len(r))
		for c, plane := range [3][]float32{r, g, b} {
			copy(in[c*most:], plane[:n])
		}
		from, to := kernel.Dense(in[:], most), kernel.Dense(out[:], most)
		kernel.Multiply(to, kernel.Dense(weights, 3), from, kernel.TileRows, 3, n)
		for c, plane := range [3][]float32{r, g, b} {
			copy(plane[:n], out[c*most:])
		}
	}
}

// Clip cuts samples off at black and white.
func (p *Picture) Clip() {
	for _, plane := range p.Planes {
		for i, v := range plane {
			plane[i] = clamp(v, 0, 255)
		}
	}
}

func clamp(v, low, high float32) float32 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// Blurred returns a plane of p's size under a Gaussian of that standard deviation,
// with mirrored borders. Each pass is a product with a banded matrix.
func (p *Picture) Blurred(plane []float32, sigma float64) []float32 {
	radius := int(2.5*sigma) + 1
	span := kernel.TileColumns + 2*radius
	taps, total := make([]float32, 2*radius+1), float32(0)
	for i := range taps {
		taps[i] = float32(math.Exp(-0.5 * float64((i-radius)*(i-radius)) / (sigma * sigma)))
		total += taps[i]
	}
	band := kernel.Dense(make([]float32, span*kernel.TileColumns), kernel.TileColumns)
	for j := range kernel.TileColumns {
		for i, tap := range taps {
			band.From(i+j, j).Data[0] = tap / total
		}
	}

	width, rows := p.Width, (p.Height+2*radius+kernel.TileRows-1)/kernel.TileRows*kernel.TileRows
	padded := kernel.Dense(make([]float32, kernel.TileRows*(width+2*radius)), width+2*radius)
	across, out := kernel.Dense(make([]float32, rows*width), width), kernel.Dense(make([]float32, len(plane)), width)
	for y := 0; y < rows; y += kernel.TileRows {
		for i := range kernel.TileRows {
			row, from := padded.From(i, 0).Data, plane[planes.Reflect(y+i-radius, p.Height)*width:][:width]
			copy(row[radius:], from)
			for x := range radius {
				row[x] = from[planes.Reflect(x-radius, width)]
				row[radius+width+x] = from[planes.Reflect(width+x, width)]
			}
		}
		for x := 0; x < width; x += kernel.TileColumns {
			kernel.Multiply(across.From(y, x), padded.From(0, x), band, kernel.TileRows, span, kernel.TileColumns)
		}
	}
	for y := 0; y < p.Height; y += kernel.TileRows {
		inner := kernel.TileRows + 2*radius
		kernel.Multiply(out.From(y, 0), band.Transposed(), across.From(y, 0), kernel.TileRows, inner, width)
	}
	return out.Data
}

// Curve is a function on 0–255, as a table that is interpolated.
type Curve []float32

// NewCurve tabulates f, which takes and gives values with white at 1.
func NewCurve(f func(float64) float64) Curve {
	const steps = 4096
	c := make(Curve, steps+2)
	for i := range c {
		c[i] = float32(255 * f(min(float64(i)/steps, 1)))
	}
	return c
}

// Apply passes a plane, clipped at black and white, through the curve.
func (c Curve) Apply(plane []float32) {
	perLevel := float32(len(c)-2) / 255
	for i, v := range plane {
		place := clamp(v, 0, 255) * perLevel
		at := int(place)
		plane[i] = c[at] + (place-float32(at))*(c[at+1]-c[at])
	}
}
