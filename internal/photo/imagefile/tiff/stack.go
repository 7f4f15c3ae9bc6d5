package tiff

import (
	"encoding/json"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
)

// ImageJ, Python's tifffile and OME each say in the first page's description how
// the pages make up an array.

// stack is a run of pages as a description has it.
type stack struct {
	// pages is their number, or 0 if nothing is said.
	pages int
	// channelStride is the distance between the pages of a picture's three channels,
	// or 0 if the pages are not that.
	channelStride int
}

// triples lists the pages, counted from the first, that are channels of one picture.
func (s stack) triples() (triples [][3]int) {
	for i := 0; s.channelStride > 0 && i+2*s.channelStride < s.pages; i++ {
		if i/s.channelStride%3 == 0 {
			triples = append(triples, [3]int{i, i + s.channelStride, i + 2*s.channelStride})
		}
	}
	return triples
}

// stackOf takes axes from the one that changes from page to page to the slowest.
func stackOf(axes string, length func(axis int) int) stack {
	s := stack{pages: 1}
	for i, axis := range []byte(strings.ToUpper(axes)) {
		n := length(i)
		if n < 1 || n > maxPages || s.pages*n > maxPages {
			return stack{pages: maxPages + 1}
		}
		if (axis == 'C' || axis == 'S') && n == 3 {
			s.channelStride = s.pages
		}
		s.pages *= n
	}
	return s
}

const imageJPrefix = "ImageJ="

func imageJValue(description, key string) string {
	_, rest, _ := strings.Cut(description, "\n"+key+"=")
	value, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(value)
}

func imageJStack(description string) stack {
	count := func(key string) int {
		n, _ := strconv.Atoi(imageJValue(description, key))
		return max(n, 1)
	}
	axes := strings.ToLower(imageJValue(description, "order"))
	if len(axes) != 3 {
		axes = "czt"
	}
	s := stackOf(axes, func(i int) int {
		return count(map[byte]string{'c': "channels", 'z': "slices", 't': "frames"}[axes[i]])
	})
	if images := count("images"); images > 1 && images != s.pages {
		return stack{pages: images}
	}
	return s
}

// shaped is tifffile's record of an array.
type shaped struct {
	Shape     []int
	Axes      string
	Truncated bool // only the first page has a directory
}

func parseShaped(description string) (s shaped, ok bool) {
	return s, strings.HasPrefix(description, "{") && json.Unmarshal([]byte(description), &s) == nil && len(s.Shape) > 0
}

// stack takes off the last axes, which lie within a page of so many samples.
func (s shaped) stack(pageSamples float64) (st stack, fits bool) {
	n, within := len(s.Shape), 1.0
	for ; n > 0 && within < pageSamples; n-- {
		within *= float64(s.Shape[n-1])
	}
	axes := []byte(strings.Repeat("Q", n))
	if len(s.Axes) == len(s.Shape) {
		copy(axes, s.Axes)
	} else if n > 0 && n == len(s.Shape)-2 {
		axes[n-1] = 'C' // before the rows of an unnamed array, tifffile too takes three for colours
	}
	slices.Reverse(axes)
	if within != pageSamples || slices.ContainsFunc(axes, func(axis byte) bool { return axis > '~' }) {
		return stack{}, false
	}
	return stackOf(string(axes), func(i int) int { return s.Shape[n-1-i] }), true
}

// ome is the part of OME-XML that places planes.
type ome struct {
	UUID   string      `xml:",attr"`
	Pixels []omePixels `xml:"Image>Pixels"`
}

type omePixels struct {
	DimensionOrder      string `xml:",attr"`
	SizeC, SizeZ, SizeT int    `xml:",attr"`
	TiffData            []struct {
		IFD, PlaneCount        *int `xml:",attr"`
		FirstC, FirstZ, FirstT int  `xml:",attr"`
		UUID                   string
	}
}

func isOME(description string) bool {
	return strings.HasPrefix(description, "<") && strings.HasSuffix(strings.TrimSpace(description), "OME>")
}

// omeTriples is stack.triples for a file of so many pages, whose planes may lie in
// any order, or in other files.
func omeTriples(description string, pages int) (triples [][3]int) {
	var file ome
	decoder := xml.NewDecoder(strings.NewReader(description))
	decoder.Strict = false
	if err := decoder.Decode(&file); err != nil {
		return nil
	}
	unplaced := 2 * pages // bounds the work that a description can ask for
	for _, p := range file.Pixels {
		axes := strings.TrimPrefix(p.DimensionOrder, "XY")
		if len(axes) != 3 || p.SizeC != 3 {
			continue
		}
		size := map[byte]int{'C': p.SizeC, 'Z': p.SizeZ, 'T': p.SizeT}
		s := stackOf(axes, func(i int) int { return size[axes[i]] })
		if s.channelStride == 0 {
			continue
		}
		pageOf, reds := map[int]int{}, []int(nil)
		for _, data := range p.TiffData {
			if uuid := strings.TrimSpace(data.UUID); uuid != "" && uuid != file.UUID {
				continue
			}
			first := map[byte]int{'C': data.FirstC, 'Z': data.FirstZ, 'T': data.FirstT}
			plane, page, count := first[axes[0]]+size[axes[0]]*(first[axes[1]]+size[axes[1]]*first[axes[2]]), 0, s.pages
			if data.IFD != nil {
				page, count = *data.IFD, 1
			}
			if data.PlaneCount != nil {
				count = *data.PlaneCount
			}
			for ; count > 0 && 0 <= page && page < pages && unplaced > 0; count-- {
				pageOf[plane] = page
				if plane/s.channelStride%3 == 0 {
					reds = append(reds, plane)
				}
				plane, page, unplaced = plane+1, page+1, unplaced-1
			}
		}
		for _, red := range reds {
			green, hasGreen := pageOf[red+s.channelStride]
			if blue, hasBlue := pageOf[red+2*s.channelStride]; hasGreen && hasBlue {
				triples = append(triples, [3]int{pageOf[red], green, blue})
			}
		}
	}
	return triples
}
