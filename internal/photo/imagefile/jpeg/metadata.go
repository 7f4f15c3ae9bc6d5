package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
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

// segmentNotes gathers what application segments and comments say. Blocks that
// may span several segments are put together by finish.
type segmentNotes struct {
	found          *meta.Collector
	isJFIF         bool
	adobeTransform int // or -1

	profileParts, extensionParts [][]byte
	resources, pictureIndex      []byte
}

func (n *segmentNotes) add(marker byte, data []byte) {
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
			n.found.Resolution = meta.Resolution{X: float64(binary.BigEndian.Uint16(data[3:])), Y: float64(binary.BigEndian.Uint16(data[5:])), Unit: meta.Unit(data[2])}
		}
		return
	case is(14, adobePrefix):
		if len(data) >= 7 {
			n.adobeTransform = int(data[6])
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
		n.pictureIndex = data
	case is(13, meta.PhotoshopPrefix):
		n.resources = append(n.resources, data...)
	case is(11, "JP"):
		found.Leave("content credentials or other JUMBF data, which hold only for the old pixels")
	case is(0, "JFXX"), is(0, "AVI1"), is(2, gainMapPrefix): // describe parts that are not carried
	default:
		found.JPEGSegments = append(found.JPEGSegments, meta.Block{ID: string([]byte{marker}), Data: data})
	}
}

// finish assembles the metadata, once the picture has been read up to its end.
func (n *segmentNotes) finish(rest *markerReader) error {
	slices.SortStableFunc(n.profileParts, func(a, b []byte) int { return cmp.Compare(a[0], b[0]) })
	for _, part := range slices.CompactFunc(n.profileParts, func(a, b []byte) bool { return a[0] == b[0] }) {
		n.found.Profile = append(n.found.Profile, part[2:]...)
	}
	n.found.AddResources(n.resources)
	n.assembleExtension()
	return n.inspectTrailer(rest)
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

// inspectTrailer accounts for what follows the first picture.
func (n *segmentNotes) inspectTrailer(rest *markerReader) error {
	size := rest.unread()
	start, _ := rest.in.Peek(int(min(size, 4096)))
	if len(bytes.Trim(start, "\x00\xFF\r\n")) == 0 && n.pictureIndex == nil || size == 0 {
		return nil // padding
	}
	kinds := pictureKinds(n.pictureIndex)
	switch {
	case slices.Contains(kinds, kindFrame):
		return errors.New("it holds several pictures (a stereo pair or a panorama's frames), and all but one would be lost; extract them first, for example with: exiftool -b -MPImage2 IN > second.jpg")
	case len(kinds) > 0 && !slices.ContainsFunc(kinds, func(kind byte) bool { return kind != kindPreview }):
		// Most cameras add a preview, which is only a noisy copy.
	case len(kinds) > 0:
		n.found.Leave("the embedded extra pictures (such as an HDR gain map or a depth map)")
	default:
		n.found.Leave("%d bytes after the end of the picture (such as a motion photo's video)", size)
	}
	return nil
}

// Classes of picture in a multi-picture index (CIPA DC-007).
const (
	kindPreview = 1
	kindFrame   = 2
)

// pictureKinds returns the class of each picture after the first.
func pictureKinds(index []byte) (kinds []byte) {
	r, err := ifd.NewReader(io.NewSectionReader(bytes.NewReader(index), 0, int64(len(index))))
	if err != nil {
		return nil
	}
	directory, _ := r.Directory(r.First) // a bad index lists nothing
	entry, _ := directory.Find(ifd.MPEntry)
	list, _ := r.Bytes(entry)
	for at := 16; at+16 <= len(list); at += 16 {
		kinds = append(kinds, byte(r.Order.Uint32(list[at:])>>16))
	}
	return kinds
}

// appendMetadata appends the segments that go before the tables.
func appendMetadata(dst []byte, md meta.Metadata) (_ []byte, warnings []string) {
	be := binary.BigEndian
	// A camera's file starts with EXIF, and needs no JFIF.
	if md.Resolution.IsSet() || len(md.EXIF) == 0 {
		dst = appendSegment(dst, markerApp, []byte(jfifPrefix+"\x01\x02"), density(md.Resolution), []byte{0, 0})
	}
	exif, warnings := md.EXIFWithin(maxSegment - len(meta.EXIFPrefix))
	dst = appendSplit(dst, markerApp+1, meta.EXIFPrefix, exif, nil)

	md.SplitXMP(maxSegment - len(xmpPrefix))
	dst = appendSplit(dst, markerApp+1, xmpPrefix, md.XMP, nil)
	id := md.ExtensionID()
	dst = appendSplit(dst, markerApp+1, extensionPrefix+id, md.XMPExtension, func(_, offset int) []byte {
		return be.AppendUint32(be.AppendUint32(nil, uint32(len(md.XMPExtension))), uint32(offset))
	})

	if parts := codec.CeilDiv(len(md.Profile), maxSegment-len(profilePrefix)-2); parts <= 255 {
		dst = appendSplit(dst, markerApp+2, profilePrefix, md.Profile, func(i, _ int) []byte { return []byte{byte(i + 1), byte(parts)} })
	} else {
		warnings = append(warnings, fmt.Sprintf("dropped the colour profile: JPEG cannot hold its %d bytes", len(md.Profile)))
	}
	dst = appendSplit(dst, markerApp+13, meta.PhotoshopPrefix, slices.Concat(md.IPTCResource(), md.Photoshop), nil)
	for _, segment := range md.JPEGSegments {
		dst = appendSegment(dst, segment.ID[0], segment.Data)
	}
	for _, comment := range md.Text {
		dst = appendSplit(dst, markerComment, "", []byte(comment.Value), nil)
	}
	return dst, warnings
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
