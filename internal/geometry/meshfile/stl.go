package meshfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/textfile"
)

const stlHeaderBytes, stlFacetBytes = 84, 50

func parseSTL(b *builder, data []byte) (err error) {
	if lines := textfile.NewScanner(data); isTextSTL(data, *lines) {
		err = parseTextSTL(b, lines)
	} else {
		err = parseBinarySTL(b, data)
	}
	if err != nil {
		return err
	}
	// STL repeats each vertex for every facet.
	welded := (&mesh.Mesh{Vertices: b.vertices, Faces: b.polygons}).Welded(0)
	b.vertices, b.polygons = welded.Vertices, welded.Faces
	return nil
}

// isTextSTL cannot trust the word "solid", with which many binary files start
// too. But any likely count of facets has a zero byte.
func isTextSTL(data []byte, lines textfile.Scanner) bool {
	if len(data) >= stlHeaderBytes && int64(len(data)) == binarySTLBytes(data) {
		return false
	}
	start := bytes.TrimRight([]byte(lines.Rest[:min(len(lines.Rest), 1024)]), "\x00")
	return len(start) > 0 && bytes.IndexByte(start, 0) < 0
}

func binarySTLBytes(data []byte) int64 {
	return stlHeaderBytes + stlFacetBytes*int64(binary.LittleEndian.Uint32(data[stlHeaderBytes-4:]))
}

func parseBinarySTL(b *builder, data []byte) error {
	if len(data) < stlHeaderBytes {
		return errors.New("the file is too short for binary STL")
	}
	size := binarySTLBytes(data)
	if size == stlHeaderBytes { // writers to a stream leave the count at zero
		size = int64(len(data) - (len(data)-stlHeaderBytes)%stlFacetBytes)
	}
	if size > int64(len(data)) {
		return fmt.Errorf("the file ends in facet %d of %d",
			(len(data)-stlHeaderBytes)/stlFacetBytes+1, (size-stlHeaderBytes)/stlFacetBytes)
	}
	for facets := data[stlHeaderBytes:size]; len(facets) > 0; facets = facets[stlFacetBytes:] {
		for corner := 1; corner <= 3; corner++ { // the normal comes first
			var x [3]float64
			for k := range x {
				x[k] = float64(math.Float32frombits(binary.LittleEndian.Uint32(facets[12*corner+4*k:])))
			}
			if err := b.addVertex(x); err != nil {
				return fmt.Errorf("facet %d: %w", len(b.polygons)+1, err)
			}
		}
		n := len(b.vertices)
		b.addFace([]int{n - 3, n - 2, n - 1})
	}
	return nil
}

func parseTextSTL(b *builder, lines *textfile.Scanner) error {
	var corners []int
	for lines.Scan() {
		// A line may hold several statements. Those that end in free text are last.
		for words := lines.Fields(); len(words) > 0; words = words[1:] {
			switch strings.ToLower(words[0]) {
			case "solid", "endsolid", "end", "color":
				words = words[:1]
			case "normal": // often NaN, and never needed
				words = words[min(3, len(words)-1):]
			case "facet", "outer", "loop", "endfacet":
			case "vertex":
				if err := b.parseVertex(words[1:]); err != nil {
					return lines.Errorf("%w", err)
				}
				corners, words = append(corners, len(b.vertices)-1), words[3:]
				continue
			case "endloop":
				if len(corners) < 3 {
					return lines.Errorf("a facet needs 3 vertices, not %d", len(corners))
				}
				b.addFace(corners)
				corners = nil
			default:
				return lines.Errorf("%s is not an STL statement", textfile.Quote(words[0]))
			}
			if corners != nil {
				return lines.Errorf("expected vertex or endloop, not %s", textfile.Quote(lines.Text))
			}
		}
	}
	if corners != nil {
		return lines.Errorf("the file ends inside a facet")
	}
	return nil
}
