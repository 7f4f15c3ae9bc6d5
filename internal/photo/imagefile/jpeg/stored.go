package jpeg

import (
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
)

// A picture in several scans is decoded a band at a time like any other. Each scan
// has a reader of its own and adds to the band's blocks in turn, so the coefficients
// are never all in memory, and several scans are at work at once.

// block holds the quantised coefficients of 8×8 samples, in zigzag order.
type block struct {
	values  [64]int16
	nonzero uint64 // a bit for each AC coefficient that a scan has set
}

// postpone gives a scan its own reader, and moves the decoder's past its data.
func (d *decoder) postpone(s *scan) error {
	r := d.markers
	s.coded.markers, d.postponed = newMarkerReader(codec.From(r.src, r.position())), append(d.postponed, s)
	skipped := r.skipped
	err := r.passRestarts(s.interval > 0)
	r.skipped = skipped
	return err
}

// passRestarts leaves pending the next marker that is not a restart. If lenient, it
// also passes over invalid ones, as the search for a restart does.
func (r *markerReader) passRestarts(lenient bool) error {
	for {
		marker, err := r.next()
		if err == io.EOF {
			return nil
		}
		if err != nil || !isRestart(marker) && (marker >= markerBaseline || !lenient) {
			r.pending = marker
			return err
		}
	}
}

// storingSteps are the steps that fill a strip from the postponed scans.
func (d *decoder) storingSteps() []fillStep {
	steps := []fillStep{{run: d.clearBlocks}}
	for _, s := range d.postponed {
		steps = append(steps, fillStep{inOrder: true, run: s.storeBand})
	}
	return append(steps, fillStep{run: d.packBlocks})
}

func (d *decoder) clearBlocks(band *strip, top, bottom int) error {
	for i, c := range d.components {
		band.blocks[i] = append(band.blocks[i][:0], make([]block, (bottom-top)*c.v*c.blocksAcross)...)
	}
	return nil
}

func (d *decoder) packBlocks(band *strip, top, bottom int) error {
	for i, c := range d.components {
		for y, row := range band.rows[i][:(bottom-top)*c.v] {
			blocks := codec.Row(band.blocks[i], y, c.blocksAcross)
			row = row[:0]
			for x := range blocks {
				row = row.withBlock(&blocks[x])
			}
			band.rows[i][y] = row
		}
	}
	return nil
}

// storeBand adds the scan's share to the blocks of some of the frame's rows of MCUs.
func (s *scan) storeBand(band *strip, top, bottom int) error {
	rows := s.parts[0].v / s.parts[0].mcuV // of the scan's MCUs, in one of the frame's
	for y := range min(bottom*rows, s.down) - top*rows {
		for x := range s.across {
			if err := s.storeMCU(band, x, y); err != nil {
				return err
			}
		}
	}
	if bottom*rows < s.down {
		return nil
	}
	err := s.coded.markers.passRestarts(s.interval > 0)
	s.damage.strayBytes = s.damage.strayBytes || s.coded.markers.skipped
	return err
}

func (s *scan) storeMCU(band *strip, x, y int) error {
	blank, err := s.startMCU()
	if blank || err != nil {
		return err
	}
	for i := range s.parts {
		part := &s.parts[i]
		for v := range part.mcuV {
			blocks := band.blocks[part.index][(y*part.mcuV+v)*part.blocksAcross+x*part.mcuH:][:part.mcuH]
			for h := range blocks {
				if err := s.coded.makeRoom(); err != nil {
					return err
				}
				if err := s.endBlock(s.decode(part, &blocks[h])); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
