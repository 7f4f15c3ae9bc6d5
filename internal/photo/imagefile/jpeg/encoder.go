package jpeg

import (
	"context"
	"encoding/binary"
	"io"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// encoder writes a sequential picture whose bands are restart intervals, so that
// they can be coded in parallel.
type encoder struct {
	frame
	image        *raster.Image
	quantisation [3]quantisation // of each component
	codes        []huffmanCodes  // of luma and chroma
	carried      carriedBlocks

	bands   codec.Bands // of rows of MCUs
	workers []encodeWorker
	written int
}

type quantisation struct {
	steps     *[64]uint16 // in zigzag order
	quantiser *kernel.Quantiser
}

func newQuantisation(steps *[64]uint16, rounding float32) quantisation {
	return quantisation{steps, kernel.NewQuantiser(steps, rounding)}
}

type huffmanCodes struct{ dc, ac huffmanCode }

type encodeWorker struct {
	*sampler
	fresh  [3][]packedRow // of each component
	merged [3][]packedRow // fresh and carried blocks together
	counts [2]symbolCounts
	out    bitWriter
}

// mcusPerBand makes a band long enough for its restart marker to cost nothing.
const mcusPerBand = 2048

func newEncoder(m *raster.Image, f frame, threads int) *encoder {
	e := &encoder{frame: f, image: m, codes: make([]huffmanCodes, min(len(f.components), 2))}
	e.bands = codec.Bands{Height: f.mcusDown, Rows: max(1, mcusPerBand/f.mcusAcross)}
	e.workers = codec.PerWorker[encodeWorker](threads, e.bands.Count())
	return e
}

func newFreshEncoder(ctx context.Context, m *raster.Image, quality, threads int) (*encoder, error) {
	f := frame{width: m.Width, height: m.Height}
	for range int(m.Layout) {
		f.components = append(f.components, &component{h: 1, v: 1})
	}
	f.layOut()
	e := newEncoder(m, f, threads)
	e.setQuality(quality)
	_, err := e.designCodes(ctx)
	return e, err
}

// setQuality gives every component the standard's table at a quality.
func (e *encoder) setQuality(quality int) {
	for i := range e.components {
		e.setSteps(i, stepsFor(min(i, 1), quality), 0.5)
	}
}

// setSteps gives component i the wanted steps, or the nearest that can state its protected blocks.
func (e *encoder) setSteps(i int, wanted *[64]uint16, rounding float32) {
	if e.carried.protected != nil {
		wanted = nearestDivisors(e.components[i].steps, wanted)
	}
	e.quantisation[i] = newQuantisation(wanted, rounding)
}

// blocksOf returns each component's rows of blocks in a row of MCUs.
func (e *encoder) blocksOf(w *encodeWorker, mcuRow int) (rows [3][]packedRow) {
	if w.sampler == nil {
		w.sampler = newSampler(e.image, e.components)
		for i, c := range e.components {
			w.fresh[i], w.merged[i] = newRows(c.v, c.blocksAcross), make([]packedRow, c.v)
		}
	}
	first := 0
	if v := e.components[0].v; e.carriesAllLuma(mcuRow) {
		first, rows[0] = 1, e.carried.rows[0][mcuRow*v:][:v]
	}
	w.load(mcuRow, first)
	for i := first; i < len(e.components); i++ {
		rows[i] = w.fresh[i]
		for v, row := range w.fresh[i] {
			w.fresh[i][v] = w.quantise(row[:0], i, v, e.quantisation[i].quantiser)
		}
		if e.carried.rows[i] == nil {
			continue
		}
		rows[i] = w.merged[i]
		for v, fresh := range w.fresh[i] {
			w.merged[i][v] = e.merge(w.merged[i][v][:0], fresh, i, mcuRow*e.components[i].v+v)
		}
	}
	return rows
}

// scans lists the components of each scan. One holds them all, unless that would
// put more blocks in an MCU than the standard allows.
func (e *encoder) scans() (scans [][]int) {
	const mostBlocks = 10
	all, blocks := []int{0, 1, 2}[:len(e.components)], 0
	for _, c := range e.components {
		blocks += c.h * c.v
	}
	if blocks <= mostBlocks {
		return [][]int{all}
	}
	return slices.Collect(slices.Chunk(all, 1))
}

// eachBlock visits a scan's blocks in some rows of MCUs, with the change of each
// DC coefficient since the component's last block.
func (e *encoder) eachBlock(
	w *encodeWorker, scan []int, top, bottom int, visit func(slot int, change int16, tokens []token),
) {
	var lastDC [3]int16
	pass := func(i int, row packedRow, blocks int) packedRow {
		for range blocks {
			dc, tokens, rest := row.next()
			visit(min(i, 1), dc-lastDC[i], tokens)
			lastDC[i], row = dc, rest
		}
		return row
	}
	for y := top; y < bottom; y++ {
		rows := e.blocksOf(w, y)
		if i := scan[0]; len(scan) == 1 {
			across, down := e.components[i].ownBlocks()
			for _, row := range rows[i][:min(len(rows[i]), down-y*len(rows[i]))] {
				pass(i, row, across)
			}
			continue
		}
		var rest [3][4]packedRow
		for i := range rows {
			copy(rest[i][:], rows[i])
		}
		for range e.mcusAcross {
			for i, c := range e.components {
				for v := range c.v {
					rest[i][v] = pass(i, rest[i][v], c.h)
				}
			}
		}
	}
}

// designCodes fits the Huffman codes to a sample of rows, which gains nearly all
// that a whole extra pass would. It returns about how many bytes write will write.
func (e *encoder) designCodes(ctx context.Context) (size int, err error) {
	const sampledRows = 32
	// A small picture is counted exactly, as it cannot afford codes that it never uses.
	exact, samples := e.bands.Count() <= 2, e.bands
	if !exact {
		samples.Rows = codec.CeilDiv(e.mcusDown, sampledRows)
	}
	err = codec.Pipeline(ctx, len(e.workers), samples.Count(), codec.Stage{Run: func(worker, i int) error {
		w, weight := &e.workers[worker], 1
		top, bottom := samples.Span(i)
		if !exact {
			weight, top, bottom = bottom-top, (top+bottom)/2, (top+bottom)/2+1
		}
		for _, scan := range e.scans() {
			e.eachBlock(w, scan, top, bottom, func(slot int, change int16, tokens []token) {
				w.counts[slot].addBlock(change, tokens, weight)
			})
		}
		return nil
	}})
	bits := 0
	for slot := range e.codes {
		var total symbolCounts
		for i := range e.workers {
			total.add(&e.workers[i].counts[slot])
			e.workers[i].counts[slot] = symbolCounts{}
		}
		if !exact {
			total.allowEverySymbol()
		}
		t := &e.codes[slot]
		t.dc, t.ac = newHuffmanCode(total.dc), newHuffmanCode(total.ac)
		bits += t.dc.bits(&total.dc) + t.ac.bits(&total.ac)
	}
	return len(e.headers()) + bits/8 + bits/8/256, err // one byte in 256 is followed by a stuffed zero
}

// write writes the tables, the frame, the scans and the end marker.
func (e *encoder) write(ctx context.Context, to io.Writer) error {
	put := func(data []byte) error {
		e.written += len(data)
		return writeAll(to, data)
	}
	var codes []*encodeTables
	for _, t := range e.codes {
		codes = append(codes, newEncodeTables(t.dc, t.ac))
	}
	pending := e.headers()
	for _, scan := range e.scans() {
		if err := put(e.appendScanHeader(pending, scan)); err != nil {
			return err
		}
		pending = nil
		code := func(worker, band int) error {
			w := &e.workers[worker]
			top, bottom := e.bands.Span(band)
			e.eachBlock(w, scan, top, bottom, func(slot int, change int16, tokens []token) {
				w.out.putBlock(change, tokens, codes[slot])
			})
			if bottom < e.mcusDown {
				w.out.finish(0xFF, markerRestart+byte(band%8))
			} else {
				w.out.finish()
			}
			return nil
		}
		write := func(worker, _ int) error { return put(e.workers[worker].out.finished) }
		stages := []codec.Stage{{Run: code}, {InOrder: true, Run: write}}
		if err := codec.Pipeline(ctx, len(e.workers), e.bands.Count(), stages...); err != nil {
			return err
		}
	}
	return put([]byte{0xFF, markerEnd})
}

// headers returns the tables and the frame header.
func (e *encoder) headers() []byte {
	be, kind := binary.BigEndian, byte(markerBaseline)
	frame := be.AppendUint16(be.AppendUint16([]byte{8}, uint16(e.height)), uint16(e.width))
	frame = append(frame, byte(len(e.components)))
	var tables, codes []byte
	for i, c := range e.components {
		slot, steps := byte(i), e.quantisation[i].steps
		switch {
		case i == 2 && *steps == *e.quantisation[1].steps:
			slot = 1
		case slices.Max(steps[:]) > 255:
			tables, _ = binary.Append(append(tables, 0x10|slot), be, steps) // cannot fail
			kind = markerExtended
		default:
			tables = append(tables, slot)
			for _, step := range steps {
				tables = append(tables, byte(step))
			}
		}
		frame = append(frame, byte(i+1), byte(c.h<<4|c.v), slot)
	}
	for slot, t := range e.codes {
		codes = slices.Concat(codes, []byte{byte(slot)}, t.dc.spec(), []byte{0x10 | byte(slot)}, t.ac.spec())
	}
	segments := appendSegment(nil, markerQuantisation, tables)
	segments = appendSegment(segments, kind, frame)
	return appendSegment(segments, markerHuffman, codes)
}

func (e *encoder) appendScanHeader(dst []byte, scan []int) []byte {
	interval, header := e.bands.Rows*e.mcusAcross, []byte{byte(len(scan))}
	if c := e.components[scan[0]]; len(scan) == 1 {
		across, _ := c.ownBlocks()
		interval = e.bands.Rows * c.v * across
	}
	if e.bands.Count() > 1 {
		dst = appendSegment(dst, markerInterval, binary.BigEndian.AppendUint16(nil, uint16(interval)))
	}
	for _, i := range scan {
		header = append(header, byte(i+1), 0x11*byte(min(i, 1)))
	}
	return appendSegment(dst, markerScan, header, []byte{0, 63, 0})
}
