package texture

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/memory"
)

// landmarks is how many vertices have their distances to all others measured.
const landmarks = 100

// flatSheet is a connected surface with its flattening.
type flatSheet struct {
	Vertices  []r3.Vec
	Flat      []r3.Vec // in z = 0, and in the same units
	Triangles [][3]int
	// Pieces is the number of pieces in the mesh. The sheet is the largest.
	Pieces int
}

// flatten lays a mesh's largest piece out in the plane so as to keep its geodesic
// distances, by multidimensional scaling, after Zigelman, Kimmel and Kiryati.
// Where the piece is closed, or like a bag, the result lies in layers.
func flatten(ctx context.Context, m *mesh.Mesh) (*flatSheet, error) {
	// The two factorisations and the landmarks' distances, with room for a refined mesh.
	if err := memory.Check(64<<20 + 1500*int64(m.TriangleCount())); err != nil {
		return nil, err
	}
	s := largestPiece(m.Welded(0))
	if s == nil {
		return nil, errors.New("it has no area")
	}
	g, err := laplace.New(s.Vertices, s.Triangles).Geodesics(ctx)
	if err != nil {
		return nil, err
	}
	// Each landmark is the vertex furthest from those before it.
	var chosen []int
	var squares [][]float64
	nearest := g.From(0)
	for len(chosen) < min(landmarks, len(s.Vertices)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		landmark := floats.MaxIdx(nearest)
		distance := g.From(landmark)
		for v, d := range distance {
			if len(chosen) == 0 || d < nearest[v] {
				nearest[v] = d
			}
			distance[v] = d * d
		}
		nearest[landmark] = math.Inf(-1)
		chosen, squares = append(chosen, landmark), append(squares, distance)
	}
	s.Flat, err = scale(chosen, squares)
	return s, err
}

// scale is classical multidimensional scaling of the landmarks. Every vertex is
// then placed by its squared distances to them (de Silva and Tenenbaum).
func scale(chosen []int, squares [][]float64) ([]r3.Vec, error) {
	n := len(chosen)
	between := func(i, j int) float64 { return (squares[i][chosen[j]] + squares[j][chosen[i]]) / 2 }
	means := make([]float64, n)
	for i := range n * n {
		means[i/n] += between(i/n, i%n) / float64(n)
	}
	gram, mean := mat.NewSymDense(n, nil), floats.Sum(means)/float64(n)
	for i := range n * n {
		gram.SetSym(i/n, i%n, (means[i/n]+means[i%n]-mean-between(i/n, i%n))/2)
	}
	var eigen mat.EigenSym
	factorised := !math.IsNaN(mean) && eigen.Factorize(gram, true)
	if !factorised || !(eigen.RawValues()[n-2] > 1e-12*eigen.RawValues()[n-1]) {
		return nil, errors.New("it is too thin")
	}
	values, vectors := eigen.RawValues(), eigen.RawQ() // ascending
	flat := make([]r3.Vec, len(squares[0]))
	for i, row := range squares {
		pull := r3.Vec{X: vectors.At(i, n-1) / math.Sqrt(values[n-1]), Y: vectors.At(i, n-2) / math.Sqrt(values[n-2])}
		for v, square := range row {
			flat[v] = r3.Add(flat[v], r3.Scale((means[i]-square)/2, pull))
		}
	}
	return flat, nil
}

// largestPiece returns the connected part with the most area, or nil if none has any.
func largestPiece(m *mesh.Mesh) *flatSheet {
	triangles := slices.DeleteFunc(m.Triangles(), func(t [3]int) bool {
		return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]
	})
	parent := make([]int, len(m.Vertices))
	for v := range parent {
		parent[v] = v
	}
	root := func(v int) int {
		for parent[v] != v {
			parent[v], v = parent[parent[v]], parent[v]
		}
		return v
	}
	for _, t := range triangles {
		parent[root(t[1])] = root(t[0])
		parent[root(t[2])] = root(t[0])
	}
	areas := make([]float64, len(parent))
	for _, t := range triangles {
		areas[root(t[0])] += mesh.Area(m.Vertices, [][3]int{t})
	}
	pieces := floats.Count(func(area float64) bool { return area > 0 }, areas)
	if pieces == 0 {
		return nil
	}
	largest, piece := floats.MaxIdx(areas), &mesh.Mesh{Vertices: m.Vertices}
	for _, t := range triangles {
		if root(t[0]) == largest {
			piece.Faces = append(piece.Faces, t[:])
		}
	}
	piece = piece.Welded(0) // drops the other pieces' vertices
	// Heat cannot measure across just a few triangles.
	sheet := &flatSheet{Pieces: pieces}
	longest := mesh.Affordable(piece.Vertices, piece.Triangles(), r3.Norm(piece.Bounds().Size())/48, 50_000)
	sheet.Vertices, sheet.Triangles = piece.Refined(longest)
	return sheet
}
