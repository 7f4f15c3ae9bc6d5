package jpeg

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// head is the start of a file, up to its tables.
type head struct {
	data            []byte
	exifAt, indexAt int // the offsets of those blocks, or 0
}

func newHead(md meta.Metadata, colour colourMarkers) (h head, warnings []string) {
	be, dst := binary.BigEndian, []byte{0xFF, markerStart}
	if colour.isJFIF {
		dst = appendSegment(dst, markerApp, []byte(jfifPrefix+"\x01\x02"), density(md.Resolution), []byte{0, 0})
	}
	exif, warnings := md.EXIFWithin(maxSegment - len(meta.EXIFPrefix))
	dst = appendSplit(dst, markerApp+1, meta.EXIFPrefix, exif, nil)
	if len(exif) > 0 {
		h.exifAt = len(dst) - len(exif)
	}

	md.SplitXMP(maxSegment - len(xmpPrefix))
	dst = appendSplit(dst, markerApp+1, xmpPrefix, md.XMP, nil)
	id := md.ExtensionID()
	dst = appendSplit(dst, markerApp+1, extensionPrefix+id, md.XMPExtension, func(_, offset int) []byte {
		return be.AppendUint32(be.AppendUint32(nil, uint32(len(md.XMPExtension))), uint32(offset))
	})

	if parts := codec.CeilDiv(len(md.Profile), maxSegment-len(profilePrefix)-2); parts <= 255 {
		dst = appendSplit(dst, markerApp+2, profilePrefix, md.Profile, func(i, _ int) []byte {
			return []byte{byte(i + 1), byte(parts)}
		})
	} else {
		warnings = append(warnings, fmt.Sprintf("dropped the colour profile: JPEG cannot hold its %d bytes",
			len(md.Profile)))
	}
	if t := md.Trailer; t != nil {
		dst = appendSplit(dst, markerApp+2, gainMapPrefix, t.GainMapVersion, nil)
		dst = appendSplit(dst, markerApp+2, picturesPrefix, t.Index, nil)
		if len(t.Index) > 0 {
			h.indexAt = len(dst) - len(t.Index)
		}
	}
	dst = appendSplit(dst, markerApp+13, meta.PhotoshopPrefix, slices.Concat(md.IPTCResource(), md.Photoshop), nil)
	for _, segment := range md.JPEGSegments {
		dst = appendSegment(dst, segment.ID[0], segment.Data)
	}
	for _, comment := range md.Text {
		dst = appendSplit(dst, markerComment, "", []byte(comment.Value), nil)
	}
	h.data = appendSplit(dst, markerApp+14, adobePrefix, colour.adobe, nil)
	return h, warnings
}

// appendSplit appends data in as many segments as it takes. Each starts with the
// prefix and, unless numbering is nil, with what that makes of the part's place.
func appendSplit(dst []byte, marker byte, prefix string, data []byte, numbering func(i, offset int) []byte) []byte {
	for i, offset := 0, 0; offset < len(data); i++ {
		head := []byte(prefix)
		if numbering != nil {
			head = append(head, numbering(i, offset)...)
		}
		end := min(len(data), offset+maxSegment-len(head))
		dst, offset = appendSegment(dst, marker, head, data[offset:end]), end
	}
	return dst
}

// density states a resolution in JFIF's 16-bit integers.
func density(r meta.Resolution) []byte {
	switch {
	case !r.IsSet():
		r = meta.Resolution{X: 1, Y: 1}
	case r.Unit == meta.Centimetre && !r.IsWhole():
		r = meta.Resolution{X: r.X * 2.54, Y: r.Y * 2.54, Unit: meta.Inch}
	case r.Unit == meta.NoUnit && (!r.IsWhole() || max(r.X, r.Y) > math.MaxUint16):
		scale := 10000 / max(r.X, r.Y)
		r.X, r.Y = r.X*scale, r.Y*scale
	}
	data := []byte{byte(r.Unit)}
	for _, v := range []float64{r.X, r.Y} {
		data = binary.BigEndian.AppendUint16(data, uint16(min(max(math.Round(v), 1), math.MaxUint16)))
	}
	return data
}
