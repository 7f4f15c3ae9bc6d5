package jpeg

import (
	"context"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
)

// scan is one pass over the blocks of some components.
type scan struct {
	coded  bitReader
	parts  []scanPart
	decode func(*scanPart, *block) error

	// A progressive scan holds the coefficients from first to last, down to bit shift.
	first, last int
	shift       uint8
	emptyBlocks int // still to come in the current run

	across, down           int // in units
	interval, untilRestart int
	restarts               byte
}

// scanPart is a component's share of a scan.
type scanPart struct {
	*component
	unitH, unitV int // blocks in a unit of this scan
	dc, ac       *decodeTable
	lastDC       int32
}

func (d *decoder) newScan(data []byte) (*scan, error) {
	malformed := codec.Damaged("a scan header is malformed")
	if len(data) < 6 || len(data) != 4+2*int(data[0]) {
		return nil, malformed
	}
	s := &scan{coded: bitReader{markers: d.markers}, last: 63, across: d.unitsAcross, down: d.unitsDown, interval: d.restartInterval, untilRestart: d.restartInterval}
	s.decode = s.decodeSequential
	if d.progressive && !s.setProgression(data[len(data)-3:], int(data[0])) {
		return nil, malformed
	}
	unused := slices.Clone(d.components)
	for spec := range slices.Chunk(data[1:len(data)-3], 2) {
		i := slices.IndexFunc(unused, func(c *component) bool { return c.id == spec[0] })
		if i < 0 || spec[1]&0xCC != 0 {
			return nil, malformed
		}
		c := unused[i]
		unused = slices.Delete(unused, i, i+1)
		part := scanPart{component: c, unitH: c.h, unitV: c.v, dc: d.huffman[0][spec[1]>>4], ac: d.huffman[1][spec[1]&15]}
		if part.dc == nil && s.first == 0 || part.ac == nil && s.last > 0 || d.quantisation[c.tableSlot] == nil {
			return nil, codec.Damaged("a table is missing")
		}
		if c.whole != 0 && !d.progressive {
			return nil, codec.Damaged("a channel is stored twice")
		}
		if c.scale == nil {
			c.steps = d.quantisation[c.tableSlot]
			c.scale = inverseScale(c.steps)
		}
		if s.shift == 0 {
			c.whole |= 2<<s.last - 1<<s.first
		}
		s.parts = append(s.parts, part)
	}
	if only := &s.parts[0]; len(s.parts) == 1 { // is stored block by block, without padding
		only.unitH, only.unitV = 1, 1
		s.across, s.down = codec.CeilDiv(only.plane.Width, 8), codec.CeilDiv(only.plane.Height, 8)
	}
	return s, nil
}

func (d *decoder) readScan(ctx context.Context, s *scan) error {
	if !d.progressive && len(s.parts) == len(d.components) {
		return d.readOnlyScan(ctx, s)
	}
	for _, part := range s.parts {
		if part.stored == nil {
			part.stored = make([]block, part.blocksAcross()*part.v*d.unitsDown)
		}
	}
	rows := make([][]block, len(s.parts))
	for y := range s.down {
		for i, part := range s.parts {
			rows[i] = part.stored[y*part.unitV*part.blocksAcross():]
		}
		if err := s.readRow(rows); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// readOnlyScan decodes one row of units while it transforms those before, so
// the coefficients are never all in memory.
func (d *decoder) readOnlyScan(ctx context.Context, s *scan) error {
	d.allocatePlanes()
	buffers := codec.PerWorker[[][]block](d.opts.Threads, s.down)
	decode := func(worker, _ int) error {
		if buffers[worker] == nil {
			for _, part := range s.parts {
				buffers[worker] = append(buffers[worker], make([]block, part.blocksAcross()*part.v))
			}
		}
		return s.readRow(buffers[worker])
	}
	transform := func(worker, y int) error {
		for i := range s.parts {
			part := s.parts[i].component // the rest of the part changes as the next row is decoded
			part.transform(buffers[worker][i], y*part.v)
			clear(buffers[worker][i])
		}
		return nil
	}
	return codec.Pipeline(ctx, len(buffers), s.down, codec.Stage{InOrder: true, Run: decode}, codec.Stage{Run: transform})
}

// transformStored ends an image that came in several scans.
func (d *decoder) transformStored(ctx context.Context) error {
	if d.components[0].stored == nil {
		return nil
	}
	d.allocatePlanes()
	err := codec.Pipeline(ctx, d.opts.Threads, d.unitsDown, codec.Stage{Run: func(_, y int) error {
		for _, c := range d.components {
			c.transform(codec.Row(c.stored, y, c.v*c.blocksAcross()), y*c.v)
		}
		return nil
	}})
	for _, c := range d.components {
		c.stored = nil
	}
	return err
}

func (d *decoder) allocatePlanes() {
	for _, c := range d.components {
		c.plane.Pix = make([]uint8, c.plane.Stride*8*c.v*d.unitsDown)
	}
}

// readRow decodes a row of units. blocks has, for each part, that row's blocks.
func (s *scan) readRow(blocks [][]block) error {
	for x := range s.across {
		if err := s.restartIfDue(); err != nil {
			return err
		}
		for i := range s.parts {
			part := &s.parts[i]
			for v := range part.unitV {
				unit := blocks[i][v*part.blocksAcross()+x*part.unitH:][:part.unitH]
				for h := range unit {
					if err := s.readBlock(part, &unit[h]); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

func (s *scan) readBlock(part *scanPart, b *block) error {
	if s.coded.bit >= s.coded.refillAt {
		if err := s.coded.refill(); err != nil {
			return err
		}
	}
	err := s.decode(part, b)
	if s.coded.bit > s.coded.endBit || err != nil && s.coded.bit+16 > s.coded.endBit {
		return s.endedEarly(s.coded.markers.pending)
	}
	return err
}

// endedEarly explains coded data that stops at a marker, or at none, too soon.
func (s *scan) endedEarly(marker byte) error {
	if marker == 0 || marker == markerEnd {
		return codec.ErrTruncated
	}
	return errBadCode
}

func (s *scan) restartIfDue() error {
	if s.interval == 0 {
		return nil
	}
	if s.untilRestart == 0 {
		if marker, err := s.coded.markers.next(); err != nil {
			return err
		} else if marker != markerRestart+s.restarts%8 {
			return s.endedEarly(marker)
		}
		s.coded.reset()
		s.restarts, s.untilRestart, s.emptyBlocks = s.restarts+1, s.interval, 0
		for i := range s.parts {
			s.parts[i].lastDC = 0
		}
	}
	s.untilRestart--
	return nil
}
