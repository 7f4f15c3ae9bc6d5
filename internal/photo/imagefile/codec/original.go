package codec

import (
	"fmt"
	"image"
	"io"
	"slices"

	"chromadenoise/internal/photo/raster"
)

// Original is a picture as a JPEG or WebP file coded it. Coding it again would lose a
// generation or take more room, so a writer of the same format carries over what still holds.
type Original struct {
	Header
	// Coded is known only to the format that read it.
	Coded interface{ Size() int }
	// Conversion is the warning that reading gave, if it made other colours of the
	// stored ones, and Profile is the one that it dropped then.
	Conversion string
	Profile    []byte
	// Holds says how much of the coded picture is still true of the pixels. Whoever changes them
	// sets it. It starts as Nothing, so that an undeclared change is never overwritten by old data.
	Holds Likeness
	// Repaired marks the blocks of 8×8 pixels whose luma no longer holds.
	Repaired BlockSet
	// Protected marks those in which no pixel has changed, whatever Holds says.
	Protected BlockSet
}

// Describes reports whether there is a coded picture, and it has the shape of m. o may be nil.
func (o *Original) Describes(m *raster.Image) bool {
	shape := Header{Width: m.Width, Height: m.Height, Layout: m.Layout, Depth: m.Depth}
	return o != nil && o.Coded != nil && o.Header == shape
}

// HoldsFor returns Holds, or Nothing unless o describes m.
func (o *Original) HoldsFor(m *raster.Image) Likeness {
	if !o.Describes(m) {
		return Nothing
	}
	return o.Holds
}

// Growth warns if the picture, coded again, is much larger than it was.
func (o *Original) Growth(size int, because string) (warnings []string) {
	const tolerated, trifle = 1.15, 512
	if before := o.Coded.Size(); float64(size) > tolerated*float64(before)+trifle {
		return []string{fmt.Sprintf("the picture takes %.1f times the bytes that it did, because %s",
			float64(size)/float64(before), because)}
	}
	return nil
}

// AppendStretch appends n bytes of the source, which it reads in pieces so that cancelling can stop it.
func AppendStretch(dst []byte, src *io.SectionReader, offset, n int64) ([]byte, error) {
	start, in := len(dst), io.NewSectionReader(src, offset, n)
	dst = slices.Grow(dst, int(n))[:start+int(n)]
	for piece := range slices.Chunk(dst[start:], 128<<10) {
		if _, err := io.ReadFull(in, piece); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// Likeness says how much of an Original is true of the pixels to be written.
type Likeness int

// The likenesses, from least to most.
const (
	Nothing Likeness = iota
	Luma             // but for the repaired blocks
	Everything
)

// BlockSet is a set of blocks of 8×8 pixels. The zero value is empty.
type BlockSet struct{ rows [][]bool }

// AddPixel adds the block that has pixel (x, y).
func (s *BlockSet) AddPixel(x, y int) {
	s.rows = extended(s.rows, y/8+1)
	s.rows[y/8] = extended(s.rows[y/8], x/8+1)
	s.rows[y/8][x/8] = true
}

// IsEmpty reports whether the set has no block.
func (s *BlockSet) IsEmpty() bool { return len(s.rows) == 0 }

// Count returns how many of a rectangle's blocks are in the set. Its corners count blocks, not pixels.
func (s *BlockSet) Count(r image.Rectangle) (n int) {
	for _, row := range s.rows[min(r.Min.Y, len(s.rows)):min(r.Max.Y, len(s.rows))] {
		for x := r.Min.X; x < min(r.Max.X, len(row)); x++ {
			if row[x] {
				n++
			}
		}
	}
	return n
}

func extended[T any](s []T, n int) []T { return append(s, make([]T, max(0, n-len(s)))...) }
