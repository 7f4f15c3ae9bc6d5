package codec

import "chromadenoise/internal/photo/raster"

// Original is a picture as a lossy file coded it. Coding it again would lose a
// generation, so a writer of the same format carries over what still holds.
type Original struct {
	Coding raster.Coding
	// Holds is for whoever changes the pixels to set. Until then nothing is
	// carried over, so a change that nobody declared cannot be undone by it.
	Holds Likeness
	// Repaired marks the blocks of 8×8 pixels whose luma no longer holds.
	Repaired BlockSet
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

// Row marks the blocks of a row of blocks. It ends with the last that is in the set.
func (s *BlockSet) Row(y int) []bool {
	if y >= len(s.rows) {
		return nil
	}
	return s.rows[y]
}

func extended[T any](s []T, n int) []T { return append(s, make([]T, max(0, n-len(s)))...) }
