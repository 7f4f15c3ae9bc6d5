package meta

import (
	"bytes"
	"encoding/binary"
)

// Photoshop's image resources that other fields of Metadata stand for.
const (
	resourceIPTC    = 0x0404
	resourceProfile = 0x040F
	resourceEXIF    = 0x0422
	resourceXMP     = 0x0424
)

// PhotoshopPrefix introduces image resources in JPEG.
const PhotoshopPrefix = "Photoshop 3.0\x00"

// AddResources takes in a run of Photoshop image resources.
func (c *Collector) AddResources(run []byte) {
	for len(bytes.TrimLeft(run, "\x00")) > 0 {
		id, data, size := firstResource(run)
		if size == 0 {
			c.Warn("dropped Photoshop resources that could not be read")
			return
		}
		switch id {
		case resourceIPTC:
			c.IPTC = data
		case resourceProfile, resourceEXIF, resourceXMP: // copies, which would go stale
		default:
			c.Photoshop = append(append(c.Photoshop, run[:size]...), make([]byte, size%2)...)
		}
		run = run[min(size+size%2, len(run)):]
	}
}

// firstResource parses a signature, an ID, a padded name, a length and the data.
// size is 0 if they are not all there.
func firstResource(run []byte) (id uint16, data []byte, size int) {
	if len(run) < 12 {
		return 0, nil, 0
	}
	start := 6 + (int(run[6])+2)&^1 + 4
	if start > len(run) {
		return 0, nil, 0
	}
	size = start + int(binary.BigEndian.Uint32(run[start-4:]))
	if size > len(run) {
		return 0, nil, 0
	}
	return binary.BigEndian.Uint16(run[4:]), run[start:size], size
}

// IPTCResource returns IPTC wrapped as an image resource, or nil.
func (m Metadata) IPTCResource() []byte {
	if len(m.IPTC) == 0 {
		return nil
	}
	resource := binary.BigEndian.AppendUint16([]byte("8BIM"), resourceIPTC)
	resource = binary.BigEndian.AppendUint32(append(resource, 0, 0), uint32(len(m.IPTC)))
	return append(append(resource, m.IPTC...), make([]byte, len(m.IPTC)%2)...)
}

// TrimIPTC removes the zeros with which TIFF pads the last dataset.
func TrimIPTC(iptc []byte) []byte {
	end := 0
	for end+5 <= len(iptc) && iptc[end] == 0x1C {
		end += 5 + int(binary.BigEndian.Uint16(iptc[end+3:]))
	}
	if end < len(iptc) && len(bytes.TrimLeft(iptc[end:], "\x00")) == 0 {
		return iptc[:end]
	}
	return iptc
}
