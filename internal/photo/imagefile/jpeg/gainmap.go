package jpeg

import (
	"bytes"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
)

// gainMapAlone returns a gain map without its descriptive segments. It returns
// nil for any picture that does not hold the parameters to apply it.
func gainMapAlone(picture []byte) []byte {
	r, kept, isGainMap := newMarkerReader(sectionOf(picture)), []byte{0xFF, markerStart}, false
	if marker, _ := r.next(); marker != markerStart {
		return nil
	}
	for {
		marker, _ := r.next()
		data, err := r.segment()
		if err != nil {
			return nil
		}
		starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
		applies := starts(gainMapPrefix) || starts(xmpPrefix) && meta.DescribesGainMap(data)
		if applies || !isMetadata(marker) || starts(jfifPrefix) || starts(profilePrefix) || starts(adobePrefix) {
			kept, isGainMap = appendSegment(kept, marker, data), isGainMap || applies
		}
		if marker == markerScan && !isGainMap {
			return nil
		} else if marker == markerScan {
			return append(kept, picture[r.position():]...)
		}
	}
}

// AttachGainMap gives stripped metadata the gain map of a trailer, and what
// announces it. Like a profile, it decides how the picture looks.
func AttachGainMap(md *meta.Metadata, from *meta.Trailer) {
	const tagVersion, tagCount, primary = 0xB000, 0xB001, 0x030000
	data, index, list := gainMapAlone(from.GainMap), ifd.NewTree(), make([]byte, 32)
	index.Order.PutUint32(list, primary)
	index.Order.PutUint32(list[20:], uint32(len(data)))
	index.SetBytes(tagVersion, ifd.Undefined, []byte("0100"))
	index.SetIntegers(tagCount, ifd.Long, 2)
	index.SetBytes(ifd.MPEntry, ifd.Undefined, list)
	md.Trailer = &meta.Trailer{Data: data, Index: index.Marshal(), GainMapVersion: from.GainMapVersion}
	if bytes.Contains(data, []byte(meta.GainMapSpace)) {
		md.XMP = meta.GainMapPacket(len(data))
	}
	md.AddAppleHDR(from.AppleHDR)
}
