package meta

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Trailer is what follows the picture in a JPEG file: an HDR gain map, a depth
// map, a motion photo's video, a preview or a maker's own data.
type Trailer struct {
	Data []byte
	// Index is the multi-picture index (CIPA DC-007), if there is one.
	Index []byte
	// The offsets in the file of Data, Index and the EXIF block.
	At, IndexAt, EXIFAt int64

	// GainMap is the part of Data that is a gain map with its own parameters.
	GainMap []byte
	// GainMapVersion is the segment that announces one of ISO 21496-1.
	GainMapVersion []byte
	// AppleHDR is what the first picture says of how to apply the gain map.
	AppleHDR AppleHDR
	// Others names the rest of Data, but for previews and padding.
	Others []string
}

// GainMapSpace is the XMP namespace of an Ultra HDR gain map.
const GainMapSpace = "http://ns.adobe.com/hdr-gain-map/1.0/"

const (
	googleSpaces   = "http://ns.google.com/photos/"
	containerSpace = googleSpaces + "1.0/container/"
	itemSpace      = containerSpace + "item/"
)

// DescribesGainMap reports whether an embedded picture's XMP is that of an Ultra HDR or Apple gain map.
func DescribesGainMap(xmp []byte) bool {
	names := []string{GainMapSpace, appleGainMapSpace, "urn:com:apple:photo:2020:aux:hdrgainmap"}
	return slices.ContainsFunc(names, func(name string) bool { return bytes.Contains(xmp, []byte(name)) })
}

// AnnouncedTrailerLength returns the least number of bytes that XMP says follow the picture.
func (m Metadata) AnnouncedTrailerLength() int64 {
	if !bytes.Contains(m.XMP, []byte("Length")) && !bytes.Contains(m.XMP, []byte("MicroVideoOffset")) {
		return 0
	}
	p := parsePacket(m.XMP)
	length := func(of *property) int64 {
		n, _ := strconv.ParseUint(p.get(of), 10, 32) // what is no number announces nothing
		return int64(n)
	}
	var items, video int64
	isFirst := true
	for _, found := range p.properties {
		switch {
		case found.field("Mime") != nil && strings.HasPrefix(found.field("Mime").Space, googleSpaces):
			// A container lists the picture itself first.
			if semantic := p.get(found.field("Semantic")); semantic != "Primary" && (semantic != "" || !isFirst) {
				items += length(found.field("Length"))
			}
			isFirst = false
		case announces(found) && (found.Local == "MicroVideoOffset" || found.Local == "VideoLength"):
			video = max(video, length(found))
		}
	}
	return max(items, video)
}

// announces reports whether a property tells viewers to look beyond the picture.
func announces(p *property) bool {
	switch p.Space {
	case GainMapSpace, containerSpace, appleGainMapSpace, googleSpaces + "dd/1.0/device/":
		return true
	case "http://ns.oplus.com/photos/1.0/camera/":
		if p.Local == "OLivePhotoVersion" || p.Local == "VideoLength" {
			return true
		}
	case "xmlns":
		return false
	}
	return strings.HasPrefix(p.Local, "MotionPhoto") || strings.HasPrefix(p.Local, "MicroVideo")
}

// DropTrailer removes the trailer and the XMP that announces one. It reports
// whether there was any such XMP.
func (m *Metadata) DropTrailer() (announced bool) {
	p := parsePacket(m.XMP)
	for _, found := range p.properties {
		if announces(found) {
			p.remove(found)
		}
	}
	m.Trailer, m.XMP = nil, p.edited()
	return len(p.edits) > 0
}

// WithPictureLength returns the packet with the length that its container states
// for the main picture replaced. Most state none, or 0, and stay as they are.
func (m Metadata) WithPictureLength(length int) []byte {
	if !bytes.Contains(m.XMP, []byte(itemSpace)) {
		return m.XMP
	}
	p := parsePacket(m.XMP)
	for _, item := range p.properties {
		if stated := item.field("Length"); p.get(item.field("Semantic")) == "Primary" && p.get(stated) != "0" {
			p.set(stated, strconv.Itoa(length))
		}
	}
	return p.edited()
}

// GainMapPacket returns the XMP that announces a gain map of a given length, and nothing else.
func GainMapPacket(length int) []byte {
	const item = `<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" Item:Semantic=%s/></rdf:li>`
	text, _ := withDescriptions([]byte(emptyPacket), fmt.Appendf(nil,
		`<rdf:Description rdf:about="" xmlns:hdrgm="%s" xmlns:Container="%s" xmlns:Item="%s" hdrgm:Version="1.0">`+
			"<Container:Directory><rdf:Seq>"+item+item+"</rdf:Seq></Container:Directory></rdf:Description>\n",
		GainMapSpace, containerSpace, itemSpace, `"Primary"`, fmt.Sprintf(`"GainMap" Item:Length="%d"`, length)))
	return text
}
