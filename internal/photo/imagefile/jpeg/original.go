package jpeg

import (
	"sync"
	"unsafe"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// original is what a decoded file leaves for a JPEG output to carry over.
type original struct {
	// coded has the tables, the frame, the scans and the end marker.
	coded  []byte
	colour colourMarkers
	frame  frame
	// luma has the rows of the first component, or is nil if that is not luma.
	luma []packedRow
}

func (o *original) Size() int { return len(o.coded) }

// byteRange is part of a file.
type byteRange struct{ from, to int64 }

// noteCoded adds to the parts of the file that make up its coded picture.
func (d *decoder) noteCoded(from, to int64) {
	if last := len(d.coded) - 1; last >= 0 && d.coded[last].to == from {
		d.coded[last].to = to
	} else {
		d.coded = append(d.coded, byteRange{from, to})
	}
}

func (d *decoder) original() (_ *codec.Original, err error) {
	size := int64(0)
	for _, part := range d.coded {
		size += part.to - part.from
	}
	o := &original{coded: raster.Allocate[uint8](int(size) + 2)[:0], colour: d.notes.colourMarkers, frame: d.frame}
	for _, part := range d.coded {
		o.coded, err = codec.AppendStretch(o.coded, d.markers.src, part.from, part.to-part.from)
		if err != nil {
			return nil, err
		}
	}
	o.coded = append(o.coded, 0xFF, markerEnd)
	if d.luma != nil {
		o.luma = d.luma.rows
	}
	return &codec.Original{Coding: d.coding(), Header: d.header(), Coded: o}, nil
}

// lumaStore keeps rows in a few large pieces of memory, which cost less to touch
// for the first time than many small ones.
type lumaStore struct {
	rows  []packedRow
	piece int // the length of each

	mu   sync.Mutex
	free []int16
}

func newLumaStore(c *component, mcusDown int) *lumaStore {
	rows := c.v * mcusDown
	return &lumaStore{rows: make([]packedRow, rows), piece: min(rows*c.blocksAcross*packedRoom, 4<<20)}
}

func (s *lumaStore) keep(y int, row packedRow) {
	s.mu.Lock()
	if len(s.free) < len(row) {
		s.free = unsafe.Slice((*int16)(unsafe.Pointer(&raster.Allocate[uint16](s.piece)[0])), s.piece)
	}
	s.rows[y], s.free = s.free[:len(row):len(row)], s.free[len(row):]
	s.mu.Unlock()
	copy(s.rows[y], row)
}
