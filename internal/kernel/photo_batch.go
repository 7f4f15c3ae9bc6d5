package kernel

const (
	// BatchSize blocks lie in a row, BatchStep pixels apart.
	BatchSize, BatchStep = 16, 4
	// BatchWidth is the distance to the next batch, and BatchSpan the number of columns that one covers.
	BatchWidth = BatchSize * BatchStep
	BatchSpan  = BatchWidth + 8 - BatchStep
)

// Batch holds the cosine transforms of a row of overlapping 8×8 blocks, with a block
// in each lane. So no step on a block moves anything between lanes.
type Batch struct {
	// Channels has frequency (u, v) at index 8v+u.
	Channels [3][64][BatchSize]float32
	// Precision has each block's factor for a Spectrum's inverse variances, of intensity and of chroma.
	Precision [2][BatchSize]float32
	// overhang starts, for each vertical frequency, with the four columns that wait for the next batch.
	overhang [3][8][BatchSize]float32
}

// laneOf returns the lane of block i, in the order that is cheapest to get from rows of pixels.
func laneOf(i int) int { return i&3<<2 | i>>2&3 }

// BlockRows are the eight rows of one channel that blocks lie on.
type BlockRows [8][]float32

// check is for assembly that takes n columns from x on, and the rest of its widest vector.
func (r *BlockRows) check(x, n int) {
	if n <= 0 || n > BatchSpan {
		panic("kernel: those columns are not a batch's")
	}
	for _, row := range r {
		_, _ = row[x], row[x+(n-1)|(BatchSize-1)]
	}
}

// Analyse runs [Batch.analyse]. It may read on to a multiple of 16 columns.
func (b *Batch) Analyse(c int, rows *BlockRows, x, n int) {
	if !vectorised {
		b.analyse(c, rows, x, n)
		return
	}
	rows.check(x, n)
	if to, from := &b.Channels[c][0][0], (*[8][]float32)(rows); wide {
		analyseWide(n, to, from, x)
	} else {
		analyseVector(n, to, from, x)
	}
}

// analyse transforms into channel c the blocks that lie within n columns from x on.
// The other lanes mean nothing afterwards.
func (b *Batch) analyse(c int, rows *BlockRows, x, n int) {
	var columns [BatchSpan][8]float32
	for i := range n {
		for y, row := range rows {
			columns[i][y] = row[x+i]
		}
		columns[i] = analyse(columns[i][:], 1)
	}
	for i := range (n - 8 + BatchStep) / BatchStep {
		for v := range 8 {
			var row [8]float32
			for j := range row {
				row[j] = columns[BatchStep*i+j][v]
			}
			for u, coefficient := range analyse(row[:], 1) {
				b.Channels[c][8*v+u][laneOf(i)] = coefficient
			}
		}
	}
}

// Synthesise runs [Batch.synthesise]. It may spoil the columns up to a multiple of 16.
func (b *Batch) Synthesise(c int, rows *BlockRows, x, n int, share float32) {
	if !vectorised {
		b.synthesise(c, rows, x, n, share)
		return
	}
	rows.check(x, n)
	if from, to := &b.Channels[c][0][0], (*[8][]float32)(rows); wide {
		synthesiseWide(n, from, &b.overhang[c][0][0], to, x, share)
	} else {
		synthesiseVector(n, from, &b.overhang[c][0][0], to, x, share)
	}
}

// synthesise adds share times each windowed block of channel c to n columns from x on, and
// BatchWidth at most. The last block's right half waits for the next call, which adds it to its
// own first columns. So the rounding does not depend on where batches begin.
func (b *Batch) synthesise(c int, rows *BlockRows, x, n int, share float32) {
	var columns [BatchSpan][8]float32
	for i := range 8 * BatchStep {
		columns[i/8][i%8] = b.overhang[c][i%8][i/8]
	}
	for i := range BatchSize {
		for v := range 8 {
			var row [8]float32
			for u := range row {
				row[u] = b.Channels[c][8*v+u][laneOf(i)]
			}
			for j, sample := range synthesise(row[:], 1) {
				columns[BatchStep*i+j][v] += sample
			}
		}
	}
	for i := range 8 * BatchStep {
		b.overhang[c][i%8][i/8] = columns[BatchWidth+i/8][i%8]
	}
	for i := range n {
		for y, sample := range synthesise(columns[i][:], 1) {
			rows[y][x+i] += share * sample
		}
	}
}

// SetGains fills Precision for so many blocks, from two channels of inverse noise gains that start at the first.
func (b *Batch) SetGains(inverseGain Span, blocks int) {
	intensity := inverseGain.Channel(0, 0, blocks*BatchStep)
	chroma := inverseGain.Channel(1, 0, len(intensity))
	for x := 0; x < len(intensity); x += BatchStep {
		lane := laneOf(x/BatchStep) & (BatchSize - 1)
		b.Precision[0][lane], b.Precision[1][lane] = intensity[x], chroma[x]
	}
}

// ScalePrecision runs [Batch.scalePrecision].
func (b *Batch) ScalePrecision(noise *Curve) {
	if !vectorised {
		b.scalePrecision(noise)
		return
	}
	scalePrecisionVector(BatchSize, &b.Precision[0][0], &b.Channels[0][0][0], &noise[0])
}

// scalePrecision takes Precision to hold the inverse noise gain at each block's place. It divides that
// by the noise level at the block's brightness, and squares it.
func (b *Batch) scalePrecision(noise *Curve) {
	for lane, mean := range b.Channels[0][0] {
		for c := range b.Precision {
			b.Precision[c][lane] = square(b.Precision[c][lane] / noise.At(mean/8))
		}
	}
}

// Shrink runs [Block.shrink] on each block. Its gains are good to 11 bits.
func (b *Batch) Shrink(spectrum *Spectrum, s Shrinkage) {
	if !vectorised {
		b.each(func(block Block, t precision) Block { block.shrink(t, spectrum, s); return block })
		return
	}
	run := widest(shrinkVector, shrinkWide)
	run(BatchSize, &b.Channels[0][0][0], &b.Precision[0][0], &spectrum.Intensity[0],
		s.Own, s.Nearby, s.ChromaOwn, s.ChromaNearby, s.Shared, s.Ridge)
}

// Wiener runs [Block.wiener] on each block. Its gains are good to 11 bits.
func (b *Batch) Wiener(spectrum *Spectrum) {
	if !vectorised {
		b.each(func(block Block, t precision) Block { block.wiener(t, spectrum); return block })
		return
	}
	run := widest(wienerVector, wienerWide)
	run(BatchSize, &b.Channels[0][0][0], &b.Precision[0][0], &spectrum.Intensity[0])
}

// each lets change see the blocks one at a time, with their precision. They go by value,
// as a pointer would put each call's block on the heap.
func (b *Batch) each(change func(block Block, t precision) Block) {
	var block Block
	for lane := range BatchSize {
		for c := range block {
			for k := range block[c] {
				block[c][k] = b.Channels[c][k][lane]
			}
		}
		block = change(block, precision{b.Precision[0][lane], b.Precision[1][lane]})
		for c := range block {
			for k, v := range &block[c] {
				b.Channels[c][k][lane] = v
			}
		}
	}
}
