package field

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/render"
)

// Picture shows the field before and after, in the usual colours of its kind: a
// grid whole or by its middle slice, and a mesh from two sides.
func (r *Result) Picture(ctx context.Context) (*image.RGBA, error) {
	palette := r.palette()
	var sides [2]func(node int) render.Colour
	for k, values := range [][]float64{r.input.Values, r.Array.Values} {
		sides[k] = func(node int) render.Colour {
			if r.options.Mask.share(node) == 0 {
				return maskedColour
			}
			return palette(r.encoding.value(values, node))
		}
	}
	captions := []string{"before", "after"}
	var pictures []*image.RGBA
	if r.options.Mesh != nil {
		pictures = r.drawMesh(ctx, sides)
	} else {
		slice := 0
		if len(r.Grid) == 3 {
			slice = r.Grid[0] / 2
			captions[0] += fmt.Sprintf(", slice %d", slice)
		}
		pictures = []*image.RGBA{r.drawSlice(ctx, slice, sides[0]), r.drawSlice(ctx, slice, sides[1])}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return render.Table(captions, pictures), nil
}

// drawSlice enlarges a small grid. It skips nodes of a huge one, since averaging
// them would hide the noise.
func (r *Result) drawSlice(ctx context.Context, slice int, colour func(node int) render.Colour) *image.RGBA {
	const least, most, margin, captionWidth = 384, 2048, 4, 160
	rows, columns := r.Grid[len(r.Grid)-2], r.Grid[len(r.Grid)-1]
	longest := max(rows, columns)
	zoom, skip := (least+longest-1)/longest, (longest+most-1)/most
	across, down := (columns+skip-1)/skip, (rows+skip-1)/skip
	picture := image.NewRGBA(image.Rect(0, 0, max(captionWidth, across*zoom+2*margin), down*zoom+margin))
	draw.Draw(picture, picture.Rect, image.White, image.Point{}, draw.Src)
	left := (picture.Rect.Dx() - across*zoom) / 2
	level := func(x float32) uint8 { return uint8(min(max(x, 0), 1)*255 + 0.5) }
	for y := 0; y < down && ctx.Err() == nil; y++ {
		for x := range across {
			c := colour((slice*rows+y*skip)*columns + x*skip)
			pixel := color.RGBA{R: level(c[0]), G: level(c[1]), B: level(c[2]), A: 255}
			for k := range zoom * zoom {
				picture.SetRGBA(left+x*zoom+k%zoom, y*zoom+k/zoom, pixel)
			}
		}
	}
	return picture
}

// drawMesh looks at the mesh's broadest side, and then from behind.
func (r *Result) drawMesh(ctx context.Context, sides [2]func(node int) render.Colour) (pictures []*image.RGBA) {
	const pixels = 400
	m := r.options.Mesh
	view := render.View{Toward: r3.Vec{Z: 1}, Up: r3.Vec{Y: 1}}
	switch size := m.Bounds().Size(); {
	case size.Z <= min(size.X, size.Y):
	case size.Y < size.X:
		view = render.View{Toward: r3.Vec{Y: 1}, Up: r3.Vec{Z: 1}}
	case size.Z < size.Y:
		view = render.View{Toward: r3.Vec{X: 1}, Up: r3.Vec{Z: 1}}
	default:
		view.Toward = r3.Vec{X: 1}
	}
	view = view.Turned(15, 10)
	paint := render.Paint{Positions: m.Vertices, Triangles: m.Triangles(), Labels: make([]r3.Vec, len(m.Vertices)),
		Colour: func(c r3.Vec) render.Colour { return render.Colour{float32(c.X), float32(c.Y), float32(c.Z)} }}
	behind := render.View{Toward: r3.Scale(-1, view.Toward), Up: view.Up}
	stages := []*render.Stage{render.NewStage(m, view, pixels), render.NewStage(m, behind, pixels)}
	pictures = make([]*image.RGBA, 4)
	for k, colour := range sides {
		for i := range paint.Labels {
			c := colour(i)
			paint.Labels[i] = r3.Vec{X: float64(c[0]), Y: float64(c[1]), Z: float64(c[2])}
		}
		for row := 0; row < len(stages) && ctx.Err() == nil; row++ {
			pictures[2*row+k] = stages[row].Draw(paint)
		}
	}
	return pictures
}
