package match

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/render"
)

// Draw shows the source in chequered colours, and the target in the colours that
// the map carries over, from two sides. What the map misses stays grey.
func (r *Result) Draw(ctx context.Context, pixels int) (*image.RGBA, error) {
	source, target := r.source.surface, r.target.surface
	box := mesh.Around(source.Vertices)
	size := box.Size()
	longest := max(size.X, size.Y, size.Z)
	size = r3.Add(size, r3.Vec{X: longest / 8, Y: longest / 8, Z: longest / 8})
	own := render.Paint{Positions: source.Vertices, Triangles: source.Triangles, Labels: source.Vertices}
	own.Colour = func(p r3.Vec) render.Colour {
		const squares = 18 // along the root of the area
		p = r3.Sub(p, box.Center())
		tone := 1 - 0.3*float64(int(math.Round(squares*p.X)+math.Round(squares*p.Y)+math.Round(squares*p.Z))&1)
		return render.Colour{
			float32(tone * (0.62 + 0.9*p.X/size.X)),
			float32(tone * (0.62 + 0.9*p.Y/size.Y)),
			float32(tone * (0.62 + 0.9*p.Z/size.Z)),
		}
	}
	carried := own
	carried.Positions = r.points

	// The target is seen from where it looks most like the source.
	from, onto := source.Mesh(), target.Mesh()
	var spread mesh.Matrix
	for _, t := range source.Triangles {
		image := mesh.Normal(r.points, t)
		if r.Mirrored {
			image = r3.Scale(-1, image)
		}
		spread.AddOuter(r3.Scale(1/(r3.Norm(image)+1e-30), image), mesh.Normal(source.Vertices, t))
	}
	if r.Mirrored {
		spread = mesh.Matrix{r3.Scale(-1, spread[0]), r3.Scale(-1, spread[1]), r3.Scale(-1, spread[2])}
	}
	rotation, view := spread.NearestRotation(), render.Broadside(from)
	turned := render.View{Toward: rotation.Apply(view.Toward), Up: rotation.Apply(view.Up)}
	return render.DrawTable(ctx, []string{"source", "target"}, []render.Panel{
		{Mesh: from, View: view, Paint: own}, {Mesh: onto, View: turned, Paint: carried},
		{Mesh: from, View: view.Behind(), Paint: own}, {Mesh: onto, View: turned.Behind(), Paint: carried},
	}, pixels)
}
