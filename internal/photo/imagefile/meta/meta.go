// Package meta holds what a file says beside its pixels, in a form that belongs
// to no one format, and converts between the ways of saying it.
package meta

import (
	"fmt"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
)

// Metadata is a value: its methods never write to the bytes that copies share.
type Metadata struct {
	Profile   []byte  // ICC
	PNGColour []Block // gAMA, cHRM, sRGB, cICP and the like

	EXIF         []byte // a TIFF structure, which includes the orientation
	XMP          []byte
	XMPExtension []byte // the part of the packet that JPEG stores apart
	IPTC         []byte
	Photoshop    []byte // image resources, but for those held in other fields
	Resolution   Resolution
	Text         []Text

	// Blocks that only the format they came from can hold.
	PNGChunks, JPEGSegments []Block
	Trailer                 *Trailer

	// LeftBehind names parts of the file that no output will have.
	LeftBehind []string
}

// Block is a PNG chunk, or a JPEG segment whose ID is its marker byte.
type Block struct {
	ID   string
	Data []byte
}

// Text is a keyword and its value. Comments have the keyword CommentKey.
type Text struct {
	Key, Value string
	Chunk      Block // as a PNG file stored it, with its language and encoding
}

// CommentKey is the keyword of a free-form comment.
const CommentKey = "Comment"

// Stripped returns only what decides how the picture looks: colour and orientation.
func (m Metadata) Stripped() Metadata {
	return Metadata{Profile: m.Profile, PNGColour: m.PNGColour, EXIF: m.looksOnly()}
}

// Limits on the metadata of one file, after decompression.
const (
	MaxBlock = 16 << 20
	MaxTotal = 64 << 20
)

// Collector gathers a file's metadata within the limits, and warnings about the
// file. A nil Collector admits nothing, which suits reading a header.
type Collector struct {
	Metadata
	Warnings []string
	// Original is set by the readers of lossy files.
	Original *codec.Original
	spent    int64
}

// Room returns the size of the largest block that Admit would accept.
func (c *Collector) Room() int64 { return max(0, min(MaxBlock, MaxTotal-c.spent)) }

// Admit reports whether a block of the given size may be kept, and warns if not.
// A refused block counts too, so that a file of many bombs is passed over quickly.
func (c *Collector) Admit(what string, size int64) bool {
	if c == nil {
		return false
	}
	const bookkeeping = 256 // bounds the number of tiny blocks
	fits := size <= c.Room() && c.spent < MaxTotal
	c.spent += min(size, MaxBlock) + bookkeeping
	if !fits {
		c.Warn("dropped %s: metadata is limited to %d MiB a block and %d MiB a file", what, MaxBlock>>20, MaxTotal>>20)
	}
	return fits
}

// Warn records a warning about the file.
func (c *Collector) Warn(format string, args ...any) {
	if c != nil {
		c.Warnings = note(c.Warnings, fmt.Sprintf(format, args...))
	}
}

// Leave records a part of the file that is not carried.
func (c *Collector) Leave(format string, args ...any) {
	if c != nil {
		c.LeftBehind = note(c.LeftBehind, fmt.Sprintf(format, args...))
	}
}

// note adds a message to a short list without repeats.
func note(list []string, message string) []string {
	if len(list) >= 20 || slices.Contains(list, message) {
		return list
	}
	return append(list, message)
}

// ConvertedFromCMYK drops the profile, which described the inks, and says so.
func (c *Collector) ConvertedFromCMYK() (warning string) {
	dropped := ""
	if len(c.Profile) > 0 {
		dropped = " and dropped its profile"
	}
	c.Profile = nil
	warning = fmt.Sprintf("converted CMYK to RGB by a plain formula%s; "+
		"for accurate colours, convert it in a colour-managed editor first", dropped)
	c.Warn("%s", warning)
	return warning
}
