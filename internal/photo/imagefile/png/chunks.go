// Package png reads and writes PNG files.
package png

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
)

// Signature starts every PNG file.
const Signature = "\x89PNG\r\n\x1A\n"

// chunkReader reads one chunk's data at a time.
type chunkReader struct {
	in     *bufio.Reader
	id     string
	left   int64 // unread bytes of the chunk's data
	beyond int64 // bytes of the file after the chunk
	crc    uint32
}

func newChunkReader(src *io.SectionReader) *chunkReader {
	body := codec.From(src, int64(len(Signature)))
	return &chunkReader{in: bufio.NewReaderSize(body, 32<<10), beyond: body.Size()}
}

// next starts a chunk, once finish has ended the one before.
func (c *chunkReader) next() error {
	var head [8]byte
	if c.beyond < 12 {
		return codec.ErrTruncated
	}
	if _, err := io.ReadFull(c.in, head[:]); err != nil {
		return err
	}
	c.id, c.left, c.crc = string(head[4:]), int64(binary.BigEndian.Uint32(head[:])), crc32.ChecksumIEEE(head[4:])
	if strings.ContainsFunc(c.id, func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' }) {
		return codec.Damaged("a chunk is named %q", c.id)
	}
	c.beyond -= 12 + c.left
	return nil
}

func (c *chunkReader) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.in.Read(p[:min(int64(len(p)), c.left)])
	c.left -= int64(n)
	c.crc = crc32.Update(c.crc, crc32.IEEETable, p[:n])
	if err == io.EOF {
		err = codec.ErrTruncated
	}
	return n, err
}

// finish skips the rest of the chunk and checks it. A bad checksum is an error
// only on a chunk that the picture depends on.
func (c *chunkReader) finish() (intact bool, err error) {
	if _, err := io.Copy(io.Discard, c); err != nil {
		return false, err
	}
	var sum [4]byte
	if _, err := io.ReadFull(c.in, sum[:]); err != nil {
		return false, err
	}
	intact = binary.BigEndian.Uint32(sum[:]) == c.crc
	if !intact && isCritical(c.id) && c.id != "IEND" {
		return false, codec.Damaged("its %s chunk has a wrong checksum", c.id)
	}
	return intact, nil
}

// body returns all of the chunk's data and finishes it.
func (c *chunkReader) body() (data []byte, intact bool, err error) {
	if c.beyond < 0 {
		return nil, false, codec.ErrTruncated
	}
	data = make([]byte, c.left)
	if _, err := io.ReadFull(c, data); err != nil {
		return nil, false, err
	}
	intact, err = c.finish()
	return data, intact, err
}

// The case of a chunk name's letters says how to treat a chunk that one does not know.
func isCritical(id string) bool   { return id[0]&0x20 == 0 }
func isSafeToCopy(id string) bool { return id[3]&0x20 != 0 }

// pixelStream joins the data of consecutive IDAT chunks, and stops at the start
// of the chunk after them.
type pixelStream struct {
	chunks *chunkReader
	err    error
}

func (s *pixelStream) Read(p []byte) (n int, err error) {
	for s.err == nil && s.chunks.left == 0 {
		_, s.err = s.chunks.finish()
		if s.err == nil {
			s.err = s.chunks.next()
		}
		if s.err == nil && s.chunks.id != "IDAT" {
			s.err = io.EOF
		}
	}
	if s.err == nil {
		n, s.err = s.chunks.Read(p)
	}
	return n, s.err
}

// appendChunk appends a chunk whose data is the parts in turn.
func appendChunk(dst []byte, id string, parts ...[]byte) []byte {
	start := len(dst)
	dst = append(append(dst, 0, 0, 0, 0), id...)
	for _, part := range parts {
		dst = append(dst, part...)
	}
	binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start-8))
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start+4:]))
}
