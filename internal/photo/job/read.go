package job

import (
	"context"
	"fmt"
	"os"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
)

// Read is imagefile.Read, but it first refuses a picture for which there is no memory.
// more, if not nil, gives the bytes that the caller will need beside the decoded picture.
func Read(
	ctx context.Context, path string, read imagefile.ReadOptions, more func(imagefile.Header) int64,
) (*imagefile.Picture, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		header, _ := imagefile.ReadHeader(path) // if this fails, reading will say why
		need := Settings{Read: read, ConvertOnly: true}.MemoryNeed(header, info.Size())
		if more != nil && need.Picture > 0 {
			need.Peak = max(need.Peak, need.Picture+more(header))
		}
		if err := memory.Check(need.Peak); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return imagefile.Read(ctx, path, read)
}
