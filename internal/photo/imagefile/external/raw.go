package external

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/tiff"
	"chromadenoise/internal/photo/raster"
)

// ReadRawHeader returns about the shape of the image, if the program is there to develop it.
func ReadRawHeader(src *io.SectionReader) (codec.Header, error) {
	if _, err := dcraw.find(); err != nil {
		return codec.Header{}, err
	}
	path := ""
	if outer, _, _ := src.Outer(); outer != nil {
		if file, ok := outer.(*os.File); ok {
			path, _ = filepath.Abs(file.Name())
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	h, known := rawHeader(ctx, src, path)
	if !known { // at about a byte a pixel
		h.Width = int(math.Sqrt(float64(src.Size()))) + 1
		h.Height = h.Width
	}
	return h, nil
}

// rawHeader goes by the TIFF structure, or else asks LibRaw about the file at path.
func rawHeader(ctx context.Context, src *io.SectionReader, path string) (h codec.Header, known bool) {
	h = codec.Header{Layout: raster.RGB, Depth: raster.Uint16}
	// Some have only a preview's size in their directories.
	if h.Width, h.Height = tiff.LargestSize(src); float64(h.Width)*float64(h.Height) > float64(src.Size())/16 {
		return h, true
	}
	if identify, err := exec.LookPath("raw-identify"); err == nil && path != "" {
		printed, _ := output(ctx, nil, identify, "-v", path) // without a size, the decoder says what is wrong
		_, size, _ := strings.Cut(printed, "\nImage size:")
		if _, err := fmt.Sscanf(strings.TrimSpace(size), "%d x %d", &h.Width, &h.Height); err == nil {
			return h, true
		}
	}
	return h, false
}

// DecodeRaw develops the picture, upright, and reads its metadata into found.
func DecodeRaw(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (*raster.Image, error) {
	s, err := dcraw.start(src, ".raw", opts)
	if err != nil {
		return nil, err
	}
	defer s.end()
	if h, known := rawHeader(ctx, src, s.input); known {
		if err := opts.Check(h); err != nil {
			return nil, err
		}
	}
	// The camera's white balance, 16 bits, sRGB's curve, and no brightening, which would clip.
	m, developed, err := s.decode(ctx, s.input+".tiff", firstFrame, "-w", "-6", "-g", "2.4", "12.92", "-W", "-T", s.input)
	if err != nil {
		return nil, err
	}
	tags := cameraTags(src, found)
	if tags == nil || tags.Find(ifd.ExifIFD) == nil && tags.Find(tagMake) == nil {
		tags, _ = developed.Tags() // the camera and the exposure, at least
	}
	orientation := int(tags.Number(ifd.Orientation))
	keepPhotographic(tags, found)
	found.SetTags(tags)
	found.Profile = meta.SRGBProfile(m.Layout.IsGrey())
	alreadyUpright(found, m, min(max(orientation, 1), 8))
	return m, nil
}

func firstFrame(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (*raster.Image, error) {
	file, err := tiff.Decode(ctx, src, opts, found)
	if err != nil {
		return nil, err
	}
	return file.Frames[0].Image, nil
}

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
	tags, whole := r.Load(d, isPhotographic, func(size int64) bool { return found.Admit("a tag", size) })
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
			sub, _ := r.Load(d, func(uint16) bool { return true }, func(size int64) bool { return found.Admit("a tag", size) })
			if len(sub.Fields) > 0 {
				tags.Fields = append(tags.Fields, ifd.Field{Tag: tag, Type: ifd.Long, Sub: sub.InOrder(tags.Order).Fields})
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
	return slices.Contains([]uint16{ifd.ImageDescription, tagMake, model, ifd.Orientation, date, artist, rating, copyright, dateTaken,
		exposure, aperture, speed, focalLength, ifd.XMP, ifd.IPTC, ifd.ExifIFD, ifd.GPSIFD}, tag)
}

// keepPhotographic leaves out what describes the mosaic, or the camera's own JPEG.
func keepPhotographic(tags *ifd.Tree, found *meta.Collector) {
	const colourSpace, mosaicPattern = 40961, 41730
	tags.Fields = slices.DeleteFunc(tags.Fields, func(f ifd.Field) bool { return !isPhotographic(f.Tag) || f.Tag == ifd.XMP || f.Tag == ifd.IPTC })
	exif := tags.Find(ifd.ExifIFD)
	if exif == nil {
		return
	}
	stale := []uint16{colourSpace, mosaicPattern, ifd.InteropIFD, ifd.PixelXDimension, ifd.PixelYDimension}
	if !tags.MakerNoteSurvives() {
		found.Leave("the maker note, whose layout is unknown")
		stale = append(stale, ifd.MakerNote)
	}
	if exif.Sub = slices.DeleteFunc(exif.Sub, func(f ifd.Field) bool { return slices.Contains(stale, f.Tag) }); len(exif.Sub) == 0 {
		tags.SetBytes(ifd.ExifIFD, ifd.Long, nil)
	}
}
