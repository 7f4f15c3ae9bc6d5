package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Triangles cuts the faces into triangles. A segment becomes one without area.
func (m *Mesh) Triangles() [][3]int {
	triangles := make([][3]int, 0, len(m.Faces))
	for _, face := range m.Faces {
		if len(face) == 2 {
			triangles = append(triangles, [3]int{face[0], face[1], face[1]})
			continue
		}
		if len(face) > 3 {
			triangles, face = m.clipEars(triangles, face)
		}
		for k := 2; k < len(face); k++ {
			triangles = append(triangles, [3]int{face[0], face[k-1], face[k]})
		}
	}
	return triangles
}

// clipEars triangulates by ear clipping where a fan would reach outside the
// polygon. It returns what is left for a fan: a triangle, a polygon that a fan
// suits, or one that crosses itself.
func (m *Mesh) clipEars(triangles [][3]int, face []int) ([][3]int, []int) {
	var normal r3.Vec
	for k := 2; k < len(face); k++ {
		normal = r3.Add(normal, Normal(m.Vertices, [3]int{face[0], face[k-1], face[k]}))
	}
	turn := func(a, b, c int) float64 { return r3.Dot(normal, Normal(m.Vertices, [3]int{a, b, c})) }
	fans := true
	for k := 2; k < len(face); k++ {
		fans = fans && turn(face[0], face[k-1], face[k]) > 0
	}
	if fans { // as most other programs will cut it
		return triangles, face
	}
	corner := func(k int) (a, b, c int) { return face[(k+len(face)-1)%len(face)], face[k], face[(k+1)%len(face)] }
	var dents []int // only these can lie inside a corner's triangle
	for k := range face {
		if turn(corner(k)) <= 0 {
			dents = append(dents, face[k])
		}
	}
	if dents == nil {
		return triangles, face
	}
	face = slices.Clone(face)
	for k, refused := 0, 0; len(face) > 3 && refused < len(face); k = (k + 1) % len(face) {
		a, b, c := corner(k)
		inside := func(d int) bool {
			p := m.Vertices[d]
			return p != m.Vertices[a] && p != m.Vertices[b] && p != m.Vertices[c] &&
				turn(a, b, d) >= 0 && turn(b, c, d) >= 0 && turn(c, a, d) >= 0
		}
		if bend := turn(a, b, c); bend < 0 || bend > 0 && slices.ContainsFunc(dents, inside) {
			refused++
			continue
		}
		triangles, face, refused = append(triangles, [3]int{a, b, c}), slices.Delete(face, k, k+1), 0
	}
	return triangles, face
}
