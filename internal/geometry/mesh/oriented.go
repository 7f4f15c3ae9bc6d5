package mesh

import "gonum.org/v1/gonum/spatial/r3"

// An orientedBox is a bounding box that lies along a bundle of slivers. Axis-aligned boxes
// round slivers that run obliquely are nearly empty and all overlap, so they would rule out nothing.
type orientedBox struct {
	origin r3.Vec
	axes   [3]r3.Vec
	box    r3.Box // along those, from the origin
}

// orientedAround returns a box along the middle one of the triangles. It reports
// false unless that is a sliver, and the box is much tighter than upright.
func orientedAround(triangles []triangle, upright r3.Box) (s orientedBox, tighter bool) {
	t := &triangles[len(triangles)/2]
	along := r3.Sub(t.b, t.a)
	for _, side := range [...]r3.Vec{r3.Sub(t.c, t.b), r3.Sub(t.a, t.c)} {
		if r3.Norm2(side) > r3.Norm2(along) {
			along = side
		}
	}
	const sliver = 8 // its length over its width
	twiceArea := r3.Dot(t.normal, r3.Cross(r3.Sub(t.b, t.a), r3.Sub(t.c, t.a)))
	if t.normal == (r3.Vec{}) || r3.Norm2(along) < sliver*twiceArea {
		return s, false
	}
	along = r3.Unit(along)
	across := r3.Unit(r3.Cross(t.normal, along))
	s = orientedBox{origin: t.a, axes: [3]r3.Vec{along, across, r3.Cross(along, across)}}
	for i := range triangles {
		t := &triangles[i]
		s.box = Enclose(Enclose(Enclose(s.box, s.place(t.a)), s.place(t.b)), s.place(t.c))
	}
	return s, halfArea(s.box) < halfArea(upright)/2
}

func (s *orientedBox) place(p r3.Vec) r3.Vec {
	p = r3.Sub(p, s.origin)
	return r3.Vec{X: r3.Dot(p, s.axes[0]), Y: r3.Dot(p, s.axes[1]), Z: r3.Dot(p, s.axes[2])}
}

func halfArea(b r3.Box) float64 {
	size := b.Size()
	return size.X*size.Y + size.Y*size.Z + size.Z*size.X
}
