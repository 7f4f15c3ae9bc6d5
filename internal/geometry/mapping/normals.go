package mapping

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/cpm"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

// NormalMap is an image whose colours are directions: red, green and blue run
// from −1 at black to 1 at white. A float image with a negative sample holds
// the directions themselves.
type NormalMap struct {
	// Plane has a corner at the centre of each corner pixel.
	Plane *Shape
	// Pixel is the distance between pixels.
	Pixel float64

	image *raster.Image
	zero  float32 // the level that stands for 0; 255 stands for 1
}

// NewNormalMap lays an image on a plane whose longer side has the given length.
func NewNormalMap(image *raster.Image, length float64) (*NormalMap, error) {
	if image.Layout.IsGrey() {
		return nil, errors.New("a normal map needs three colour channels, and this image is grey")
	}
	if image.Width*image.Height < 2 {
		return nil, errors.New("a normal map needs more than one pixel")
	}
	n := &NormalMap{image: image, zero: 127.5, Pixel: length / float64(max(image.Width, image.Height)-1)}
	n.Plane = Plane(float64(image.Width-1)*n.Pixel, float64(image.Height-1)*n.Pixel)
	if slices.ContainsFunc(image.Pix32, func(sample float32) bool { return sample < -0.01 }) {
		n.zero = 0
	}
	return n, nil
}

// BlankNormalMap has an 8-bit pixel for each node of a plane's grid.
func BlankNormalMap(plane *Shape, dx float64) *NormalMap {
	pixels := func(length float64) int { return int(max(1, math.Round(length/dx))) + 1 }
	image := raster.New(pixels(plane.Patch.Width), pixels(plane.Patch.Height), raster.RGB, raster.Uint8)
	return &NormalMap{Plane: plane, Pixel: dx, image: image, zero: 127.5}
}

// Initial gives x the direction of the nearest pixel.
func (n *NormalMap) Initial(u, x []float64) {
	column := math.Round((x[0] + n.Plane.Patch.Width/2) / n.Pixel)
	row := math.Round((n.Plane.Patch.Height/2 - x[1]) / n.Pixel)
	var colour [3]float32
	n.image.ReadRGB(int(column), int(row), colour[0:1], colour[1:2], colour[2:3])
	for c, level := range colour {
		u[c] = float64((level - n.zero) / (255 - n.zero))
	}
}

// Store replaces the image's colours by the directions of m, and returns it.
func (n *NormalMap) Store(ctx context.Context, m *cpm.Map, threads int) (*raster.Image, error) {
	width, height := n.image.Width, n.image.Height
	err := parallel.For(ctx, threads, height, func(_, row int) {
		levels := make([]float32, 3*width)
		for column := range width {
			p := n.Plane.Patch.At(float64(column)/float64(max(1, width-1)), 1-float64(row)/float64(max(1, height-1)))
			u := m.At([]float64{p.X, p.Y, 0})
			length := floats.Norm(u, 2)
			for c, value := range u {
				levels[c*width+column] = n.zero + (255-n.zero)*float32(value/length)
			}
		}
		n.image.WriteRGB(0, row, levels[:width], levels[width:2*width], levels[2*width:])
	})
	return n.image, err
}
