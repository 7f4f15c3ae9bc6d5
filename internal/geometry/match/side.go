package match

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/parallel"
)

// coarseVertices is about how many a coarse copy has.
const coarseVertices = 4000

// A level is a surface at one resolution.
type level struct {
	vertices  []r3.Vec
	triangles [][3]int
	landmarks []int
	*laplace.Operator
}

// A side is the source or the target, with unit area and facing outwards.
type side struct {
	input            Input
	surface          *mesh.Surface // the pieces that have landmarks, with long edges divided
	pieces, unmarked int
	fine, coarse     level
	parent           []int // the coarse vertex that stands for each fine one
	origin           []int // the fine vertex that each coarse one is
}

func newSides(ctx context.Context, source, target Input, pairs []Pair) (_, _ *side, err error) {
	sides, failures := [2]*side{{input: source}, {input: target}}, [2]error{}
	if err := parallel.For(ctx, 0, 2, func(_, k int) { failures[k] = sides[k].prepare(ctx, pairs, k) }); err != nil {
		return nil, nil, err
	}
	for k, err := range failures {
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", sides[k].input.Name, err)
		}
	}
	return sides[0], sides[1], nil
}

// prepare takes its landmarks from one column of the pairs.
func (s *side) prepare(ctx context.Context, pairs []Pair, column int) (err error) {
	s.surface, err = s.input.Surface(true)
	if err != nil {
		return err
	}
	var marks []int
	for _, pair := range pairs {
		v := pair.Vertices[column]
		if s.surface.Number[v] < 0 {
			return fmt.Errorf("vertex %d, the landmark on line %d, is in no face", v, pair.Line)
		}
		marks = append(marks, v)
	}
	if err := s.dropUnmarkedPieces(marks); err != nil {
		return err
	}
	// A flat sheet has no outside, and keeps its winding.
	if mesh.Volume(s.surface.Vertices, s.surface.Triangles) < -1e-6 {
		mesh.Reverse(s.surface.Triangles)
	}
	s.surface = s.surface.Divided(1.0/32, 60_000)
	s.fine = level{vertices: s.surface.Vertices, triangles: s.surface.Triangles}
	keep := make([]bool, len(s.fine.vertices))
	for _, v := range marks {
		s.fine.landmarks, keep[s.surface.Number[v]] = append(s.fine.landmarks, s.surface.Number[v]), true
	}

	collapser, err := mesh.Coarsen(ctx, s.fine.vertices, s.fine.triangles, coarseVertices, keep)
	if err != nil {
		return err
	}
	var number []int
	s.coarse.vertices, s.coarse.triangles, number = mesh.Compact(s.fine.vertices, collapser.Remaining())
	s.parent = collapser.Survivors()
	for v, parent := range s.parent {
		s.parent[v] = number[parent]
		if parent == v {
			s.origin = append(s.origin, v)
		}
	}
	for _, v := range s.fine.landmarks {
		s.coarse.landmarks = append(s.coarse.landmarks, number[v])
	}
	s.coarse.Operator = laplace.New(s.coarse.vertices, s.coarse.triangles)
	return nil
}

// dropUnmarkedPieces takes out the pieces that have no landmark, such as eyes and teeth.
func (s *side) dropUnmarkedPieces(marks []int) error {
	piece := mesh.Pieces(len(s.surface.Vertices), s.surface.Triangles)
	marked := make([]bool, len(piece))
	for _, v := range marks {
		marked[piece[s.surface.Number[v]]] = true
	}
	for v := range piece {
		if piece[v] == v {
			s.pieces++
			if !marked[v] {
				s.unmarked++
			}
		}
	}
	if s.unmarked == 0 {
		return nil
	}
	return s.surface.Keep(slices.DeleteFunc(s.surface.Triangles, func(t [3]int) bool { return !marked[piece[t[0]]] }))
}

// normals returns a unit normal for each vertex, when the level lies at the given points.
func (l *level) normals(points []r3.Vec) []r3.Vec {
	normals := make([]r3.Vec, len(points))
	for _, t := range l.triangles {
		n := mesh.Normal(points, t)
		for _, v := range t {
			normals[v] = r3.Add(normals[v], n)
		}
	}
	for v, n := range normals {
		normals[v] = r3.Scale(1/(r3.Norm(n)+1e-30), n)
	}
	return normals
}
