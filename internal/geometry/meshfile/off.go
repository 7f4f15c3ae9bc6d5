package meshfile

import (
	"fmt"
	"strings"

	"chromadenoise/internal/textfile"
)

func parseOFF(b *builder, data []byte) error {
	lines := textfile.NewScanner(data)
	lines.Comment = "#"
	lines.Scan()
	textured := b.texture != nil && strings.HasPrefix(strings.ToUpper(lines.Text), "ST")
	vertices, faces, err := parseOFFHeader(lines)
	if err != nil {
		return lines.Errorf("%w", err)
	}
	for i := range vertices + faces {
		more := lines.Scan()
		switch {
		case !more:
			err = fmt.Errorf("the file ends early: its header promises %d vertices and %d faces", vertices, faces)
		case i < vertices:
			words := lines.Fields()
			err = b.parseVertex(words)
			if err == nil && textured { // the coordinates end the line
				point := b.texture.parsePoint(lines, words[max(3, len(words)-2):])
				b.texture.atVertices = append(b.texture.atVertices, point)
			}
		default:
			err = b.parseOFFFace(lines.Fields())
		}
		if err != nil {
			return lines.Errorf("%w", err)
		}
	}
	// Edges may follow, but not more faces.
	more := lines.Scan()
	if more && len(lines.Fields()) > 3 && !strings.HasPrefix(lines.Text, "2 ") {
		return lines.Errorf("the file goes on after the %d vertices and %d faces that its header promises",
			vertices, faces)
	}
	return nil
}

// parseOFFHeader starts on the first line. It reads the keyword, which is optional,
// and the counts, which may share its line with or without a space.
func parseOFFHeader(lines *textfile.Scanner) (vertices, faces int, err error) {
	counts := lines.Fields()
	if prefix, rest, found := strings.Cut(strings.ToUpper(lines.Text), "OFF"); found {
		otherDimension := strings.Trim(prefix, "STCN") != "" || strings.HasPrefix(lines.Text, "nOFF")
		if otherDimension || strings.Contains(rest, "BINARY") {
			return 0, 0, fmt.Errorf("%s: only text OFF in three dimensions can be read", textfile.Quote(lines.Text))
		}
		counts = strings.Fields(rest)
		if len(counts) == 0 {
			lines.Scan()
			counts = lines.Fields()
		}
	}
	if len(counts) >= 2 {
		vertices, err1 := textfile.Whole(counts[0])
		faces, err2 := textfile.Whole(counts[1])
		if err1 == nil && err2 == nil && vertices >= 0 && faces >= 0 {
			return vertices, faces, nil
		}
	}
	return 0, 0, fmt.Errorf("expected OFF and the numbers of vertices and faces, not %s", textfile.Quote(lines.Text))
}

// parseOFFFace reads a count and that many corners. A colour may follow them.
func (b *builder) parseOFFFace(words []string) error {
	count, err := textfile.Whole(words[0])
	if err != nil {
		return err
	}
	if count < 1 || count >= len(words) {
		return fmt.Errorf("the face promises %d corners, and lists %d", count, len(words)-1)
	}
	corners := make([]int, count)
	for k := range corners {
		corners[k], err = textfile.Whole(words[1+k])
		if err != nil {
			return err
		}
		if err := checkCorner(corners[k], len(b.vertices)); err != nil {
			return err
		}
	}
	b.addFace(corners)
	return nil
}
