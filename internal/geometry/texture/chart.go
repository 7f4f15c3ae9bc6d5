package texture

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/mesh"
)

// A chart inverts a flattening: it is the paper's w, from a plane to a mesh.
type chart struct {
	plane  *mapping.Shape
	sheet  *flatSheet
	flat   []r3.Vec // in the plane, each raised a little if it is near the viewer
	search mesh.Search
}

// layerGap is the height of the nearest layer above the furthest, on a plane of side 2.
const layerGap = 1e-4

func newChart(sheet *flatSheet) *chart {
	c := &chart{sheet: sheet}
	var toward r3.Vec
	c.flat, toward = orient(sheet)
	box, body := mesh.Around(c.flat), mesh.Around(sheet.Vertices)
	scale := 2 / max(box.Size().X, box.Size().Y)
	for v, p := range c.flat {
		c.flat[v] = r3.Scale(scale, r3.Sub(p, box.Center()))
		c.flat[v].Z = layerGap * r3.Dot(toward, r3.Sub(sheet.Vertices[v], body.Center())) / r3.Norm(body.Size())
	}
	c.plane = mapping.Plane(scale*box.Size().X, scale*box.Size().Y)
	c.search = mesh.NewTree(c.flat, sheet.Triangles).NewSearch()
	return c
}

// orient turns and mirrors a flattening, which scaling leaves to chance, so that
// it is the mesh as seen from its bulging side with y upwards. It also returns
// the direction from which that is.
func orient(sheet *flatSheet) (flat []r3.Vec, toward r3.Vec) {
	var centre, flatCentre r3.Vec
	share := 1 / float64(len(sheet.Flat))
	for v, p := range sheet.Flat {
		centre, flatCentre = r3.Add(centre, r3.Scale(share, sheet.Vertices[v])), r3.Add(flatCentre, r3.Scale(share, p))
	}
	// The flattening's axes are principal ones, so each can be regressed alone.
	var alongX, alongY, rim r3.Vec
	var spread r3.Vec
	for v, p := range sheet.Flat {
		p, q := r3.Sub(p, flatCentre), r3.Sub(sheet.Vertices[v], centre)
		alongX = r3.Add(alongX, r3.Scale(p.X, q))
		alongY = r3.Add(alongY, r3.Scale(p.Y, q))
		rim = r3.Add(rim, r3.Scale(r3.Norm2(p), q))
		spread = r3.Add(spread, r3.Vec{X: p.X * p.X, Y: p.Y * p.Y})
	}
	alongX, alongY = r3.Scale(1/spread.X, alongX), r3.Scale(1/spread.Y, alongY)
	toward = r3.Cross(alongX, alongY)
	toward = r3.Scale(1/max(r3.Norm(toward), 1e-12), toward)
	mirror := 1.0
	bulge := -r3.Dot(toward, rim) / math.Pow(share*(spread.X+spread.Y), 1.5) * share
	if bulge+0.01*toward.Z < 0 { // a flat mesh is seen from +z
		mirror, toward = -1, r3.Scale(-1, toward)
	}
	angle := 0.0
	if math.Hypot(alongX.Y, alongY.Y) > 0.2 {
		angle = math.Atan2(mirror*alongX.Y, alongY.Y)
	}
	sin, cos := math.Sincos(angle)
	for _, p := range sheet.Flat {
		flat = append(flat, r3.Vec{X: cos*mirror*p.X - sin*p.Y, Y: sin*mirror*p.X + cos*p.Y})
	}
	return flat, toward
}

// at returns the point of the mesh that lies over p, in the nearest layer if
// there are several. Outside the mesh's outline it returns the closest, and how
// far away that is in the plane.
func (c *chart) at(p r3.Vec) (w r3.Vec, outside float64) {
	foot, number := c.search.Closest(r3.Vec{X: p.X, Y: p.Y, Z: layerGap})
	t := c.sheet.Triangles[number]
	var total float64
	for k, v := range t {
		area := r3.Norm(r3.Cross(r3.Sub(c.flat[t[(k+1)%3]], foot), r3.Sub(c.flat[t[(k+2)%3]], foot))) + 1e-30
		w, total = r3.Add(w, r3.Scale(area, c.sheet.Vertices[v])), total+area
	}
	return r3.Scale(1/total, w), math.Hypot(foot.X-p.X, foot.Y-p.Y)
}
