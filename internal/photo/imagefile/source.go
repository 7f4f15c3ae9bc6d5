package imagefile

import (
	"context"
	"io"
	"sync/atomic"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// watchedReader fails once ctx is cancelled, which stops any parser, and
// remembers an error of the disk.
type watchedReader struct {
	ctx    context.Context
	file   io.ReaderAt
	failed atomic.Pointer[error]
}

func (r *watchedReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.file.ReadAt(p, offset)
	if failure := err; failure != nil && failure != io.EOF {
		r.failed.CompareAndSwap(nil, &failure)
	}
	return n, err
}

func (r *watchedReader) failure() error {
	if err := r.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// spool holds a stream in pages, so that it never has to be copied as it grows.
type spool struct {
	pages [][]byte
	size  int64
}

const pageSize = 64 << 10

// newSpool gives up on a stream that is longer than any acceptable image would be,
// or than memory can hold.
func newSpool(ctx context.Context, r io.Reader, maxPixels int64) (*spool, error) {
	const maxBytesPerPixel = 32
	const checkEvery = 16 << 20
	s := new(spool)
	for (s.size-meta.MaxTotal)/maxBytesPerPixel <= maxPixels {
		if s.size%checkEvery == 4*pageSize {
			if err := memory.Check(2 * checkEvery); err != nil {
				return nil, err
			}
		}
		page := make([]byte, pageSize)
		n, err := io.ReadFull(r, page)
		s.pages, s.size = append(s.pages, page[:n]), s.size+int64(n)
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return s, nil
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, codec.TooLarge("the stream is longer than an image of %d pixels can be", maxPixels)
}

func (s *spool) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at >= s.size {
			return n, io.EOF
		}
		n += copy(p[n:], s.pages[at/pageSize][at%pageSize:])
	}
	return n, nil
}
