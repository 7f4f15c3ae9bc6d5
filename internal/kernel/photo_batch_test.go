package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

var usualShrinkage = Shrinkage{Own: 0.12, Nearby: 0.03, ChromaOwn: 0.05, ChromaNearby: 0.01, Shared: 0.9, Ridge: 2}

func rowsOf(pix []float32, stride int) (rows *BlockRows) {
	rows = new(BlockRows)
	for y := range rows {
		rows[y] = pix[y*stride:]
	}
	return rows
}

// batch transforms the memory, and makes up a spectrum.
func (b *bench) batch() (*Batch, *Spectrum) {
	batch, spectrum := new(Batch), new(Spectrum)
	for c := range batch.Channels {
		batch.analyse(c, rowsOf(b.pix[c*8*benchPitch:], benchPitch), 0, BatchSpan)
	}
	b.fill(batch.Precision[0][:], 0.5, 2)
	b.fill(batch.Precision[1][:], 0.5, 2)
	b.fill(spectrum.Intensity[1:], 1e-4, 2e-3)
	b.fill(spectrum.Chroma[1:], 1e-4, 2e-3)
	b.fill(spectrum.Response[1:], 0.2, 1)
	spectrum.Response[0] = 1
	return batch, spectrum
}

// keep puts a batch into the memory, with its coefficients in units of their usual size.
func (b *bench) keep(batch *Batch) {
	for c := range batch.Channels {
		for k, lanes := range &batch.Channels[c] {
			for lane, v := range lanes {
				b.pix[(64*c+k)*BatchSize+lane] = v / 85
			}
		}
	}
	copy(b.pix[4000:], batch.Precision[0][:])
	copy(b.pix[4100:], batch.Precision[1][:])
}

func TestBatchesMatchTheirTwins(t *testing.T) {
	for name, c := range map[string]struct {
		tolerance float64
		run       func(b *bench, batch *Batch, spectrum *Spectrum)
	}{
		"analyse": {1e-5, func(b *bench, batch *Batch, _ *Spectrum) {
			batch.Analyse(1, rowsOf(b.pix, benchPitch), 7, BatchSpan)
		}},
		"synthesise": {1e-5, func(b *bench, batch *Batch, _ *Spectrum) {
			sum := b.fill(make([]float32, 8*benchPitch), 0, 255)
			for c := range 4 {
				batch.Synthesise(c%3, rowsOf(sum, benchPitch), 3+c, BatchWidth, 0.25)
			}
			copy(b.pix[3100:], sum)
		}},
		"scalePrecision": {1e-5, func(b *bench, batch *Batch, _ *Spectrum) {
			batch.ScalePrecision((*Curve)(b.fill(make([]float32, 8), 0.5, 2)))
		}},
		// A gain is good to 11 bits, and a coefficient may be four times the usual size.
		"shrink": {4.0 / 2048, func(_ *bench, batch *Batch, spectrum *Spectrum) {
			batch.Shrink(spectrum, usualShrinkage)
		}},
		"wiener": {4.0 / 2048, func(_ *bench, batch *Batch, spectrum *Spectrum) { batch.Wiener(spectrum) }},
	} {
		t.Run(name, func(t *testing.T) {
			agree(t, Lanes, c.tolerance, func(b *bench) {
				batch, spectrum := b.batch()
				c.run(b, batch, spectrum)
				b.keep(batch)
			})
		})
	}
}

// The batch is short, and its other lanes hold what must not reach the picture.
func TestOverlappingBlocksAddUpToThePicture(t *testing.T) {
	const size, span = 48, 28
	random, picture := rand.New(rand.NewPCG(1, 0)), make([]float32, size*size)
	for i := range picture {
		picture[i] = 255 * random.Float32()
		if i%size >= span {
			picture[i] = float32(math.NaN())
		}
	}
	eachWidth(t, func(t *testing.T) {
		sum, batch := make([]float32, size*size), new(Batch)
		for y := 0; y+8 <= size; y += BatchStep {
			batch.Analyse(0, rowsOf(picture[y*size:], size), 0, span)
			batch.Synthesise(0, rowsOf(sum[y*size:], size), 0, span-BatchStep, 1)
		}
		for i, want := range picture {
			x, y := i%size, i/size
			if min(x, y) >= BatchStep && x < span-BatchStep && y < size-BatchStep &&
				!(math.Abs(float64(sum[i]-want)) < 1e-3) {
				t.Fatalf("pixel (%d, %d): %v, want %v", x, y, sum[i], want)
			}
		}
	})
}

func BenchmarkBatch(b *testing.B) {
	m := newBench(1, 0)
	start, spectrum := m.batch()
	batch, rows := new(Batch), rowsOf(m.pix, benchPitch)
	for name, run := range map[string]func(){
		"analyse":    func() { batch.Analyse(0, rows, 0, BatchSpan) },
		"synthesise": func() { start.Synthesise(0, rows, 0, BatchWidth, 0) },
		"shrink": func() {
			*batch = *start
			batch.Shrink(spectrum, usualShrinkage)
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
