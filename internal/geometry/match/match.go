// Package match finds a smooth map from one mesh onto another, from a few pairs
// of vertices.
//
// The method is non-rigid iterative closest point (ICP) with an as-rigid-as-possible
// (ARAP) term. Closest points are found in a feature space of position, normal and
// geodesic distances to the landmarks. The distances tell which part is which in any
// pose, and the positions keep the map from folding or twisting. ICP runs on coarse
// copies of the meshes, and ends on the meshes themselves.
package match

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Input is a mesh, with the name that messages give it.
type Input struct {
	Name string
	*mesh.Mesh
}

// Result is a map from a source onto a target.
type Result struct {
	// Mirrored says that the landmarks match left with right.
	Mirrored bool
	Steps    int
	Quality
	Warnings []string

	pairs          []Pair
	source, target *side
	points         []r3.Vec // where each of the source's fine vertices lands,
	under          []int32  // and in which of the target's fine triangles
}

// Memory estimates the most bytes that Match holds.
func Memory(source, target *mesh.Mesh) int64 {
	return 64<<20 + 800*int64(source.TriangleCount()) + 300*int64(target.TriangleCount())
}

// Match maps source onto target, so that each pair's vertices meet. It gives
// progress, unless that is nil, the share of the work that is done.
func Match(ctx context.Context, source, target Input, pairs []Pair, progress func(done float64)) (*Result, error) {
	if progress == nil {
		progress = func(float64) {}
	}
	r := &Result{pairs: pairs}
	var err error
	r.source, r.target, err = newSides(ctx, source, target, pairs)
	if err != nil {
		return nil, err
	}
	for _, s := range []*side{r.source, r.target} {
		if s.unmarked > 0 {
			r.warnf("%s: pieces that have no landmark are left out of the matching: %d of %d",
				s.input.Name, s.unmarked, s.pieces)
		}
	}
	progress(0.2)
	coarse, err := r.alignCoarse(ctx, func(done float64) { progress(0.2 + 0.4*done) })
	if err != nil {
		return nil, err
	}
	if err := r.alignFine(ctx, coarse, func(done float64) { progress(0.6 + 0.4*done) }); err != nil {
		return nil, err
	}
	if r.Mirrored {
		r.warnf("the landmarks pair left with right, so the map is a mirror image")
	}
	r.Quality = r.measure()
	if r.Folded > 0.05 || r.Covered < 0.8 {
		r.warnf("the map folds %.0f%% of the source and covers %.0f%% of the target: "+
			"look for a wrong pair, or a limb without a landmark, in a .png", 100*r.Folded, 100*r.Covered)
	}
	return r, nil
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Mesh returns the source's vertices and faces in their order, lying on the target, with
// its texture coordinates. A vertex that took no part goes with the nearest that did.
func (r *Result) Mesh() *mesh.Mesh {
	s := r.source
	laid := &mesh.Mesh{Vertices: make([]r3.Vec, len(s.input.Vertices)), Faces: s.input.Faces, Texture: s.input.Texture}
	var search mesh.Search
	if slices.Contains(s.surface.Number, -1) {
		search = mesh.NewTree(s.surface.Vertices, s.surface.Triangles).NewSearch()
	}
	for v, number := range s.surface.Number {
		if number < 0 {
			p := s.surface.Place(s.input.Vertices[v])
			_, found := search.Closest(p)
			t := s.surface.Triangles[found]
			corners := []r3.Vec{s.surface.Vertices[t[0]], s.surface.Vertices[t[1]], s.surface.Vertices[t[2]]}
			number = t[mesh.Nearest(corners, p)]
		}
		laid.Vertices[v] = r.target.surface.Restore(r.points[number])
	}
	return laid
}
