package render

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Colour is red, green and blue, from 0 to 1.
type Colour [3]float32

// Bare is the colour of a surface without paint.
var Bare = Colour{0.86, 0.85, 0.82}

// Paint is a picture that a map carries from its source onto a surface.
type Paint struct {
	// Positions are where the source's sample points land.
	Positions []r3.Vec
	// Triangles join the samples. Without any, each sample is a dot.
	Triangles [][3]int
	// Labels, one for each sample, are blended over a triangle and given to Colour.
	Labels []r3.Vec
	Colour func(label r3.Vec) Colour
	// DotRadius is a share of the picture's side.
	DotRadius float64
}

// Draw returns the surface with paint on it, against white.
func (s *Stage) Draw(p Paint) *image.RGBA {
	fragments := make([]fragment, len(s.depth))
	if p.Triangles == nil {
		s.drawDots(fragments, p)
	} else {
		s.drawTriangles(fragments, p)
	}
	pixels := s.side / oversample
	picture := image.NewRGBA(image.Rect(0, 0, pixels, pixels))
	sums := make([]Colour, pixels)
	for y := range pixels {
		clear(sums)
		for row := y * oversample; row < (y+1)*oversample; row++ {
			for x := range s.side {
				sum, i := &sums[x/oversample], row*s.side+x
				red, green, blue := s.colourAt(i, &fragments[i], &p)
				sum[0], sum[1], sum[2] = sum[0]+red, sum[1]+green, sum[2]+blue
			}
		}
		level := func(sum float32) uint8 { return uint8(min(255, sum*255/(oversample*oversample)+0.5)) }
		for x, sum := range sums {
			picture.SetRGBA(x, y, color.RGBA{R: level(sum[0]), G: level(sum[1]), B: level(sum[2]), A: 255})
		}
	}
	return picture
}

// A fragment is the topmost paint on a sample.
type fragment struct {
	owner  int32 // one more than the number of its triangle or dot; 0 for none
	depth  float32
	wb, wc float32
}

func (s *Stage) colourAt(i int, top *fragment, p *Paint) (red, green, blue float32) {
	colour, light := Bare, s.light[i]
	switch {
	case top.owner > 0 && p.Triangles == nil:
		colour, light = p.Colour(p.Labels[top.owner-1]), max(light, 0.8)
	case top.owner > 0:
		t := p.Triangles[top.owner-1]
		colour = p.Colour(blend(p.Labels[t[0]], p.Labels[t[1]], p.Labels[t[2]], float64(top.wb), float64(top.wc)))
	case light == 0:
		return 1, 1, 1
	}
	return colour[0] * light, colour[1] * light, colour[2] * light
}

// drawTriangles paints where a triangle runs close to the visible surface. One that
// spans a jump of the map passes through the air or the inside, and leaves no mark.
func (s *Stage) drawTriangles(fragments []fragment, p Paint) {
	points, slack := s.onScreen(p.Positions), float32(s.slack)
	for number, t := range p.Triangles {
		a, b, c := points[t[0]], points[t[1]], points[t[2]]
		scan(a, b, c, s.side, func(row span) {
			for i := row.from; i < row.to; i++ {
				wb, wc := row.weights(i)
				z := float32(a.Z + wb*(b.Z-a.Z) + wc*(c.Z-a.Z))
				top := &fragments[i]
				if (z > top.depth || top.owner == 0) && z > s.depth[i]-slack && z < s.depth[i]+slack {
					*top = fragment{int32(number + 1), z, float32(wb), float32(wc)}
				}
			}
		})
	}
}

// drawDots draws the dots whose centres can be seen.
func (s *Stage) drawDots(fragments []fragment, p Paint) {
	radius := max(1, p.DotRadius*float64(s.side))
	for number, dot := range s.onScreen(p.Positions) {
		x, y := math.Floor(dot.X), math.Floor(dot.Y)
		if !(min(x, y) >= 0 && max(x, y) < float64(s.side)) || dot.Z < float64(s.depth[int(y)*s.side+int(x)])-s.slack {
			continue
		}
		first, last := sampleRange(dot.Y-radius, dot.Y+radius, s.side)
		for row := first; row < last; row++ {
			dy := float64(row) + 0.5 - dot.Y
			half := math.Sqrt(max(0, radius*radius-dy*dy))
			from, to := sampleRange(dot.X-half, dot.X+half, s.side)
			for i := row*s.side + from; i < row*s.side+to; i++ {
				fragments[i].owner = int32(number + 1)
			}
		}
	}
}
