package batch

import (
	"crypto/sha256"
	"encoding/binary"
	"path/filepath"

	"golang.org/x/text/unicode/norm"
)

// A Shard is part Index of Count, counting from 1.
type Shard struct{ Index, Count int }

// holds tells by the relative path alone, so that every machine agrees whatever
// other files come and go. The path is normalised because systems spell
// separators and accents differently.
func (s Shard) holds(path string) bool {
	if s.Count <= 1 {
		return true
	}
	sum := sha256.Sum256([]byte(norm.NFC.String(filepath.ToSlash(path))))
	return binary.BigEndian.Uint32(sum[:])%uint32(s.Count) == uint32(s.Index-1)
}
