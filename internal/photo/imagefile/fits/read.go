package fits

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Surround is what a file has beside its image's samples, and only FITS can hold.
// The zero value is that of a picture from another format.
type Surround struct {
	// cards lacks those that say how the samples are stored.
	cards     cards
	inherited cards
	axes      []int
	topDown   bool
	// storage is that of values of the type stored.
	storage storage
	stored  codec.Number
	// before and after are the other headers with their data, as they were.
	before, after []byte
	// others is their number, and hasProfile says that one of them holds the picture's profile.
	others     int
	hasProfile bool
}

// Parts names what there is.
func (s Surround) Parts() (parts []string) {
	if slices.ContainsFunc(s.cards, func(card string) bool {
		return !slices.Contains([]string{"", "EXTEND", "ROWORDER"}, keyOf(card))
	}) {
		parts = append(parts, "the FITS header cards")
	}
	if s.others > 1 || s.others == 1 && !s.hasProfile {
		parts = append(parts, "the other FITS headers and their data")
	}
	return parts
}

// Stripped returns a surround with only what says how the samples are stored and what they mean.
func (s Surround) Stripped() Surround {
	kept := slices.DeleteFunc(slices.Concat(s.cards, s.inherited), func(card string) bool {
		return !givesMeaning(card)
	})
	return Surround{cards: kept, axes: s.axes, topDown: s.topDown, storage: s.storage, stored: s.stored}
}

// ReadHeader returns the shape of the image, and the size of the rest of the file.
func ReadHeader(src *io.SectionReader) (h codec.Header, otherBytes int64, err error) {
	hdus, i, err := readHDUs(src)
	if err != nil {
		return h, 0, err
	}
	h, err = hdus[i].shape()
	if err != nil {
		return h, 0, err
	}
	_, values, err := hdus[i].storage()
	h.Depth = values.Stored.Depth()
	return h, src.Size() - (hdus[i].end - hdus[i].start), err
}

// Decode reads the first image of the file, with its top row first.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (frame codec.Frame, s Surround, err error) {
	hdus, i, err := readHDUs(src)
	if err != nil {
		return frame, s, err
	}
	u := hdus[i]
	h, err := u.shape()
	if err != nil {
		return frame, s, err
	}
	s.storage, frame.Samples, err = u.storage()
	if err != nil {
		return frame, s, err
	}
	h.Depth = frame.Stored.Depth()
	frame.Image, err = opts.NewImage(h)
	if err != nil {
		return frame, s, err
	}
	s.cards = slices.DeleteFunc(u.cards, func(card string) bool { return describesStorage(keyOf(card)) })
	s.axes, s.stored, s.inherited, s.others = u.axes, frame.Stored, u.inherited, len(hdus)-1
	s.topDown = strings.EqualFold(u.values["ROWORDER"], "TOP-DOWN")
	s.hasProfile = readProfile(src, hdus, h.Layout, found)
	frame.Mosaic = h.Layout.IsGrey() && u.saysMosaic()
	if frame.Mosaic {
		found.Warn("its header calls it a colour camera's Bayer mosaic, which cannot be denoised and looks grey; " +
			"debayer it first, for example in Siril")
	}
	s.before, err = codec.Bytes(src, 0, u.start)
	if err != nil {
		return frame, s, err
	}
	s.after, err = codec.Bytes(src, u.end, hdus[len(hdus)-1].end-u.end)
	if err != nil {
		return frame, s, err
	}
	if slices.ContainsFunc(hdus[i+1:], hdu.isPicture) {
		found.Warn("only the first of its images is denoised")
	}
	rounded, err := readPlanes(ctx, codec.From(src, u.data), frame.Image,
		s.storage.scaling(frame.Samples), s.topDown, opts.Threads)
	if rounded {
		found.Warn(codec.RoundedToFloats, s.storage.Bits)
	}
	return frame, s, err
}

// readProfile reports whether an extension has a profile that fits the picture. Any other is mere data.
func readProfile(src *io.SectionReader, hdus []hdu, layout raster.Layout, found *meta.Collector) bool {
	i := slices.IndexFunc(hdus, func(u hdu) bool { return u.role == iccProfile })
	if i < 0 || !found.Admit("the colour profile", hdus[i].dataBytes) {
		return false
	}
	space := meta.SpaceRGB
	if layout.IsGrey() {
		space = meta.SpaceGrey
	}
	profile, _ := codec.Bytes(src, hdus[i].data, hdus[i].dataBytes) // measure has checked that it is all there
	if (meta.Metadata{Profile: profile}).ProfileSpace() != space {
		return false
	}
	found.Profile = profile
	return true
}

var storageKeys = []string{
	"SIMPLE", "XTENSION", "BITPIX", "PCOUNT", "GCOUNT", "BZERO", "BSCALE", "BLANK", "CHECKSUM", "DATASUM",
}

func describesStorage(key string) bool {
	return strings.HasPrefix(key, "NAXIS") || slices.Contains(storageKeys, key)
}

// rowStart returns the index of the first sample of a row of a plane, as the file counts rows.
func rowStart(m *raster.Image, plane, row int, topDown bool) int {
	if !topDown {
		row = m.Height - 1 - row
	}
	return m.Offset(0, row) + plane
}

func readPlanes(
	ctx context.Context, data io.ReaderAt, m *raster.Image, scaling codec.Scaling, topDown bool, threads int,
) (bool, error) {
	type scratch struct {
		in  *bufio.Reader
		raw []byte
		row []float32
	}
	var rounded atomic.Bool
	rowBytes, step := m.Width*scaling.Bits/8, int(m.Layout)
	bands := codec.NewBands(m.Height, rowBytes)
	workers := codec.PerWorker[scratch](threads, bands.Count())
	err := codec.Pipeline(ctx, len(workers), bands.Count(), codec.Stage{Run: func(worker, band int) error {
		s := &workers[worker]
		if s.raw == nil {
			s.in, s.raw, s.row = bufio.NewReaderSize(nil, 64<<10), make([]byte, rowBytes), make([]float32, m.Width)
		}
		first, end := bands.Span(band)
		for plane := range step {
			offset := int64(plane*m.Height+first) * int64(rowBytes)
			s.in.Reset(io.NewSectionReader(data, offset, int64(end-first)*int64(rowBytes)))
			for row := first; row < end; row++ {
				if _, err := io.ReadFull(s.in, s.raw); err != nil {
					return err
				}
				if scaling.Unpack(s.row, s.raw) {
					rounded.Store(true)
				}
				at := rowStart(m, plane, row, topDown)
				for x, v := range s.row {
					m.SetSample(at+x*step, v)
				}
			}
		}
		return nil
	}})
	return rounded.Load(), err
}
