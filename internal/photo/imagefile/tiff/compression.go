package tiff

import (
	"bufio"
	"bytes"
	oldlzw "compress/lzw"
	"context"
	"errors"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/jpeg"
)

// Values of the Compression tag.
const (
	uncompressed    = 1
	faxGroup3       = 3
	faxGroup4       = 4
	lzwCompression  = 5
	oldJPEG         = 6
	jpegCompression = 7
	zipCompression  = 8
	packBits        = 32773
	oldZip          = 32946
	zstandard       = 50000
)

var unsupportedCompressions = map[int]string{
	2: "CCITT run-length", oldJPEG: "old-style JPEG", 32909: "PixarLog",
	34661: "JBIG", 34676: "LogLuv", 34677: "LogLuv",
	33003: "JPEG 2000", 33005: "JPEG 2000", 34712: "JPEG 2000",
	34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL",
}

func (f *pixelFormat) checkCompression(r *ifd.Reader, page ifd.Directory) error {
	switch f.compression {
	case lzwCompression, zipCompression, oldZip, zstandard:
		return nil
	case uncompressed, packBits, jpegCompression, faxGroup3, faxGroup4:
		f.predictor = noPredictor // means nothing to these, though it may be left over
		if f.compression == faxGroup3 && r.Integer(page, ifd.T4Options, 0) != 0 {
			return codec.Unsupported("TIFF with two-dimensional or padded Group 3 fax compression")
		}
		return nil
	}
	if name, ok := unsupportedCompressions[f.compression]; ok {
		return codec.Unsupported("TIFF with %s compression", name)
	}
	return codec.Unsupported("TIFF with compression %d", f.compression)
}

// explain puts a decompressor's complaint in the user's terms.
func (d *decoder) explain(err error) error {
	if errors.Is(err, zlib.ErrChecksum) || errors.Is(err, zstd.ErrCRCMismatch) {
		return codec.Damaged("a strip or tile has a wrong checksum")
	}
	if d.compression == jpegCompression || d.compression == uncompressed ||
		errors.Is(err, io.EOF) || errors.Is(err, codec.ErrTruncated) {
		return err
	}
	return codec.Damaged("its pixels do not decompress (%v)", err)
}

// stream decompresses one tile after another, reusing its buffers.
type stream struct {
	rows     io.Reader
	buffered *bufio.Reader
	zip      io.Reader
	zstd     *zstd.Decoder
	absent   bool // the file leaves this tile out
}

// open starts on tile i, of which height rows are wanted.
func (s *stream) open(ctx context.Context, d *decoder, i, height int) (err error) {
	s.absent = d.sizes != nil && d.sizes[i] == 0 && d.offsets[i] == 0
	if s.absent {
		s.rows = repeater(d.absentRow())
		return nil
	}
	src := codec.From(d.Source, d.offsets[i]+d.shift)
	if d.sizes != nil {
		src = io.NewSectionReader(src, 0, d.sizes[i])
	}
	if d.compression == jpegCompression {
		return s.openJPEG(ctx, d, src, height)
	}
	if s.buffered == nil {
		s.buffered = bufio.NewReaderSize(nil, 32<<10)
	}
	s.buffered.Reset(src)
	if d.reversedBits {
		s.buffered.Reset(bitReverser{src})
	}
	switch d.compression {
	case uncompressed:
		s.rows = s.buffered
	case packBits:
		s.rows = &packBitsReader{in: s.buffered}
	case faxGroup3, faxGroup4:
		// A white run is of zeros, whatever zero looks like.
		group := map[int]ccitt.SubFormat{faxGroup3: ccitt.Group3, faxGroup4: ccitt.Group4}[d.compression]
		s.rows = ccitt.NewReader(s.buffered, ccitt.MSB, group, d.tileWidth, height, &ccitt.Options{Invert: true})
	case lzwCompression:
		// Before TIFF 6, codes were packed from the other end, as in GIF.
		if start, _ := s.buffered.Peek(2); len(start) == 2 && start[0] == 0 && start[1]&1 == 1 {
			s.rows = oldlzw.NewReader(s.buffered, oldlzw.LSB, 8)
		} else {
			s.rows = lzw.NewReader(s.buffered, lzw.MSB, 8)
		}
	case zstandard:
		if s.zstd == nil {
			s.zstd, err = zstd.NewReader(s.buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		} else {
			err = s.zstd.Reset(s.buffered)
		}
		s.rows = s.zstd
	default:
		if reusable, ok := s.zip.(zlib.Resetter); ok {
			err = reusable.Reset(s.buffered, nil)
		} else {
			s.zip, err = zlib.NewReader(s.buffered)
		}
		s.rows = s.zip
	}
	return err
}

func (s *stream) openJPEG(ctx context.Context, d *decoder, src *io.SectionReader, height int) error {
	limits := codec.Options{MaxPixels: int64(d.tileWidth) * int64(d.tileHeight+32), Threads: 1}
	m, err := jpeg.DecodeTile(ctx, d.jpegTables, src, d.jpegIsYCbCr, limits)
	if err != nil {
		return err
	}
	if m.Width != d.tileWidth || m.Height < height || int(m.Layout) != d.channels/d.planes {
		return codec.Damaged("a JPEG strip or tile has the wrong shape")
	}
	s.rows = bytes.NewReader(m.Pix8)
	return nil
}

// verify reads on to the checksum, if the compression has one. Before it come unread bytes of
// padding, if the tile reaches below the picture. Some programs leave those out, or add more.
func (s *stream) verify(unread, tileBytes int64) error {
	if s.absent || s.zip == nil && s.zstd == nil {
		return nil
	}
	n, err := io.CopyN(io.Discard, s.rows, unread+tileBytes)
	switch {
	case err == io.EOF:
		return nil
	case s.zstd != nil && n >= unread && !errors.Is(err, zstd.ErrCRCMismatch):
		return nil // it takes stray bytes after its data for another frame
	case errors.Is(err, io.ErrUnexpectedEOF) && (n == 0 || n == unread):
		return nil // only the checksum is missing, which libtiff puts up with
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("a strip or tile breaks off")
	}
	return err
}

// repeater gives the same row to every read.
type repeater []byte

func (r repeater) Read(p []byte) (int, error) { return copy(p, r), nil }

type bitReverser struct{ io.Reader }

func (r bitReverser) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}

// packBitsReader expands runs: a count n below 128 is followed by n+1 bytes, and
// one above by a byte that repeats 257-n times.
type packBitsReader struct {
	in      *bufio.Reader
	buffer  [128]byte
	pending []byte
}

func (r *packBitsReader) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		count, err := r.in.ReadByte()
		switch {
		case err != nil:
		case count < 128:
			r.pending = r.buffer[:count+1]
			_, err = io.ReadFull(r.in, r.pending)
		case count > 128:
			r.pending = r.buffer[:257-int(count)]
			r.buffer[0], err = r.in.ReadByte()
			for i := range r.pending {
				r.pending[i] = r.buffer[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}
