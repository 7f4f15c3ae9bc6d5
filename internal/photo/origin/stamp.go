package origin

import (
	"cmp"
	"context"
	"hash/crc32"
	"io"
	"os"
)

// A Stamp identifies the bytes that a file held at one time.
type Stamp struct {
	Content
	Modified int64 `json:"modified"` // in nanoseconds since 1970
	// Checksum is zero unless the whole file was read.
	Checksum Checksum `json:"checksum,omitempty"`
}

// Content is quick to take, and survives copying. Files that differ in it differ;
// the reverse is certain only for small ones.
type Content struct {
	Size int64  `json:"size"`
	Sum  uint32 `json:"sum"` // CRC-32 of pieces spread evenly from the start to the end
}

const pieces, pieceSize = 8, 16 << 10

// A Checksum joins the CRC-32 and the CRC-32C of all bytes written to it. Both run in hardware,
// and it guards against accidents, not forgery.
type Checksum uint64

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (c *Checksum) Write(p []byte) (int, error) {
	high := crc32.Update(uint32(*c>>32), crc32.IEEETable, p)
	low := crc32.Update(uint32(*c), castagnoli, p)
	*c = Checksum(high)<<32 | Checksum(low)
	return len(p), nil
}

// Matches reports whether two stamps are of the same bytes. Where one has no checksum,
// the dates must vouch for the bytes between the pieces.
func (s Stamp) Matches(other Stamp) bool {
	switch {
	case s.Content != other.Content || s.Size == 0:
		return false
	case s.Checksum != 0 && other.Checksum != 0:
		return s.Checksum == other.Checksum
	}
	return s.Modified == other.Modified || s.Size <= pieces*pieceSize
}

// Fits reports whether the file at path holds the stamped bytes. It may read all of it.
func (s Stamp) Fits(ctx context.Context, path string) bool {
	now, err := StampOf(path)
	if err == nil && now.Content == s.Content && s.Checksum != 0 {
		now, err = FullStampOf(ctx, path)
	}
	return err == nil && s.Matches(now)
}

// StampOf stamps the regular file at path quickly, with no checksum.
func StampOf(path string) (Stamp, error) { return stampFile(path, sample) }

// FullStampOf stamps the regular file at path, and reads all of it for the checksum.
func FullStampOf(ctx context.Context, path string) (Stamp, error) {
	return stampFile(path, func(file *io.SectionReader) (Stamp, error) { return StampBytes(ctx, file) })
}

func stampFile(path string, take func(*io.SectionReader) (Stamp, error)) (Stamp, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return Stamp{}, cmp.Or(err, os.ErrInvalid) // opening a pipe would wait
	}
	file, err := os.Open(path)
	if err != nil {
		return Stamp{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return Stamp{}, err
	}
	stamp, err := take(io.NewSectionReader(file, 0, info.Size()))
	if err != nil {
		return Stamp{}, err
	}
	stamp.Modified = info.ModTime().UnixNano()
	return stamp, nil
}

// StampBytes gives the stamp of an open file, with a checksum but no date.
func StampBytes(ctx context.Context, file *io.SectionReader) (Stamp, error) {
	stamp, err := sample(file)
	if err != nil {
		return Stamp{}, err
	}
	buffer := make([]byte, min(128<<10, stamp.Size))
	for at := int64(0); at < stamp.Size; at += int64(len(buffer)) {
		n, err := file.ReadAt(buffer, at)
		if err != nil && err != io.EOF {
			return Stamp{}, err
		}
		if err := ctx.Err(); err != nil {
			return Stamp{}, err
		}
		stamp.Checksum.Write(buffer[:n])
	}
	return stamp, nil
}

func sample(file *io.SectionReader) (Stamp, error) {
	content := Content{Size: file.Size()}
	piece := make([]byte, min(pieceSize, content.Size))
	for i := range int64(pieces) {
		at := (content.Size - int64(len(piece))) * i / (pieces - 1)
		if _, err := file.ReadAt(piece, at); err != nil && err != io.EOF {
			return Stamp{}, err
		}
		content.Sum = crc32.Update(content.Sum, crc32.IEEETable, piece)
	}
	return Stamp{Content: content}, nil
}
