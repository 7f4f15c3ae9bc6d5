package external

import (
	"bytes"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
)

// cameraTags returns the file's own EXIF, or nil, and puts its XMP and IPTC in found.
func cameraTags(src *io.SectionReader, found *meta.Collector) *ifd.Tree {
	start, _ := codec.Bytes(src, 0, min(88, src.Size()))
	switch {
	case bytes.HasPrefix(start, []byte("II")): // Olympus and Panasonic have their own magic numbers
		return directoryTags(overlay{src, map[int64]byte{2: '*', 3: 0}}.file(), found)
	case bytes.HasPrefix(start, []byte("MM")):
		return directoryTags(overlay{src, map[int64]byte{2: 0, 3: '*'}}.file(), found)
	case bytes.HasPrefix(start, []byte("FUJIFILM")) && len(start) == 88:
		const toEXIF = 12 // from the start of the JPEG preview
		in := fields{data: start[84:]}
		return directoryTags(codec.From(src, in.number(4)+toEXIF), found)
	}
	return canonTags(src, found)
}

func directoryTags(src *io.SectionReader, found *meta.Collector) *ifd.Tree {
	r, err := ifd.NewReader(src)
	if err != nil {
		return nil
	}
	d, err := r.Directory(r.First)
	if err != nil {
		return nil
	}
	tags, whole := r.Load(d, isPhotographic, admitTo(found))
	if !whole {
		found.Warn(meta.DamagedEXIF)
	}
	if xmp := tags.Find(ifd.XMP); xmp != nil {
		found.XMP = xmp.Data
	}
	if iptc := tags.Find(ifd.IPTC); iptc != nil {
		found.IPTC = meta.TrimIPTC(iptc.Data)
	}
	return tags
}

func admitTo(found *meta.Collector) func(size int64) bool {
	return func(size int64) bool { return found.Admit("a tag", size) }
}

// canonTags joins the directories that CR3 keeps as separate TIFF structures.
func canonTags(src *io.SectionReader, found *meta.Collector) *ifd.Tree {
	boxes, _ := readBoxes(src, 0, src.Size()) // what cannot be read has no tags
	movie, _ := findBox(boxes, "moov")
	boxes, _ = movie.children(src, 0)
	own, _ := findBox(boxes, "uuid")
	boxes, _ = own.children(src, 16)
	main, _ := findBox(boxes, "CMT1")
	tags := directoryTags(main.section(src), found)
	for i, tag := range []uint16{ifd.ExifIFD, ifd.GPSIFD} {
		part, ok := findBox(boxes, []string{"CMT2", "CMT4"}[i])
		if !ok || tags == nil || tags.Find(tag) != nil {
			continue
		}
		if r, err := ifd.NewReader(part.section(src)); err == nil {
			d, _ := r.Directory(r.First)
			sub, _ := r.Load(d, func(uint16) bool { return true }, admitTo(found))
			if len(sub.Fields) > 0 {
				pointer := ifd.Field{Tag: tag, Type: ifd.Long, Sub: sub.InOrder(tags.Order).Fields}
				tags.Fields = append(tags.Fields, pointer)
			}
		}
	}
	return tags
}

const tagMake = 271

// isPhotographic reports whether a tag of the main directory is as true of the
// developed picture as of the sensor's data.
func isPhotographic(tag uint16) bool {
	const model, date, artist, rating, copyright, dateTaken = 272, 306, 315, 18246, 33432, 36867
	const exposure, aperture, speed, focalLength = 33434, 33437, 34855, 37386 // here in TIFF/EP
	return slices.Contains([]uint16{
		ifd.ImageDescription, tagMake, model, ifd.Orientation, date, artist, rating, copyright, dateTaken,
		exposure, aperture, speed, focalLength, ifd.XMP, ifd.IPTC, ifd.ExifIFD, ifd.GPSIFD,
	}, tag)
}

// keepPhotographic leaves out what describes the mosaic, or the camera's own JPEG.
func keepPhotographic(tags *ifd.Tree, found *meta.Collector) {
	const colourSpace, mosaicPattern = 40961, 41730
	tags.Fields = slices.DeleteFunc(tags.Fields, func(f ifd.Field) bool {
		return !isPhotographic(f.Tag) || f.Tag == ifd.XMP || f.Tag == ifd.IPTC
	})
	exif := tags.Find(ifd.ExifIFD)
	if exif == nil {
		return
	}
	stale := []uint16{colourSpace, mosaicPattern, ifd.InteropIFD, ifd.PixelXDimension, ifd.PixelYDimension}
	if !tags.MakerNoteSurvives() {
		found.Leave("the maker note, whose layout is unknown")
		stale = append(stale, ifd.MakerNote)
	}
	exif.Sub = slices.DeleteFunc(exif.Sub, func(f ifd.Field) bool { return slices.Contains(stale, f.Tag) })
	if len(exif.Sub) == 0 {
		tags.SetBytes(ifd.ExifIFD, ifd.Long, nil)
	}
}
