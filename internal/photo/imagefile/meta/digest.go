package meta

import (
	"bytes"
	"crypto/md5"
	"fmt"
)

// MoveIPTCDigest follows a change in how IPTC is stored, such as TIFF's padding.
// Editors compare its digest with the one that Photoshop's resources and XMP
// record, and take a difference for an edit that overrules XMP.
func (m *Metadata) MoveIPTCDigest(from, to []byte) {
	if len(from) == 0 || bytes.Equal(from, to) {
		return
	}
	old, now := md5.Sum(from), md5.Sum(to)
	m.Photoshop = bytes.ReplaceAll(m.Photoshop, old[:], now[:])
	m.XMP = bytes.ReplaceAll(m.XMP, fmt.Appendf(nil, "%X", old), fmt.Appendf(nil, "%X", now))
}
