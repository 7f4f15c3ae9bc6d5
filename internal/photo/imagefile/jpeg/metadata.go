package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// What application segments start with.
const (
	jfifPrefix      = "JFIF\x00"
	xmpPrefix       = "http://ns.adobe.com/xap/1.0/\x00"
	extensionPrefix = "http://ns.adobe.com/xmp/extension/\x00"
	profilePrefix   = "ICC_PROFILE\x00"
	picturesPrefix  = "MPF\x00"
	gainMapPrefix   = "urn:iso:std:iso:ts:21496"
	adobePrefix     = "Adobe"
)

// extensionHeader is the size of an identifier, a total length and an offset.
const extensionHeader = 32 + 4 + 4

// colourMarkers are the segments that say what a file's channels mean.
type colourMarkers struct {
	isJFIF bool
	adobe  []byte // version, flags and colour transform, or nil
}

// segmentNotes gathers what application segments and comments say. Blocks that
// may span several segments are put together by finish.
type segmentNotes struct {
	found *meta.Collector
	colourMarkers

	profileParts, extensionParts [][]byte
	resources                    []byte
	trailer                      meta.Trailer
}

// add takes in a segment that ends at an offset in the file.
func (n *segmentNotes) add(marker byte, data []byte, end int64) {
	is := func(app byte, prefix string) (matches bool) {
		if marker == markerApp+app {
			data, matches = bytes.CutPrefix(data, []byte(prefix))
		}
		return matches
	}
	switch {
	case is(0, jfifPrefix):
		n.isJFIF = true
		if n.found != nil && len(data) >= 7 && data[2] <= 2 {
			n.found.Resolution = meta.Resolution{
				X:    float64(binary.BigEndian.Uint16(data[3:])),
				Y:    float64(binary.BigEndian.Uint16(data[5:])),
				Unit: meta.Unit(data[2]),
			}
		}
		return
	case is(14, adobePrefix):
		if len(data) >= 7 {
			n.adobe = slices.Clone(data[:7])
		}
		return
	case !n.found.Admit("a JPEG segment", int64(len(data))):
		return
	}
	data = slices.Clone(data)
	switch found := n.found; {
	case marker == markerComment:
		found.Text = append(found.Text, meta.Text{Key: meta.CommentKey, Value: string(data)})
	case is(1, meta.EXIFPrefix), is(1, "Exif\x00\xFF"):
		if found.EXIF == nil {
			n.trailer.EXIFAt = end - int64(len(data))
		}
		if found.EXIF == nil || !bytes.HasPrefix(data, []byte("II*\x00")) && !bytes.HasPrefix(data, []byte("MM\x00*")) {
			found.EXIF = append(found.EXIF, data...) // some programs let it run on
		} else {
			found.Leave("a second EXIF block")
		}
	case found.XMP == nil && is(1, xmpPrefix):
		found.XMP = data
	case is(1, extensionPrefix):
		if len(data) > extensionHeader {
			n.extensionParts = append(n.extensionParts, data)
		}
	case is(2, profilePrefix):
		if len(data) > 2 {
			n.profileParts = append(n.profileParts, data)
		}
	case is(2, picturesPrefix):
		n.trailer.Index, n.trailer.IndexAt = data, end-int64(len(data))
	case is(2, gainMapPrefix):
		n.trailer.GainMapVersion = data
	case is(13, meta.PhotoshopPrefix):
		n.resources = append(n.resources, data...)
	case is(11, "JP"):
		found.Leave("content credentials or other JUMBF data, which hold only for the old pixels")
	case is(0, "JFXX"), is(0, "AVI1"): // describe the old file
	default:
		found.JPEGSegments = append(found.JPEGSegments, meta.Block{ID: string([]byte{marker}), Data: data})
	}
}

// finish assembles the metadata, once the picture has been read up to its end.
func (n *segmentNotes) finish(rest *markerReader, layout raster.Layout) error {
	slices.SortStableFunc(n.profileParts, func(a, b []byte) int { return cmp.Compare(a[0], b[0]) })
	for _, part := range slices.CompactFunc(n.profileParts, func(a, b []byte) bool { return a[0] == b[0] }) {
		n.found.Profile = append(n.found.Profile, part[2:]...)
	}
	n.found.AddResources(n.resources)
	n.assembleExtension()
	return n.readTrailer(rest.src, rest.position(), layout)
}

func (n *segmentNotes) assembleExtension() {
	if len(n.extensionParts) == 0 {
		return
	}
	id := n.found.ExtensionID()
	slices.SortStableFunc(n.extensionParts, func(a, b []byte) int { return bytes.Compare(a[36:40], b[36:40]) })
	var extension []byte
	total := -1
	for _, part := range n.extensionParts {
		if string(part[:32]) == id && int(binary.BigEndian.Uint32(part[36:])) == len(extension) {
			extension, total = append(extension, part[extensionHeader:]...), int(binary.BigEndian.Uint32(part[32:]))
		}
	}
	if len(extension) == total {
		n.found.XMPExtension = extension
	} else {
		n.found.Warn("dropped extended XMP that is incomplete or belongs to another packet")
	}
}
