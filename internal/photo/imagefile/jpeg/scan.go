package jpeg

import (
	"context"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/codec"
)

// scan is one pass over the blocks of some components.
type scan struct {
	coded bitReader
	parts []scanPart
	// decode adds to a stored block, and reports whether its codes were valid.
	decode func(*scanPart, *block) bool
	damage damage

	// A progressive scan holds the coefficients from first to last, down to bit shift.
	// An earlier one went down to lastShift, unless that is 0.
	first, last      int
	shift, lastShift uint8
	eobRun           int // blocks left in the current end-of-band run

	across, down           int // in MCUs
	interval, untilRestart int
	restarts               byte
	exhausted              bool // the interval's data has ended too soon
	lostMCUs               int
}

// scanPart is a component's share of a scan.
type scanPart struct {
	*component
	index      int // in the frame
	mcuH, mcuV int // blocks in an MCU of this scan
	dc, ac     *decodeTable
	lastDC     int32
}

func (d *decoder) newScan(data []byte) (*scan, error) {
	malformed := codec.Damaged("a scan header is malformed")
	if len(data) < 6 || len(data) != 4+2*int(data[0]) {
		return nil, malformed
	}
	s := &scan{
		coded: bitReader{markers: d.markers, data: new(window)}, last: 63,
		across: d.mcusAcross, down: d.mcusDown,
		interval: d.restartInterval, untilRestart: d.restartInterval,
	}
	s.decode = s.decodeSequential
	if d.progressive && !s.setProgression(data[len(data)-3:], int(data[0])) {
		return nil, malformed
	}
	s.damage.oddHeader = !d.progressive && string(data[len(data)-3:]) != "\x00\x3F\x00"
	unused := slices.Clone(d.components)
	for spec := range slices.Chunk(data[1:len(data)-3], 2) {
		i := slices.IndexFunc(unused, func(c *component) bool { return c.id == spec[0] })
		if i < 0 || spec[1]&0xCC != 0 {
			return nil, malformed
		}
		c := unused[i]
		unused = slices.Delete(unused, i, i+1)
		part := scanPart{
			component: c, index: slices.Index(d.components, c), mcuH: c.h, mcuV: c.v,
			dc: d.huffman[0][spec[1]>>4], ac: d.huffman[1][spec[1]&15],
		}
		if part.dc == nil && s.first == 0 || part.ac == nil && s.last > 0 || d.quantisation[c.tableSlot] == nil {
			return nil, codec.Damaged("a table is missing")
		}
		if c.whole != 0 && !d.progressive {
			return nil, codec.Damaged("a channel is stored twice")
		}
		if c.steps == nil {
			c.steps = d.quantisation[c.tableSlot]
			c.quantiser = kernel.NewQuantiser(c.steps, 0.5)
		}
		if !d.progressive {
			part.ac.preparePairs()
		} else if !s.follows(c) {
			s.damage.badProgression = true
		}
		if s.shift == 0 {
			c.whole |= s.spectrum()
		}
		s.parts = append(s.parts, part)
	}
	if only := &s.parts[0]; len(s.parts) == 1 {
		only.mcuH, only.mcuV = 1, 1
		s.across, s.down = only.ownBlocks()
	}
	return s, nil
}

// readScan decodes a scan that has the whole picture, and postpones any other.
func (d *decoder) readScan(ctx context.Context, s *scan) (err error) {
	from := d.markers.position()
	if !d.progressive && len(s.parts) == len(d.components) {
		err = d.assemble(ctx, fillStep{inOrder: true, run: s.packBand})
		d.damage.add(s)
	} else {
		err = d.postpone(s)
	}
	if err != nil {
		return err
	}
	to := d.markers.position()
	if d.markers.pending != 0 {
		to -= 2
	}
	d.noteCoded(from, to)
	return nil
}

// packBand decodes some rows of MCUs of the only scan.
func (s *scan) packBand(band *strip, top, bottom int) error {
	for y := range bottom - top {
		var rows [4][]packedRow
		for _, part := range s.parts {
			rows[part.index] = band.rows[part.index][y*part.v:][:part.v]
			for v, row := range rows[part.index] {
				rows[part.index][v] = row[:0]
			}
		}
		if err := s.packRow(&rows); err != nil {
			return err
		}
	}
	return nil
}

// packRow appends the blocks of a row of MCUs to each component's rows.
func (s *scan) packRow(rows *[4][]packedRow) error {
	for range s.across {
		blank, err := s.startMCU()
		if err != nil {
			return err
		}
		for i := range s.parts {
			part := &s.parts[i]
			for v, row := range rows[part.index] {
				for range part.mcuH {
					if blank {
						row = append(row, 0, 1, endToken)
						continue
					}
					if err := s.coded.makeRoom(); err != nil {
						return err
					}
					n, ok := s.packBlock(part, (*blockBuffer)(row[len(row):cap(row)]))
					row = row[:len(row)+n]
					if !ok || s.coded.bit > s.coded.endBit {
						if err := s.endBlock(ok); err != nil {
							return err
						}
					}
				}
				rows[part.index][v] = row
			}
		}
	}
	return nil
}

// startMCU reports whether the next MCU's data is missing.
func (s *scan) startMCU() (blank bool, err error) {
	err = s.restartIfDue()
	if s.exhausted {
		s.lostMCUs++
	}
	return s.exhausted, err
}

func (s *scan) endBlock(valid bool) error {
	if s.coded.bit > s.coded.endBit {
		return s.ranOut()
	}
	if !valid {
		s.damage.badCode = true
	}
	return nil
}
