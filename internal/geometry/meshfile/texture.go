package meshfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/textfile"
)

// textureBuilder collects texture coordinates. A fault in them does not stop the
// reading of the geometry.
type textureBuilder struct {
	atVertices [][2]float64     // as OFF has them, and PLY may
	points     [][2]float64     // those that faces refer to
	faces      [][]int          // for the polygons so far; it may be shorter
	materials  map[int][]string // as in mesh.Texture
	fault      error            // the first
}

func (t *textureBuilder) fail(err error) {
	if t.fault == nil {
		t.fault = err
	}
}

// setFace gives a polygon its positions in t.points.
func (t *textureBuilder) setFace(polygon int, corners []int) {
	t.faces = append(t.faces, make([][]int, polygon+1-len(t.faces))...)
	t.faces[polygon] = corners
}

// finish returns nil if there are no coordinates, or they are broken.
func (t *textureBuilder) finish(m *mesh.Mesh) *mesh.Texture {
	texture := &mesh.Texture{Points: t.atVertices, Materials: t.materials}
	if t.points != nil {
		texture.Points = t.points
		texture.Faces = append(t.faces, make([][]int, len(m.Faces)-len(t.faces))...)
	}
	for i, corners := range texture.Faces {
		if corners != nil && (slices.Min(corners) < 0 || slices.Max(corners) >= len(t.points)) {
			t.fail(fmt.Errorf("face %d refers to some that are not among the file's %d", i+1, len(t.points)))
		}
	}
	for _, point := range texture.Points {
		if !(max(math.Abs(point[0]), math.Abs(point[1])) <= math.MaxFloat64) {
			t.fail(errors.New("some are not finite numbers"))
		}
	}
	if t.fault != nil || texture.Points == nil {
		return nil
	}
	return texture
}

// parsePoint reads one or two numbers. A third, for a solid texture, is passed over.
func (t *textureBuilder) parsePoint(lines *textfile.Scanner, words []string) (point [2]float64) {
	if len(words) == 0 {
		t.fail(lines.Errorf("expected a number"))
	}
	for k, word := range words[:min(2, len(words))] {
		value, err := textfile.Number(word)
		if err != nil {
			t.fail(lines.Errorf("%w", err))
		}
		point[k] = value
	}
	return point
}

// parseOBJ takes what it needs from a statement that follows so many polygons.
func (t *textureBuilder) parseOBJ(lines *textfile.Scanner, words []string, polygons int) {
	switch strings.ToLower(words[0]) {
	case "vt":
		t.points = append(t.points, t.parsePoint(lines, words[1:]))
	case "mtllib", "usemtl":
		if t.materials == nil {
			t.materials = map[int][]string{}
		}
		// Raw, since a material may have a name like "Material #2".
		t.materials[polygons] = append(t.materials[polygons], strings.Clone(strings.Trim(lines.Raw, " \t\ufeff")))
	case "f":
		t.setFace(polygons, t.parseOBJCorners(lines, words[1:]))
	}
}

// parseOBJCorners reads the vt of each v/vt or v/vt/vn. It returns nil if a corner has none.
func (t *textureBuilder) parseOBJCorners(lines *textfile.Scanner, words []string) (corners []int) {
	for _, word := range words {
		_, rest, _ := strings.Cut(word, "/")
		word, _, _ = strings.Cut(rest, "/")
		if word == "" || word == "0" { // some exporters write 0 for none
			return nil
		}
		number, err := textfile.Whole(word)
		if err != nil {
			t.fail(lines.Errorf("%w", err))
		}
		if number < 0 {
			number += len(t.points) + 1
		}
		corners = append(corners, number-1)
	}
	return corners
}

// plyTextureNames are those that programs give to a vertex's two coordinates.
var plyTextureNames = [][2]string{{"s", "t"}, {"u", "v"}, {"texture_u", "texture_v"}, {"texture_s", "texture_t"}}

// plyUse returns which properties of an element are texture coordinates, if any,
// and what to do with each row once its geometry has been added to b.
func (t *textureBuilder) plyUse(b *builder, e *plyElement) (columns []int, use func(row [][]float64)) {
	for _, names := range plyTextureNames {
		if u, v := e.column(false, names[0]), e.column(false, names[1]); e.name == "vertex" && min(u, v) >= 0 {
			return []int{u, v}, func(row [][]float64) {
				t.atVertices = append(t.atVertices, [2]float64{row[u][0], row[v][0]})
			}
		}
	}
	list := e.column(true, "texcoord")
	if e.name != "face" || list < 0 {
		return nil, nil
	}
	done := len(b.polygons)
	return []int{list}, func(row [][]float64) {
		if len(b.polygons) > done { // or the row had too few corners for a polygon
			done = len(b.polygons)
			t.addCorners(done-1, len(b.polygons[done-1]), row[list])
		}
	}
}

// addCorners takes two numbers for each corner of a polygon, or none.
func (t *textureBuilder) addCorners(polygon, count int, numbers []float64) {
	if len(numbers) == 0 {
		return
	}
	if len(numbers) != 2*count {
		t.fail(fmt.Errorf("face %d has %d numbers for %d corners", polygon+1, len(numbers), count))
		return
	}
	corners := make([]int, count)
	for k := range corners {
		corners[k] = len(t.points)
		t.points = append(t.points, [2]float64(numbers[2*k:]))
	}
	t.setFace(polygon, corners)
}
