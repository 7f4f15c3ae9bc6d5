package jpeg

import (
	"context"
	"encoding/binary"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxSide is the most pixels a side that libjpeg, and so most viewers, will read.
const MaxSide = 65500

// exampleSteps are the luma and chroma tables of T.81, annex K.1, row by row.
var exampleSteps = [2][64]int{{
	16, 11, 10, 16, 24, 40, 51, 61,
	12, 12, 14, 19, 26, 58, 60, 55,
	14, 13, 16, 24, 40, 57, 69, 56,
	14, 17, 22, 29, 51, 87, 80, 62,
	18, 22, 37, 56, 68, 109, 103, 77,
	24, 35, 55, 64, 81, 104, 113, 92,
	49, 64, 78, 87, 103, 121, 120, 101,
	72, 92, 95, 98, 112, 100, 103, 99,
}, {
	17, 18, 24, 47, 99, 99, 99, 99,
	18, 21, 26, 66, 99, 99, 99, 99,
	24, 26, 56, 99, 99, 99, 99, 99,
	47, 66, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
}}

// stepsFor scales a table as libjpeg does, so that a quality means what people expect.
func stepsFor(slot, quality int) *[64]uint16 {
	percent := 200 - 2*quality
	if quality < 50 {
		percent = 5000 / quality
	}
	var steps [64]uint16
	for k, place := range zigzag {
		steps[k] = uint16(min(max((exampleSteps[slot][place]*percent+50)/100, 1), 255))
	}
	return &steps
}

// tableSet holds the tables of luma or of chroma.
type tableSet struct {
	steps  *[64]uint16
	scale  *[64]float32
	dc, ac encodeTable
}

type encoder struct {
	image  *raster.Image
	tables []tableSet
	across int         // units in a row
	bands  codec.Bands // of rows of units; each is a restart interval
}

// unitsPerBand makes a band long enough for its restart marker to cost nothing.
const unitsPerBand = 2048

// Encode writes an 8-bit grey or RGB image as a baseline JPEG without chroma subsampling.
func Encode(ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options) (warnings []string, err error) {
	e := &encoder{image: m, tables: make([]tableSet, min(int(m.Layout), 2)), across: codec.CeilDiv(m.Width, 8)}
	e.bands = codec.Bands{Height: codec.CeilDiv(m.Height, 8), Rows: max(1, unitsPerBand/e.across)}
	for slot := range e.tables {
		steps := stepsFor(slot, opts.Quality)
		e.tables[slot] = tableSet{steps: steps, scale: forwardScale(steps)}
	}
	if err := e.designCodes(ctx, opts.Threads); err != nil {
		return nil, err
	}
	head, warnings := appendMetadata([]byte{0xFF, markerStart}, md)
	if _, err := w.Write(e.appendHeaders(head)); err != nil {
		return nil, err
	}
	writers := codec.PerWorker[bitWriter](opts.Threads, e.bands.Count())
	code := func(worker, band int) error {
		out := &writers[worker]
		top, bottom := e.bands.Span(band)
		e.eachBlock(top, bottom, func(slot int, b *block, nonzero uint64) { out.putBlock(b, nonzero, &e.tables[slot]) })
		if bottom == e.bands.Height {
			out.finish(markerEnd)
		} else {
			out.finish(markerRestart + byte(band%8))
		}
		return nil
	}
	write := func(worker, _ int) error {
		_, err := w.Write(writers[worker].finished)
		return err
	}
	return warnings, codec.Pipeline(ctx, len(writers), e.bands.Count(), codec.Stage{Run: code}, codec.Stage{InOrder: true, Run: write})
}

// eachBlock visits the blocks of some rows of units, as they are to be coded:
// the first coefficient is the change since the component's last block.
func (e *encoder) eachBlock(top, bottom int, visit func(slot int, b *block, nonzero uint64)) {
	var unit [3][64]float32
	var lastDC [3]int16
	var b block
	for y := top; y < bottom; y++ {
		for x := range e.across {
			loadUnit(&unit, e.image, 8*x, 8*y)
			for c := range int(e.image.Layout) {
				slot := min(c, 1)
				nonzero := forwardDCT(&b, &unit[c], e.tables[slot].scale)
				b[0], lastDC[c] = b[0]-lastDC[c], b[0]
				visit(slot, &b, nonzero)
			}
		}
	}
}

// designCodes fits the Huffman codes to a sample of rows, which gains nearly all
// that a whole extra pass would.
func (e *encoder) designCodes(ctx context.Context, threads int) error {
	const rowsPerSample = 24
	samples := codec.Bands{Height: e.bands.Height, Rows: rowsPerSample}
	counts := codec.PerWorker[[2]symbolCounts](threads, samples.Count())
	err := codec.Pipeline(ctx, len(counts), samples.Count(), codec.Stage{Run: func(worker, i int) error {
		top, bottom := samples.Span(i)
		middle := (top + bottom) / 2
		e.eachBlock(middle, middle+1, func(slot int, b *block, nonzero uint64) { counts[worker][slot].add(b, nonzero, bottom-top) })
		return nil
	}})
	for slot := range e.tables {
		total := everySymbolOnce() // other rows may need any of them
		for _, part := range counts {
			for i := range 256 {
				total.dc[i] += part[slot].dc[i]
				total.ac[i] += part[slot].ac[i]
			}
		}
		e.tables[slot].dc, e.tables[slot].ac = newEncodeTable(total.dc), newEncodeTable(total.ac)
	}
	return err
}

func (e *encoder) appendHeaders(dst []byte) []byte {
	be, channels := binary.BigEndian, byte(e.image.Layout)
	var quantisation, codes []byte
	for slot, t := range e.tables {
		quantisation = append(quantisation, byte(slot))
		for _, step := range t.steps {
			quantisation = append(quantisation, byte(step))
		}
		codes = append(append(codes, byte(slot)), t.dc.spec...)
		codes = append(append(codes, 0x10|byte(slot)), t.ac.spec...)
	}
	frame := append(be.AppendUint16(be.AppendUint16([]byte{8}, uint16(e.image.Height)), uint16(e.image.Width)), channels)
	scan := []byte{channels}
	for c := range channels {
		frame = append(frame, c+1, 0x11, min(c, 1))
		scan = append(scan, c+1, 0x11*min(c, 1))
	}
	dst = appendSegment(dst, markerQuantisation, quantisation)
	dst = appendSegment(dst, markerBaseline, frame)
	dst = appendSegment(dst, markerHuffman, codes)
	if e.bands.Count() > 1 {
		dst = appendSegment(dst, markerInterval, be.AppendUint16(nil, uint16(e.bands.Rows*e.across)))
	}
	return appendSegment(dst, markerScan, scan, []byte{0, 63, 0})
}
