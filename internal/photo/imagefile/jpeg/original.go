package jpeg

import (
	"context"
	"math"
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

// chroma decodes the rows of the other two components, which only a mask has a use for.
// They are nil if the picture is grey.
func (o *original) chroma(ctx context.Context, threads int) (cb, cr []packedRow, err error) {
	if len(o.frame.components) == 1 {
		return nil, nil, nil
	}
	d := newDecoder(sectionOf(o.coded), codec.Options{MaxPixels: math.MaxInt64, Threads: threads}, nil)
	if err := d.readFrame(); err != nil {
		return nil, nil, err
	}
	d.coefficientsOnly = true
	for i := 1; i <= 2; i++ {
		d.kept[i] = newRowStore(d.components[i], d.mcusDown)
	}
	err = d.readScans(ctx)
	return d.kept[1].rows, d.kept[2].rows, err
}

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
	if d.kept[0] != nil {
		o.luma = d.kept[0].rows
	}
	return &codec.Original{Coding: d.coding(), Header: d.header(), Coded: o}, nil
}

// rowStore keeps rows in a few large pieces of memory, which cost less to touch
// for the first time than many small ones.
type rowStore struct {
	rows  []packedRow
	piece int // the length of each

	mu   sync.Mutex
	free []int16
}

func newRowStore(c *component, mcusDown int) *rowStore {
	rows := c.v * mcusDown
	return &rowStore{rows: make([]packedRow, rows), piece: min(rows*c.blocksAcross*packedRoom, 4<<20)}
}

func (s *rowStore) keep(y int, row packedRow) {
	s.mu.Lock()
	if len(s.free) < len(row) {
		s.free = unsafe.Slice((*int16)(unsafe.Pointer(&raster.Allocate[uint16](s.piece)[0])), s.piece)
	}
	s.rows[y], s.free = s.free[:len(row):len(row)], s.free[len(row):]
	s.mu.Unlock()
	copy(s.rows[y], row)
}
