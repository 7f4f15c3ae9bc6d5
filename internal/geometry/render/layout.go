package render

import (
	"context"
	"image"
	"image/draw"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/inconsolata"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/parallel"
)

// Table sets out pictures of one size row by row, in a column under each caption.
func Table(captions []string, pictures []*image.RGBA) *image.RGBA {
	const heading = 26
	columns, cell := len(captions), pictures[0].Rect.Size()
	table := image.NewRGBA(image.Rect(0, 0, columns*cell.X, heading+len(pictures)/columns*cell.Y))
	draw.Draw(table, table.Rect, image.White, image.Point{}, draw.Src)
	for i, picture := range pictures {
		corner := image.Pt(i%columns*cell.X, heading+i/columns*cell.Y)
		draw.Draw(table, picture.Rect.Add(corner), picture, image.Point{}, draw.Src)
	}
	pen := font.Drawer{Dst: table, Src: image.Black, Face: inconsolata.Regular8x16}
	for i, caption := range captions {
		pen.Dot = fixed.P(i*cell.X+(cell.X-pen.MeasureString(caption).Round())/2, heading-6)
		pen.DrawString(caption)
	}
	return table
}

// Broadside returns the view along the axis from which a mesh shows the most,
// turned a little. It takes y as up, or z if it looks along y.
func Broadside(m *mesh.Mesh) View {
	var shown r3.Vec
	for _, t := range m.Triangles() {
		n := mesh.Normal(m.Vertices, t)
		// The view is along z, unless another axis is clearly better.
		shown = r3.Add(shown, r3.Vec{X: math.Abs(n.X), Y: math.Abs(n.Y), Z: 1.2 * math.Abs(n.Z)})
	}
	view := View{Toward: mesh.LongestAxis(r3.Box{Max: shown}), Up: r3.Vec{Y: 1}}
	if view.Toward == view.Up {
		view.Up = r3.Vec{Z: 1}
	}
	return view.Turned(20, 12)
}

// Behind returns the view from the other side.
func (v View) Behind() View { return View{Toward: r3.Scale(-1, v.Toward), Up: v.Up} }

// A Panel is a painted mesh in one view.
type Panel struct {
	Mesh  *mesh.Mesh
	View  View
	Paint Paint
}

// DrawTable draws panels with the given side in pixels, and sets them out as Table does.
func DrawTable(ctx context.Context, captions []string, panels []Panel, pixels int) (*image.RGBA, error) {
	pictures := make([]*image.RGBA, len(panels))
	err := parallel.For(ctx, min(2, parallel.Workers(0)), len(panels), func(_, i int) { // each holds much memory
		pictures[i] = NewStage(panels[i].Mesh, panels[i].View, pixels).Draw(panels[i].Paint)
	})
	if err != nil {
		return nil, err
	}
	return Table(captions, pictures), nil
}

// TableMemory estimates the bytes that DrawTable's pictures take.
func TableMemory(pixels int) int64 { return 600 * int64(pixels) * int64(pixels) }
