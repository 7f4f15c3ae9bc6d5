package meshfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/geometry/mesh"
)

// WritePLY writes m as text PLY. Texture coordinates are the vertices' s and t,
// or if they belong to corners, the faces' list texcoord.
func WritePLY(w io.Writer, m *mesh.Mesh) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	atVertices := m.Texture != nil && m.Texture.Faces == nil
	atCorners := m.Texture != nil && m.Texture.Faces != nil
	writePLYHeader(out, m, atVertices, atCorners)
	var numbers []float64
	for i, v := range m.Vertices {
		numbers = append(numbers[:0], v.X, v.Y, v.Z)
		if atVertices {
			numbers = append(numbers, m.Texture.Points[i][:]...)
		}
		_, _ = out.Write(appendNumbers(out.AvailableBuffer(), numbers...))
	}
	for i, face := range m.Faces {
		if !m.IsCurve() {
			fmt.Fprint(out, len(face), " ")
		}
		line := appendCorners(out.AvailableBuffer(), face, nil, 0)
		if atCorners {
			numbers = append(numbers[:0], float64(2*len(m.Texture.Faces[i])))
			for _, corner := range m.Texture.Faces[i] {
				numbers = append(numbers, m.Texture.Points[corner][:]...)
			}
			line[len(line)-1] = ' '
			line = appendNumbers(line, numbers...)
		}
		_, _ = out.Write(line)
	}
	return out.Flush()
}

func writePLYHeader(out io.Writer, m *mesh.Mesh, atVertices, atCorners bool) {
	lengthType := func(perCorner int) string {
		if slices.ContainsFunc(m.Faces, func(face []int) bool { return perCorner*len(face) > math.MaxUint8 }) {
			return "int"
		}
		return "uchar"
	}
	fmt.Fprintf(out, "ply\nformat ascii 1.0\nelement vertex %d\n", len(m.Vertices))
	fmt.Fprint(out, "property double x\nproperty double y\nproperty double z\n")
	if atVertices {
		fmt.Fprint(out, "property double s\nproperty double t\n")
	}
	if m.IsCurve() {
		fmt.Fprintf(out, "element edge %d\nproperty int vertex1\nproperty int vertex2\n", len(m.Faces))
	} else {
		fmt.Fprintf(out, "element face %d\nproperty list %s int vertex_indices\n", len(m.Faces), lengthType(1))
	}
	if atCorners {
		fmt.Fprintf(out, "property list %s float texcoord\n", lengthType(2))
	}
	fmt.Fprint(out, "end_header\n")
}
