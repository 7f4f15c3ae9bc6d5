// Package tiff reads and writes TIFF files.
package tiff

import (
	"errors"
	"fmt"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
)

// maxDirectories bounds the search for pages and raw data.
const maxDirectories = 1024

// findPage returns the directory of the file's one full-size picture, and
// whether there are thumbnails or masks beside it.
func findPage(r *ifd.Reader) (page ifd.Directory, extras bool, err error) {
	if hasRawSignature(r.Source) {
		return page, false, codec.ErrRaw
	}
	var pages, others []ifd.Directory
	seen := map[int64]bool{0: true}
	for offset := r.First; !seen[offset] && len(seen) <= maxDirectories; {
		seen[offset] = true
		d, err := r.Directory(offset)
		if err != nil {
			return page, false, err
		}
		if isPage(r, d) {
			pages = append(pages, d)
		} else {
			others = append(others, d)
		}
		children, err := subDirectories(r, d, maxDirectories-len(others))
		if err != nil {
			return page, false, err
		}
		others, offset = append(others, children...), d.Next
	}
	for _, d := range append(others, pages...) {
		// A picture that is larger than the page makes the page a mere preview.
		if holdsRawData(r, d) || len(pages) == 1 && area(r, d) > area(r, pages[0]) {
			return page, false, codec.ErrRaw
		}
	}
	switch {
	case len(pages) > 1:
		return page, false, fmt.Errorf("it has %d pages, and all but one would be lost; split it first, for example with: magick IN page%%03d.tif", len(pages))
	case len(pages) == 1:
		return pages[0], len(others) > 0, nil
	case len(others) == 0:
		return page, false, codec.Damaged("it has no picture")
	}
	return page, false, errors.New("its main picture is marked as a preview, as in a camera raw file; develop or export it to a plain TIFF first")
}

func subDirectories(r *ifd.Reader, d ifd.Directory, limit int) (children []ifd.Directory, err error) {
	entry, ok := d.Find(ifd.SubIFDs)
	if !ok {
		return nil, nil
	}
	offsets, err := r.Integers(entry, max(limit, 0))
	for _, offset := range offsets {
		child, err := r.Directory(offset)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	return children, err
}

func isPage(r *ifd.Reader, d ifd.Directory) bool {
	const reduced, mask = 1, 4
	_, hasSize := d.Find(ifd.ImageWidth)
	return hasSize && r.Integer(d, ifd.NewSubfileType, 0)&(reduced|mask) == 0 && r.Integer(d, ifd.SubfileType, 1) != 2
}

func area(r *ifd.Reader, d ifd.Directory) float64 {
	return float64(r.Integer(d, ifd.ImageWidth, 0)) * float64(r.Integer(d, ifd.ImageLength, 0))
}

// hasRawSignature recognises Canon's and Phase One's marks after the header.
func hasRawSignature(src *io.SectionReader) bool {
	mark, err := codec.Bytes(src, 8, 8)
	return err == nil && (string(mark[:4]) == "CR\x02\x00" || string(mark[:4]) == "IIII" && string(mark[5:]) == "waR" || string(mark[:7]) == "MMMMRaw")
}

func holdsRawData(r *ifd.Reader, d ifd.Directory) bool {
	const colourFilterArray, linearRaw = 32803, 34892
	_, isDNG := d.Find(ifd.DNGVersion)
	switch r.Integer(d, ifd.Compression, 0) {
	case 32767, 32769, 32770, 32772, 34713, 65000, 65535: // Sony, Epson, Samsung, Nikon, Kodak, Pentax
		return true
	}
	photometric := r.Integer(d, ifd.Photometric, 0)
	return isDNG || photometric == colourFilterArray || photometric == linearRaw
}
