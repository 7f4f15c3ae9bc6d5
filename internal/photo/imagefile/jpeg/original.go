package jpeg

import (
	"context"
	"io"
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

// readCoded joins those parts, and ends them. It shares the work, which is mostly in touching new memory.
func (d *decoder) readCoded(ctx context.Context) ([]byte, error) {
	const pieceSize = 256 << 10
	type piece struct{ from, to, size int64 } // its offsets in the file and in the result
	var pieces []piece
	size := int64(0)
	for _, part := range d.coded {
		for from := part.from; from < part.to; from += pieceSize {
			n := min(pieceSize, part.to-from)
			pieces, size = append(pieces, piece{from, size, n}), size+n
		}
	}
	coded := raster.Allocate[uint8](int(size) + 2)
	coded[size], coded[size+1] = 0xFF, markerEnd
	return coded, codec.Pipeline(ctx, d.opts.Threads, len(pieces), codec.Stage{Run: func(_, i int) error {
		p := pieces[i]
		_, err := io.ReadFull(codec.From(d.markers.src, p.from), coded[p.to:][:p.size])
		return err
	}})
}

func (d *decoder) original(ctx context.Context) (*codec.Original, error) {
	coded, err := d.readCoded(ctx)
	if err != nil {
		return nil, err
	}
	o := &original{coded: coded, colour: d.notes.colourMarkers, frame: d.frame}
	if d.kept[0] != nil {
		o.luma = d.kept[0].rows
	}
	return &codec.Original{Header: d.header(), Coded: o}, nil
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
