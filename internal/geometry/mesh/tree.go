package mesh

import "gonum.org/v1/gonum/spatial/r3"

// MaxCoordinate keeps fourth powers of lengths far from overflow.
const MaxCoordinate = 1e50

const leafSize = 4

// Tree is a bounding volume hierarchy of triangles. It is safe for concurrent searches.
type Tree struct {
	nodes     []node // depth first: an inner node's first child follows it
	triangles []triangle
}

type node struct {
	box   r3.Box
	at    int32 // a leaf's first triangle, or an inner node's second child
	count int32 // of triangles; 0 in an inner node

	oriented *orientedBox // nil unless it is much tighter than box
}

// TreeMemory estimates the most bytes that NewTree holds, with its list of triangles.
func TreeMemory(triangles int) int64 { return 400 * int64(triangles) }

// NewTree indexes at least one triangle.
func NewTree(vertices []r3.Vec, triangles [][3]int) *Tree {
	t := &Tree{triangles: make([]triangle, len(triangles))}
	for i, c := range triangles {
		t.triangles[i] = newTriangle(vertices[c[0]], vertices[c[1]], vertices[c[2]], i)
	}
	t.split(0, len(triangles))
	return t
}

// Bounds returns the smallest box that holds the triangles.
func (t *Tree) Bounds() r3.Box { return t.nodes[0].box }

// split adds the subtree of triangles[from:to], and returns its box.
func (t *Tree) split(from, to int) r3.Box {
	self := len(t.nodes)
	t.nodes = append(t.nodes, node{at: int32(from), count: int32(to - from)})
	box := r3.Box{Min: t.triangles[from].a, Max: t.triangles[from].a}
	if to-from <= leafSize {
		for _, tri := range t.triangles[from:to] {
			box = Enclose(Enclose(Enclose(box, tri.a), tri.b), tri.c)
		}
	} else {
		middle := from + partition(t.triangles[from:to])
		box = t.split(from, middle)
		t.nodes[self] = node{at: int32(len(t.nodes))}
		second := t.split(middle, to)
		box = Enclose(Enclose(box, second.Min), second.Max)
	}
	t.nodes[self].box = box
	if oriented, tighter := orientedAround(t.triangles[from:to], box); tighter {
		t.nodes[self].oriented = new(oriented)
	}
	return box
}

// partition cuts the triangles' centres across their longest extent, and
// returns how many it moved to the front: never none, and never all.
func partition(triangles []triangle) int {
	centres := r3.Box{Min: triangles[0].cornerSum(), Max: triangles[0].cornerSum()}
	for i := range triangles {
		centres = Enclose(centres, triangles[i].cornerSum())
	}
	axis := LongestAxis(centres)
	cut, front := r3.Dot(axis, centres.Center()), 0
	for i := range triangles {
		if r3.Dot(axis, triangles[i].cornerSum()) < cut {
			triangles[i], triangles[front] = triangles[front], triangles[i]
			front++
		}
	}
	if front == 0 || front == len(triangles) {
		return len(triangles) / 2
	}
	return front
}

// LongestAxis returns the unit vector along b's longest side.
func LongestAxis(b r3.Box) r3.Vec {
	switch size := b.Size(); {
	case size.X >= max(size.Y, size.Z):
		return r3.Vec{X: 1}
	case size.Y >= size.Z:
		return r3.Vec{Y: 1}
	}
	return r3.Vec{Z: 1}
}

// Around returns the smallest box that holds at least one point.
func Around(points []r3.Vec) r3.Box {
	box := r3.Box{Min: points[0], Max: points[0]}
	for _, p := range points {
		box = Enclose(box, p)
	}
	return box
}

// Enclose grows b to hold p. Unlike r3.Box.Union, it keeps boxes without volume.
func Enclose(b r3.Box, p r3.Vec) r3.Box {
	return r3.Box{
		Min: r3.Vec{X: min(b.Min.X, p.X), Y: min(b.Min.Y, p.Y), Z: min(b.Min.Z, p.Z)},
		Max: r3.Vec{X: max(b.Max.X, p.X), Y: max(b.Max.Y, p.Y), Z: max(b.Max.Z, p.Z)},
	}
}
