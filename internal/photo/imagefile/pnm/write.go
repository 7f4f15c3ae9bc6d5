package pnm

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Encode writes a grey or RGB image: integers as binary PGM or PPM, floats as PFM.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, _ codec.Options,
) (warnings []string, err error) {
	kinds, top := "56", fmt.Sprint(1<<m.Depth-1)
	fill := func(row []byte, y int) { codec.PackRow(row, m, y, binary.BigEndian) }
	if m.Depth == raster.Float32 {
		kinds, top = "fF", "-1.0"
		fill = func(row []byte, i int) { codec.PackRow(row, m, m.Height-1-i, binary.LittleEndian) }
	}
	head := []byte{'P', kinds[1], '\n'}
	if m.Layout.IsGrey() {
		head[1] = kinds[0]
	}
	endsLine := func(r rune) bool { return r == '\n' || r == '\r' || r == 0 }
	for _, comment := range md.Text {
		for line := range strings.FieldsFuncSeq(comment.Value, endsLine) {
			head = fmt.Appendf(head, "# %s\n", line)
		}
	}
	if _, err := w.Write(fmt.Appendf(head, "%d %d\n%s\n", m.Width, m.Height, top)); err != nil {
		return nil, err
	}
	return nil, codec.WriteRows(ctx, w, m.Height, codec.RowBytes(m), fill)
}
