package tiff

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// plan says what will become of each page. Making it reads no pixels.
type plan struct {
	directories
	pages []plannedPage
	// frames lists the pages of each frame: one, or one for each of three channels.
	// The main picture is first, and previews are last.
	frames [][]int
	// pictures counts the frames and copied pages that are neither previews nor masks.
	pictures int
	// adopted counts the last pages, which the file had as children of others.
	adopted int
}

type plannedPage struct {
	decoder
	full, mask bool
	// unreadable says why the page cannot be decoded.
	unreadable error
	// inArray marks a page that must keep the type of the pages around it.
	inArray bool
	// misdescribed marks a page whose description has a shape that the file has not.
	misdescribed bool
	// lookUp marks a palette that only tints measurements on a screen.
	lookUp bool
}

func (p *plannedPage) isGrey() bool {
	return p.channels == 1 && p.Integer(p.page, ifd.Photometric, blackIsZero) <= blackIsZero || p.lookUp
}

func makePlan(src *io.SectionReader) (p plan, err error) {
	p.directories, err = readDirectories(src)
	if err != nil {
		return p, err
	}
	if err := p.check(); err != nil {
		return p, err
	}
	p.adopted = p.adoptChildren()
	triples, err := p.listPages()
	if err != nil {
		return p, err
	}
	return p, p.listFrames(triples)
}

// listPages returns the pages that descriptions call the three channels of a picture.
func (p *plan) listPages() (triples [][3]int, err error) {
	textRoom, arrayEnd := int64(meta.MaxTotal), 0
	for i, d := range p.chain {
		page := plannedPage{decoder: decoder{Reader: p.Reader, page: d}, full: p.isFull(d), mask: p.isMask(d)}
		page.pixelFormat, page.unreadable = readPixelFormat(p.Reader, d)
		if page.full && p.isCutShort(d) {
			return nil, codec.ErrTruncated
		}
		first, further := len(p.pages), 0
		if first >= arrayEnd && page.full && page.unreadable == nil {
			description := p.Text(d, ifd.ImageDescription, min(textRoom, meta.MaxBlock))
			textRoom -= int64(len(description))
			var s stack
			s, further, err = p.findStack(&page, description, len(p.chain)-i)
			if err != nil {
				return nil, err
			}
			for _, t := range s.triples() {
				triples = append(triples, [3]int{first + t[0], first + t[1], first + t[2]})
			}
			if s.pages > 1 {
				arrayEnd = first + s.pages
			} else if isOME(description) && i == 0 {
				triples, arrayEnd = omeTriples(description, len(p.chain)), len(p.chain)
			}
		}
		page.inArray = first < arrayEnd && arrayEnd > 1
		if page.inArray && page.photometric == paletted && page.number.Bits == 8 {
			page.lookUp, page.photometric, page.Depth, page.palette = true, blackIsZero, raster.Uint8, nil
			page.Layout = codec.LayoutOf(true, page.alpha > 0)
		}
		if first+further >= maxPages {
			return nil, errTooManyPages
		}
		for range 1 + further {
			p.pages = append(p.pages, page)
			page.shift += page.storedBytes()
		}
	}
	return triples, nil
}

func (p *plan) isCutShort(d ifd.Directory) bool {
	return slices.ContainsFunc(d.Entries, func(e ifd.Entry) bool {
		return e.Size() > p.Source.Size()-e.Offset && e.Size() <= meta.MaxBlock
	})
}

// findStack reads the description of a page that has so many directories from its
// own on. further counts the frames that follow its pixels without a directory.
func (p *plan) findStack(page *plannedPage, description string, directories int) (s stack, further int, err error) {
	bare, fits := len(p.chain) == 1, true
	if planes, ok := page.page.Find(ifd.MetaMorphPlanes); ok && bare {
		s.pages = int(min(planes.Count, maxPages+1))
	} else if strings.HasPrefix(description, imageJPrefix) && len(p.pages) == 0 {
		s = imageJStack(description)
	} else if array, ok := parseShaped(description); ok {
		s, fits = array.stack(float64(page.Width) * float64(page.Height) * float64(page.channels))
		bare = bare || array.Truncated
	}
	switch room := page.framesInFile(); {
	case s.pages <= 1 || !bare && s.pages <= directories:
		page.misdescribed = !fits
		return s, 0, nil
	case !bare || room < 2: // frames were taken out by a program that left the description
		page.misdescribed = true
		return stack{}, 0, nil
	case s.pages > maxPages:
		return s, 0, errTooManyPages
	case room < int64(s.pages):
		return s, 0, codec.ErrTruncated
	}
	return s, s.pages - 1, nil
}

