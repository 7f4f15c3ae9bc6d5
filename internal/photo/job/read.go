package job

import (
	"context"
	"io"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
)

// WithinMemory returns options that refuse a picture for which there is no memory, before decoding it.
// more, if not nil, gives the bytes that the caller will need beside the decoded picture.
func WithinMemory(read imagefile.ReadOptions, more func(imagefile.Header) int64) imagefile.ReadOptions {
	read.Admit = func(header imagefile.Header, file *io.SectionReader) error {
		need := Settings{Read: read, ConvertOnly: true}.MemoryNeed(header, file.Size())
		if more == nil || need.Picture == 0 { // too large: reading will say so
			return memory.Check(need.Reading)
		}
		return memory.Check(max(need.Reading, need.Original+need.Picture+more(header.As(read))))
	}
	return read
}

// Read is imagefile.Read, WithinMemory.
func Read(
	ctx context.Context, path string, read imagefile.ReadOptions, more func(imagefile.Header) int64,
) (*imagefile.Picture, error) {
	return imagefile.Read(ctx, path, WithinMemory(read, more))
}
