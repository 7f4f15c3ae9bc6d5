package meshfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/textfile"
)

func parseOBJ(b *builder, data []byte) error {
	lines := textfile.NewScanner(data)
	lines.Comment = "#"
	highest, highestLine := -1, 0 // a face may come before its vertices
	for lines.Scan() {
		words := continuedFields(lines)
		if len(words) == 0 {
			continue
		}
		if b.texture != nil {
			b.texture.parseOBJ(lines, words, len(b.polygons))
		}
		switch keyword := strings.ToLower(words[0]); {
		case keyword == "v":
			if err := b.parseVertex(words[1:]); err != nil {
				return lines.Errorf("%w", err)
			}
		case keyword == "f" || keyword == "l":
			corners, err := parseOBJCorners(words[1:], len(b.vertices))
			if err != nil {
				return lines.Errorf("%w", err)
			}
			for k, corner := range corners {
				if corner > highest {
					highest, highestLine = corner, lines.Line
				}
				if keyword == "l" && k > 0 {
					b.addFace(corners[k-1 : k+1])
				}
			}
			if keyword == "f" {
				if len(corners) < 3 {
					return lines.Errorf("a face needs at least 3 corners, not %d", len(corners))
				}
				b.addFace(corners)
			}
		case !isKeyword(keyword):
			// Skipping a damaged vertex would shift every later one.
			return lines.Errorf("%s is not an OBJ statement", textfile.Quote(words[0]))
		}
	}
	if highest >= len(b.vertices) {
		return fmt.Errorf("line %d: there is no vertex %d: the file has %d", highestLine, highest+1, len(b.vertices))
	}
	return nil
}

// continuedFields joins the lines of a statement that backslashes continue. A
// statement that we skip is taken alone, as it may end in a Windows folder's name.
func continuedFields(lines *textfile.Scanner) []string {
	words := strings.Fields(strings.TrimSuffix(lines.Text, `\`))
	if len(words) > 0 && len(words[0]) > 4 {
		return words
	}
	for strings.HasSuffix(lines.Text, `\`) && lines.Scan() {
		words = append(words, strings.Fields(strings.TrimSuffix(lines.Text, `\`))...)
	}
	return words
}

// isKeyword accepts any word of letters, as exporters add statements of their own.
func isKeyword(word string) bool {
	return word == "curv2" || strings.Trim(word, "abcdefghijklmnopqrstuvwxyz_") == ""
}

// parseOBJCorners reads v, v/vt, v//vn or v/vt/vn, where v counts from 1, or
// back from the last of the vertices seen so far.
func parseOBJCorners(words []string, seen int) ([]int, error) {
	corners := make([]int, len(words))
	for k, word := range words {
		vertex, _, _ := strings.Cut(word, "/")
		number, err := textfile.Whole(vertex)
		switch {
		case err != nil:
			return nil, err
		case number == 0:
			return nil, errors.New("there is no vertex 0: OBJ counts from 1")
		case number < -seen:
			return nil, fmt.Errorf("there is no vertex %d: only %d come before this line", number, seen)
		case number < 0:
			corners[k] = seen + number
		default:
			corners[k] = number - 1
		}
	}
	return corners, nil
}

// WriteOBJ writes m as Wavefront OBJ.
func WriteOBJ(w io.Writer, m *mesh.Mesh) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	for _, v := range m.Vertices {
		_, _ = out.Write(appendNumbers(append(out.AvailableBuffer(), "v "...), v.X, v.Y, v.Z))
	}
	var texture mesh.Texture
	if m.Texture != nil {
		texture = *m.Texture
	}
	for _, st := range texture.Points {
		_, _ = out.Write(appendNumbers(append(out.AvailableBuffer(), "vt "...), st[0], st[1]))
	}
	keyword := "f "
	if m.IsCurve() {
		keyword = "l "
	}
	for i, face := range m.Faces {
		for _, statement := range texture.Materials[i] {
			fmt.Fprintln(out, statement)
		}
		var corners []int
		if texture.Faces != nil {
			corners = texture.Faces[i]
		} else if texture.Points != nil {
			corners = face
		}
		_, _ = out.Write(appendCorners(append(out.AvailableBuffer(), keyword...), face, corners, 1))
	}
	return out.Flush()
}
