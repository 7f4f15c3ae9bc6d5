package deflate

import (
	"slices"

	"chromadenoise/internal/kernel"
)

// Checksum is the Adler-32 that ends a zlib stream.
type Checksum uint32

// NoData is the checksum to start from.
const NoData Checksum = 1

const modulus = 65521

// Add returns the checksum with more data.
func (c Checksum) Add(data []byte) Checksum {
	for part := range slices.Chunk(data, kernel.LongestSum) {
		sum, ofSums := kernel.RunningSums(part)
		c = c.extend(sum, ofSums, len(part))
	}
	return c
}

// Join returns the checksum with a stretch of data whose own checksum is known.
func (c Checksum) Join(next Checksum, length int) Checksum {
	// next started from 1, which is in each of its running sums.
	return c.extend(uint64(next&0xFFFF)+modulus-1, uint64(next>>16)+modulus-uint64(length)%modulus, length)
}

func (c Checksum) extend(sum, ofSums uint64, length int) Checksum {
	low, high := uint64(c&0xFFFF), uint64(c>>16)
	return Checksum((high+low*uint64(length)+ofSums)%modulus<<16 | (low+sum)%modulus)
}