// storedBytes returns the size of the page's samples, uncompressed.
func (d *decoder) storedBytes() int64 {
	return int64(min(float64(codec.CeilDiv(min(d.Width, 1<<40)*d.channels*d.number.Bits, 8))*float64(d.Height), 1<<56))
}

// framesInFile says how many frames fit from the page's first strip to the file's end.
func (d *decoder) framesInFile() int64 {
	start := d.Integer(d.page, ifd.StripOffsets, 0)
	if d.compression != uncompressed || start == 0 || d.storedBytes() == 0 {
		return 0
	}
	return (d.Source.Size() - int64(start)) / d.storedBytes()
}

func (p *plan) listFrames(triples [][3]int) error {
	framed := make([]bool, len(p.pages))
	for _, t := range triples {
		red := p.pages[t[0]]
		if t[0] != t[1] && t[1] != t[2] && t[0] != t[2] && !slices.ContainsFunc(t[:], func(i int) bool {
			page := &p.pages[i]
			return framed[i] || !page.full || page.unreadable != nil ||
				page.channels != 1 || page.photometric != blackIsZero ||
				page.Header != red.Header || page.number != red.number
		}) {
			p.frames, framed[t[0]], framed[t[1]], framed[t[2]] = append(p.frames, t[:]), true, true, true
		}
	}
	hasColour := len(p.frames) > 0 || slices.ContainsFunc(p.pages, func(page plannedPage) bool {
		return page.full && !page.isGrey()
	})
	for i := range p.pages {
		switch page := &p.pages[i]; {
		case framed[i] || page.mask:
		case hasColour && page.isGrey() && !page.inArray: // infrared, or a mask in all but name
			if page.full {
				p.pictures++
			}
		case page.unreadable == nil:
			p.frames = append(p.frames, []int{i})
		case page.full && len(p.pages) > 1:
			return fmt.Errorf("page %d: %w", i+1, page.unreadable)
		case page.full:
			return page.unreadable
		}
	}
	rank := func(frame []int) int {
		if p.pages[frame[0]].full {
			return frame[0]
		}
		return maxPages + frame[0]
	}
	slices.SortFunc(p.frames, func(a, b []int) int { return cmp.Compare(rank(a), rank(b)) })
	for _, frame := range p.frames {
		if p.pages[frame[0]].full {
			p.pictures++
		}
	}
	return nil
}

// mayBeChannels reports whether the file is three grey pages of one shape, and does
// not say what they are. They may as well be slices, or sheets of a document.
func (p *plan) mayBeChannels() bool {
	return len(p.pages) == 3 && len(p.frames) == 3 && !slices.ContainsFunc(p.pages, func(page plannedPage) bool {
		return !page.full || !page.isGrey() || page.inArray || page.Header != p.pages[0].Header
	})
}

// header returns the shape of a frame.
func (p *plan) header(frame []int) codec.Header {
	h := p.pages[frame[0]].Header
	if len(frame) == 3 {
		h.Layout = raster.RGB
	}
	return h
}

// Header is what a file will hold in memory.
type Header struct {
	// Header is that of the largest frame, at the depth of the deepest.
	codec.Header
	// Pictures is as in File.
	Pictures int
	// MoreSamples counts all that is beside that frame's colours and alpha.
	MoreSamples int64
}

// ReadHeader describes the file without decoding it.
func ReadHeader(src *io.SectionReader) (Header, error) {
	p, err := makePlan(src)
	if err != nil {
		return Header{}, err
	}
	h := Header{Pictures: p.pictures}
	samples := func(h codec.Header) float64 { return float64(h.Width) * float64(h.Height) * float64(h.Layout) }
	total, depth := 0.0, raster.Uint8
	for _, frame := range p.frames {
		if shape := p.header(frame); samples(shape) > samples(h.Header) {
			h.Header = shape
		}
		depth = max(depth, p.header(frame).Depth)
	}
	for _, page := range p.pages {
		total += p.area(page.page) * float64(max(int(page.Layout), 1)+len(page.extra))
	}
	h.Depth, h.MoreSamples = depth, int64(min(total-samples(h.Header), 1<<50))
	return h, nil
}
