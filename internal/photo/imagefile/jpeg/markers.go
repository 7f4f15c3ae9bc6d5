// Package jpeg reads and writes JPEG files.
package jpeg

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
)

// Signature starts every JPEG file.
const Signature = "\xFF\xD8\xFF"

// Markers of ITU-T T.81, table B.1. Each follows a byte 0xFF.
const (
	markerBaseline     = 0xC0
	markerExtended     = 0xC1
	markerProgressive  = 0xC2
	markerHuffman      = 0xC4
	markerRestart      = 0xD0 // and the seven after it
	markerStart        = 0xD8
	markerEnd          = 0xD9
	markerScan         = 0xDA
	markerQuantisation = 0xDB
	markerInterval     = 0xDD
	markerApp          = 0xE0 // and the fifteen after it
	markerComment      = 0xFE
)

// maxSegment is the most data that a segment holds.
const maxSegment = 0xFFFF - 2

func isMetadata(marker byte) bool { return marker&0xF0 == markerApp || marker == markerComment }

func isRestart(marker byte) bool { return marker&^7 == markerRestart }

// markerReader splits a file into segments and coded data.
type markerReader struct {
	src     *io.SectionReader
	in      *bufio.Reader
	pending byte // a marker that ended coded data
	buffer  []byte
	skipped bool // stray bytes
}

func newMarkerReader(src *io.SectionReader) *markerReader {
	src = codec.From(src, 0)
	return &markerReader{src: src, in: bufio.NewReaderSize(src, int(min(src.Size(), 64<<10)))}
}

// position returns the offset in the file of the next byte.
func (r *markerReader) position() int64 {
	at, _ := r.src.Seek(0, io.SeekCurrent) // cannot fail
	return at - int64(r.in.Buffered())
}

// next returns the next marker, or io.EOF. Like viewers, it skips stray bytes.
func (r *markerReader) next() (marker byte, err error) {
	marker, r.pending = r.pending, 0
	for marker == 0 && err == nil {
		var passed []byte
		passed, err = r.in.ReadSlice(0xFF)
		if err == nil {
			marker, err = r.afterFill()
		} else if err == bufio.ErrBufferFull {
			err = nil
		}
		r.skipped = r.skipped || len(passed) > 1
	}
	return marker, err
}

// afterFill returns the first byte that is not 0xFF.
func (r *markerReader) afterFill() (byte, error) {
	for {
		if b, err := r.in.ReadByte(); b != 0xFF || err != nil {
			return b, err
		}
	}
}

// segment returns the data after a marker, valid until the next call.
func (r *markerReader) segment() ([]byte, error) {
	var length [2]byte
	if _, err := io.ReadFull(r.in, length[:]); err != nil {
		return nil, err
	}
	size := int(binary.BigEndian.Uint16(length[:])) - 2
	if size < 0 {
		return nil, codec.Damaged("a segment has a negative length")
	}
	r.buffer = append(r.buffer[:0], make([]byte, size)...)
	_, err := io.ReadFull(r.in, r.buffer)
	return r.buffer, err
}

// appendCoded appends coded data to dst without its stuffed zeros, until dst has
// size bytes or the data has ended, at a marker or with the file.
func (r *markerReader) appendCoded(dst []byte, size int) (_ []byte, ended bool, err error) {
	for len(dst) < size && r.pending == 0 && err == nil {
		_, err = r.in.Peek(1)
		if err != nil {
			break
		}
		run, _ := r.in.Peek(min(r.in.Buffered(), size-len(dst)))
		at := bytes.IndexByte(run, 0xFF)
		if at >= 0 {
			run = run[:at]
		}
		dst = append(dst, run...)
		_, _ = r.in.Discard(len(run))
		if at >= 0 {
			r.pending, err = r.afterFill()
			if r.pending == 0 && err == nil {
				dst = append(dst, 0xFF)
			}
		}
	}
	if err == io.EOF {
		return dst, true, nil
	}
	return dst, r.pending != 0, err
}

// appendSegment appends a segment whose data is the parts in turn.
func appendSegment(dst []byte, marker byte, parts ...[]byte) []byte {
	data := bytes.Join(parts, nil)
	return append(binary.BigEndian.AppendUint16(append(dst, 0xFF, marker), uint16(len(data)+2)), data...)
}
