package tiff

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
)

// maxPages bounds the directories of a file, and the frames that one of them stands for.
const maxPages = 1 << 18

var errTooManyPages = fmt.Errorf("too large: it has more than %d pages", maxPages)

// directories are all that a file has.
type directories struct {
	*ifd.Reader
	chain, children []ifd.Directory
}

func readDirectories(src *io.SectionReader) (all directories, err error) {
	all.Reader, err = ifd.NewReader(src)
	if err != nil {
		return all, err
	}
	const entrySize = 12
	room := src.Size() / entrySize // directories that overlap could claim the file many times over
	read := func(offset int64) (ifd.Directory, error) {
		d, err := all.Directory(offset)
		room -= int64(len(d.Entries))
		if room < 0 {
			return d, codec.Damaged("its tag directories overlap")
		}
		if len(all.chain)+len(all.children) == maxPages {
			return d, errTooManyPages
		}
		return d, err
	}
	seen := map[int64]bool{0: true}
	for offset := all.First; !seen[offset]; {
		seen[offset] = true
		d, err := read(offset)
		if err != nil {
			return all, err
		}
		all.chain, offset = append(all.chain, d), d.Next
	}
	for _, d := range all.chain {
		for _, at := range list(all.Reader, d, ifd.SubIFDs, maxPages) {
			if seen[at] {
				continue
			}
			seen[at] = true
			child, err := read(at)
			if err != nil {
				return all, err
			}
			all.children = append(all.children, child)
		}
	}
	return all, nil
}

// Bits of the NewSubfileType tag.
const (
	reducedCopy = 1
	maskPage    = 4
)

func (all directories) isMask(d ifd.Directory) bool {
	return all.Integer(d, ifd.NewSubfileType, 0)&maskPage != 0 || all.Integer(d, ifd.Photometric, 0) == mask
}

// isFull reports whether d is a picture in its own right, and no preview or mask.
func (all directories) isFull(d ifd.Directory) bool {
	return all.area(d) > 0 && !all.isMask(d) && !all.isReduced(d)
}

func (all directories) isReduced(d ifd.Directory) bool {
	return all.Integer(d, ifd.NewSubfileType, 0)&reducedCopy != 0 || all.Integer(d, ifd.SubfileType, 1) == 2
}

func (all directories) size(d ifd.Directory) (width, height int) {
	return all.Integer(d, ifd.ImageWidth, 0), all.Integer(d, ifd.ImageLength, 0)
}

func (all directories) area(d ifd.Directory) float64 {
	width, height := all.size(d)
	return float64(width) * float64(height)
}

// check refuses a file without a finished picture.
func (all directories) check() error {
	switch {
	case slices.ContainsFunc(all.chain, all.isFull):
		return nil
	case !slices.ContainsFunc(all.chain, func(d ifd.Directory) bool { return all.area(d) > 0 }):
		return codec.Damaged("it has no picture")
	}
	return errors.New("its main picture is marked as a preview, as in a camera raw file; " +
		"develop or export it to a plain TIFF first")
}

// adoptChildren makes pages of the directories that hang from another and are more
// than reduced copies: masks, infrared scans and further pictures.
func (all *directories) adoptChildren() (adopted int) {
	all.children = slices.DeleteFunc(all.children, func(d ifd.Directory) bool {
		if all.area(d) == 0 || all.isReduced(d) {
			return false
		}
		all.chain, adopted = append(all.chain, d), adopted+1
		return true
	})
	return adopted
}

// IsRaw reports whether a file with a TIFF header is a camera's raw file.
func IsRaw(src *io.SectionReader) bool {
	if hasRawSignature(src) {
		return true
	}
	all, _ := readDirectories(src) // those that could be read will do
	full, largest := 0, 0.0
	for _, d := range all.chain {
		if all.isFull(d) {
			full, largest = full+1, max(largest, all.area(d))
		}
	}
	// A picture that is larger than the page makes the page a mere preview.
	return slices.ContainsFunc(slices.Concat(all.chain, all.children), func(d ifd.Directory) bool {
		return all.holdsRawData(d) || full == 1 && all.area(d) > largest
	})
}

// hasRawSignature recognises Canon's and Phase One's marks after the header.
func hasRawSignature(src *io.SectionReader) bool {
	mark, err := codec.Bytes(src, 8, 8)
	if err != nil {
		return false
	}
	isPhaseOne := string(mark[:4]) == "IIII" && string(mark[5:]) == "waR" || string(mark[:7]) == "MMMMRaw"
	return isPhaseOne || string(mark[:4]) == "CR\x02\x00"
}

// holdsRawData goes by the samples alone: programs copy DNG's tags to what they develop.
func (all directories) holdsRawData(d ifd.Directory) bool {
	const colourFilterArray, linearRaw = 32803, 34892
	switch all.Integer(d, ifd.Compression, 0) {
	case 32767, 32769, 32770, 32772, 34713, 65000, 65535: // Sony, Epson, Samsung, Nikon, Kodak, Pentax
		return true
	}
	photometric := all.Integer(d, ifd.Photometric, 0)
	return photometric == colourFilterArray || photometric == linearRaw
}

// LargestSize returns that of the largest picture in a TIFF structure, which in a
// raw file is about the sensor's. It is zero if there is none.
func LargestSize(src *io.SectionReader) (width, height int) {
	all, _ := readDirectories(src) // those that could be read will do
	for _, d := range slices.Concat(all.chain, all.children) {
		if all.area(d) > float64(width)*float64(height) {
			width, height = all.size(d)
		}
	}
	return width, height
}
