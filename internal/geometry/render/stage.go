// Package render draws surfaces and the maps onto them, shaded and antialiased.
//
// A map is shown as paint on its target: the target alone gives the outline, the
// shading and what is hidden, so even a crumpled map stays readable.
package render

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// oversample is the number of samples along each side of a pixel.
const oversample = 3

// View is an orthographic camera's attitude. The vectors need be neither of
// unit length nor at right angles.
type View struct {
	Toward r3.Vec // from the surface to the camera
	Up     r3.Vec
}

// axes returns the unit vectors to the right, upwards and to the camera.
func (v View) axes() (right, up, toward r3.Vec) {
	toward = unitOr(v.Toward, r3.Vec{Z: 1})
	right = unitOr(r3.Cross(v.Up, toward), unitOr(r3.Cross(r3.Vec{Y: 1}, toward), r3.Vec{X: 1}))
	return right, r3.Cross(toward, right), toward
}

func unitOr(v, fallback r3.Vec) r3.Vec {
	if length := r3.Norm(v); length > 0 {
		return r3.Scale(1/length, v)
	}
	return fallback
}

// Turned moves the camera to the right and then upwards, by angles in degrees.
func (v View) Turned(rightwards, upwards float64) View {
	_, up, toward := v.axes()
	toward = r3.Rotate(toward, rightwards*math.Pi/180, up)
	sin, cos := math.Sincos(upwards * math.Pi / 180)
	return View{Toward: r3.Add(r3.Scale(cos, toward), r3.Scale(sin, up)), Up: up}
}

// Stage is a bare surface, seen from one side, that can be painted many times.
type Stage struct {
	side            int // in samples
	centre          r3.Vec
	right, up, near r3.Vec // scaled to samples
	slack           float64
	depth           []float32 // larger is nearer; −Inf off the surface
	light           []float32
}

// NewStage fits a mesh into a square picture with the given side in pixels.
func NewStage(m *mesh.Mesh, view View, pixels int) *Stage {
	if m.IsCurve() {
		m = thicken(m)
	}
	triangles := m.Triangles()
	s := &Stage{side: pixels * oversample}
	s.frame(m, view)
	s.depth, s.light = make([]float32, s.side*s.side), make([]float32, s.side*s.side)
	for i := range s.depth {
		s.depth[i] = float32(math.Inf(-1))
	}
	points := s.onScreen(m.Vertices)
	for number, normals := range cornerNormals(points, triangles) {
		t := triangles[number]
		a, b, c := points[t[0]], points[t[1]], points[t[2]]
		scan(a, b, c, s.side, func(row span) {
			for i := row.from; i < row.to; i++ {
				wb, wc := row.weights(i)
				if z := float32(a.Z + wb*(b.Z-a.Z) + wc*(c.Z-a.Z)); z > s.depth[i] {
					s.depth[i], s.light[i] = z, shade(blend(normals[0], normals[1], normals[2], wb, wc))
				}
			}
		})
	}
	return s
}

// frame centres the mesh's outline in the picture, with a margin.
func (s *Stage) frame(m *mesh.Mesh, view View) {
	right, up, toward := view.axes()
	box := m.Bounds()
	turned := mesh.Mesh{Vertices: make([]r3.Vec, len(m.Vertices)), Faces: m.Faces}
	for i, v := range m.Vertices {
		v = r3.Sub(v, box.Center())
		turned.Vertices[i] = r3.Vec{X: r3.Dot(v, right), Y: r3.Dot(v, up), Z: r3.Dot(v, toward)}
	}
	outline := turned.Bounds()
	middle, size := outline.Center(), outline.Size()
	scale := 0.92 * float64(s.side) / max(size.X, size.Y, size.Z/2)
	s.centre = r3.Add(box.Center(), r3.Add(r3.Scale(middle.X, right), r3.Scale(middle.Y, up)))
	s.right, s.up, s.near = r3.Scale(scale, right), r3.Scale(scale, up), r3.Scale(scale, toward)
	s.slack = 0.02 * float64(s.side)
}

// onScreen returns points as samples from the top left, with their depths.
func (s *Stage) onScreen(points []r3.Vec) []r3.Vec {
	half := float64(s.side) / 2
	screen := make([]r3.Vec, len(points))
	for i, p := range points {
		p = r3.Sub(p, s.centre)
		screen[i] = r3.Vec{X: half + r3.Dot(p, s.right), Y: half - r3.Dot(p, s.up), Z: r3.Dot(p, s.near)}
	}
	return screen
}

// cornerNormals averages by area over the triangles at a vertex that lie on the
// same side of any crease, whichever way round they are wound. The normals face the camera.
func cornerNormals(points []r3.Vec, triangles [][3]int) [][3]r3.Vec {
	sums := make([][]r3.Vec, len(points)) // one for each smooth sector round a vertex
	sectors := make([][3]int, len(triangles))
	for i, t := range triangles {
		n := mesh.Normal(points, t)
		for k, v := range t {
			sector := slices.IndexFunc(sums[v], func(sum r3.Vec) bool {
				agreement := r3.Dot(n, sum)
				return agreement*agreement >= 0.75*0.75*r3.Norm2(n)*r3.Norm2(sum)
			})
			if sector < 0 {
				sector, sums[v] = len(sums[v]), append(sums[v], r3.Vec{})
			}
			sum := &sums[v][sector]
			*sum, sectors[i][k] = r3.Add(*sum, r3.Scale(math.Copysign(1, r3.Dot(n, *sum)), n)), sector
		}
	}
	normals := make([][3]r3.Vec, len(triangles))
	for i, t := range triangles {
		face := mesh.Normal(points, t)
		for k, v := range t {
			smooth := unitOr(sums[v][sectors[i][k]], r3.Vec{})
			normals[i][k] = r3.Scale(math.Copysign(1, r3.Dot(face, smooth)*face.Z), smooth)
		}
	}
	return normals
}

// shade lights a surface from above the camera's left shoulder.
func shade(normal r3.Vec) float32 {
	facing := r3.Dot(normal, r3.Vec{X: -0.36, Y: -0.48, Z: 0.8}) / math.Sqrt(r3.Norm2(normal)+1e-30)
	return float32(0.52 + 0.52*max(0, facing))
}

func blend(a, b, c r3.Vec, wb, wc float64) r3.Vec {
	return r3.Add(r3.Scale(1-wb-wc, a), r3.Add(r3.Scale(wb, b), r3.Scale(wc, c)))
}

// thicken puts a thin tube round each segment of a curve.
func thicken(curve *mesh.Mesh) *mesh.Mesh {
	radius := 0.008 * r3.Norm(curve.Bounds().Size())
	tubes := &mesh.Mesh{}
	for _, segment := range curve.Faces {
		from := curve.Vertices[segment[0]]
		along := r3.Sub(curve.Vertices[segment[1]], from)
		across, up, _ := View{Toward: along, Up: r3.Vec{Z: 1}}.axes()
		tubes.AddPatch(8, 1, func(s, t float64) r3.Vec {
			sin, cos := math.Sincos(2 * math.Pi * s)
			rim := r3.Add(r3.Scale(radius*cos, across), r3.Scale(radius*sin, up))
			return r3.Add(r3.Add(from, r3.Scale(1.2*t-0.1, along)), rim) // overlapping, to cover the joints
		})
	}
	return tubes
}
