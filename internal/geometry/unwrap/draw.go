package unwrap

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/render"
)

// Draw shows a chequerboard on the target, and where the map puts it on the mesh.
// Where the map shrinks the mesh, finer boards show inside the squares.
func (r *Result) Draw(ctx context.Context, pixels int) (*image.RGBA, error) {
	s := r.surface
	before, after := mesh.VertexAreas(s.Vertices, s.Triangles), mesh.VertexAreas(r.points, s.Triangles)
	// A label is a point of the target. Its length, or on the disc its z, carries the scale.
	labels, whole := make([]r3.Vec, len(r.points)), mesh.Area(r.points, s.Triangles)
	for v, p := range r.points {
		halvings := max(0, math.Log2(whole*before[v]/after[v])/2)
		labels[v] = r3.Scale(1+halvings, p)
	}
	body := s.Mesh()
	view := render.Broadside(body)
	onBody := render.Paint{Positions: s.Vertices, Triangles: s.Triangles, Labels: labels, Colour: r.To.chequer}

	var shape mesh.Mesh
	shape.AddPatch(160, 80, func(s, t float64) r3.Vec {
		if r.To == Disc {
			return r3.Vec{X: t * math.Cos(2*math.Pi*s), Y: t * math.Sin(2*math.Pi*s), Z: 1}
		}
		return r3.Rotate(r3.Vec{X: math.Sin(math.Pi * t), Z: math.Cos(math.Pi * t)}, 2*math.Pi*s, r3.Vec{Z: 1})
	})
	target := render.Panel{Mesh: &shape, View: view, Paint: render.Paint{
		Positions: shape.Vertices, Triangles: shape.Triangles(), Labels: shape.Vertices, Colour: r.To.chequer,
	}}
	if r.To == Disc {
		target.View = render.View{}
	}
	panels := []render.Panel{
		target,
		{Mesh: body, View: view, Paint: onBody},
		{Mesh: body, View: view.Behind(), Paint: onBody},
	}
	return render.DrawTable(ctx, []string{string(r.To), "mesh", "from behind"}, panels, pixels)
}

// chequer colours a label. The sphere's board has six sides, like a cube's.
func (to Target) chequer(label r3.Vec) render.Colour {
	p, halvings, x, y := r3.Unit(label), r3.Norm(label)-1, 0.0, 0.0
	switch a := (r3.Vec{X: math.Abs(p.X), Y: math.Abs(p.Y), Z: math.Abs(p.Z)}); {
	case to == Disc:
		p, halvings = r3.Scale(1/label.Z, label), label.Z-1
		x, y, p.Z = 8*p.X, 8*p.Y, 0.4-p.X
	case a.X >= max(a.Y, a.Z):
		x, y = cubeAngle(p.Y/p.X), cubeAngle(p.Z/a.X)
	case a.Y >= a.Z:
		x, y = cubeAngle(p.Z/p.Y), cubeAngle(p.X/a.Y)
	default:
		x, y = cubeAngle(p.X/p.Z), cubeAngle(p.Y/a.Z)
	}
	dark := func(level float64) float64 {
		return float64(int64(math.Floor(x*math.Exp2(level))+math.Floor(y*math.Exp2(level))) & 1)
	}
	tone := 1 - 0.4*dark(0)
	if level := 2 * math.Floor(halvings/2+0.25); level > 0 {
		tone = 1 - 0.12*dark(0) - 0.28*dark(level)
	}
	return render.Colour{
		float32(tone * (0.72 + 0.28*p.X)),
		float32(tone * (0.72 + 0.28*p.Y)),
		float32(tone * (0.72 + 0.28*p.Z)),
	}
}

// cubeAngle counts squares from the middle of a cube's side.
func cubeAngle(slope float64) float64 { return 16 / math.Pi * math.Atan(slope) }
