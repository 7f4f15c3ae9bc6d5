// Package tiff reads and writes TIFF files.
package tiff

import (
	"context"
	"fmt"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// File is all that a TIFF file holds.
type File struct {
	// Frames starts with the main picture.
	Frames []codec.Frame
	// Pages says how the file had them. Without it, each frame is a page.
	Pages Pages
	// Pictures counts the frames and copied pages that are neither previews nor masks.
	Pictures int
}

// Pages are those of a file, in its order.
type Pages []page

// page is a frame, a channel of one, or something that is only copied.
type page struct {
	frame   int
	channel int // or allChannels
	// meta is not set for the main page, whose metadata the caller holds.
	meta meta.Metadata
	// stored is the type of number that meta speaks of.
	stored codec.Number
	// storage has the tags, beside meta's, that are written again as they were.
	storage *ifd.Tree

	planar, bands bool
	alphaAfter    int // so many extra channels
	// channels is their number in the file, or 0 if its description had another shape.
	channels int

	// copied has the strips or tiles of a page that belongs to no frame.
	copied [][]byte
}

const allChannels = -1

func (p page) isMain() bool { return p.copied == nil && p.frame == 0 && p.channel <= 0 }

// Beside reports whether there are pages beside those of the main picture.
func (pages Pages) Beside() bool {
	return slices.ContainsFunc(pages, func(p page) bool { return p.frame > 0 || p.copied != nil })
}

// Decode reads the file, and the main page's metadata into found.
func Decode(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (File, error) {
	p, err := makePlan(src)
	if err != nil {
		return File{}, err
	}
	spare, err := p.checkSize(opts)
	if err != nil {
		return File{}, err
	}
	if p.adopted > 0 {
		found.Warn("the pictures or masks in its SubIFDs become its last pages")
	}
	if p.mayBeChannels() {
		found.Warn("its three pages are taken as grey pictures; " +
			"if they are red, green and blue, join them first, for example with: magick IN -combine joined.tif")
	}
	file, pages := File{Pictures: p.pictures}, make([]*page, len(p.pages))
	for _, numbers := range p.frames {
		first := &p.pages[numbers[0]]
		if !first.full {
			spare -= p.area(first.page)
			if spare < 0 || opts.Check(first.Header) != nil {
				continue
			}
		}
		frame, err := p.decodeFrame(ctx, numbers, opts.Threads, found)
		if err != nil && !first.full {
			continue // a preview is not worth failing for
		} else if err != nil {
			return File{}, err
		}
		for c, i := range numbers {
			if len(numbers) == 1 {
				c = allChannels
			}
			pages[i] = p.pages[i].describe(len(file.Frames), c, found)
		}
		file.Frames = append(file.Frames, frame)
	}
	room := src.Size()
	for i := range pages {
		if planned := &p.pages[i]; pages[i] == nil && (planned.mask || planned.isGrey() && !planned.inArray) {
			pages[i], err = planned.copyOut(&room, found)
			if err != nil && planned.full {
				return File{}, fmt.Errorf("page %d: %w", i+1, err)
			}
		}
	}
	var main meta.Metadata
	for _, page := range pages {
		if page == nil {
			continue
		} else if page.isMain() {
			main, page.meta = page.meta, meta.Metadata{}
		}
		file.Pages = append(file.Pages, *page)
	}
	main.LeftBehind = found.LeftBehind
	found.Metadata = main
	if len(file.Pages) < len(pages) || len(p.children) > 0 {
		found.Leave("the embedded previews or masks")
	}
	return file, nil
}

// checkSize refuses frames that are too large together, and returns the pixels that
// the limit leaves for previews.
func (p *plan) checkSize(opts codec.Options) (spare float64, err error) {
	pixels, frames := 0.0, 0
	for _, frame := range p.frames {
		if first := &p.pages[frame[0]]; first.full {
			if err := opts.Check(first.Header); err != nil {
				return 0, err
			}
			pixels, frames = pixels+p.area(first.page), frames+1
		}
	}
	if pixels > float64(opts.MaxPixels) {
		return 0, codec.TooLarge("its %d frames have %.0f pixels, more than the limit of %d",
			frames, pixels, opts.MaxPixels)
	}
	return float64(opts.MaxPixels) - pixels, nil
}

func (p *plan) decodeFrame(
	ctx context.Context, numbers []int, threads int, found *meta.Collector,
) (codec.Frame, error) {
	first := &p.pages[numbers[0]]
	frame, err := first.decode(ctx, threads, found)
	frame.Preview = !first.full
	if err != nil || len(numbers) == 1 {
		frame.Mask = p.maskOf(ctx, numbers[0], threads, found)
		return frame, err
	}
	colour := raster.New(first.Width, first.Height, raster.RGB, first.Depth)
	for c, i := range numbers {
		channel := frame
		if c > 0 {
			channel, err = p.pages[i].decode(ctx, threads, found)
			if err != nil {
				return frame, err
			}
		}
		copyChannel(colour, c, channel.Image, 0, 0)
	}
	frame.Image = colour
	return frame, nil
}

// maskOf returns the transparency mask of page i, which GDAL puts among the next
// few pages, or nil.
func (p *plan) maskOf(ctx context.Context, i, threads int, found *meta.Collector) *raster.Image {
	const pagesSearched = 64 // overviews may come between
	for _, next := range p.pages[i+1 : min(i+pagesSearched, len(p.pages))] {
		if next.full {
			break
		}
		shape := codec.Header{
			Width: p.pages[i].Width, Height: p.pages[i].Height, Layout: raster.Grey, Depth: raster.Uint8,
		}
		if p.Integer(next.page, ifd.Photometric, 0) == mask && next.unreadable == nil && next.Header == shape {
			frame, err := next.decode(ctx, threads, nil)
			if err == nil {
				return frame.Image
			}
			found.Warn("its transparency mask cannot be read, so the pixels under it are denoised too")
			break
		}
	}
	return nil
}

// describe reads the metadata of a decoded page, and notes what is not carried.
func (p *plannedPage) describe(frame, channel int, found *meta.Collector) *page {
	out := &page{frame: frame, channel: channel, stored: p.number, channels: p.channels, bands: p.bands,
		planar: p.channels > 1 && p.Integer(p.page, ifd.PlanarConfig, 1) == 2}
	if p.alpha > 0 {
		out.alphaAfter = p.alpha - p.colours
	}
	out.storage, _ = p.Load(p.page, func(tag uint16) bool {
		return tag == ifd.NewSubfileType || tag == ifd.SubfileType ||
			tag == ifd.PageNumber || tag == ifd.ColorMap && p.photometric == blackIsZero
	}, func(size int64) bool { return size <= 3*256*2 })
	if p.misdescribed {
		out.channels = 0
		found.Warn("its description records more or other frames than the file has")
	}
	if p.shift > 0 { // the directory, and what it says, is the first frame's
		out.meta.Resolution = p.resolution()
		return out
	}
	out.meta = p.collect(found)
	return out
}

func (d *decoder) resolution() meta.Resolution {
	tags, _ := d.Load(d.page, func(tag uint16) bool {
		return tag == ifd.XResolution || tag == ifd.YResolution || tag == ifd.ResolutionUnit
	}, func(size int64) bool { return size <= 8 })
	return meta.ResolutionOf(tags)
}

// collect reads the page's metadata, within the limits that found keeps for the file.
func (d *decoder) collect(found *meta.Collector) meta.Metadata {
	block := func(tag uint16, what string) (data []byte) {
		if entry, ok := d.page.Find(tag); ok && found.Admit(what, entry.Size()) {
			data, _ = d.Bytes(entry) // makePlan has checked that it is all there
		}
		return data
	}
	found.Metadata = meta.Metadata{LeftBehind: found.LeftBehind}
	found.Profile, found.XMP = block(ifd.ICCProfile, "the colour profile"), block(ifd.XMP, "XMP")
	found.AddResources(block(ifd.Photoshop, "Photoshop resources"))
	padded := block(ifd.IPTC, "IPTC")
	if iptc := meta.TrimIPTC(padded); len(iptc) > 0 {
		found.MoveIPTCDigest(padded, iptc)
		found.MoveIPTCDigest(found.IPTC, iptc) // the copy among the resources
		found.IPTC = iptc
	}
	tags, whole := d.Descriptive(d.page, func(size int64) bool { return found.Admit("a TIFF tag", size) })
	if !whole {
		found.Warn(meta.DamagedEXIF)
	}
	if !tags.MakerNoteSurvives() {
		found.Warn("the maker note has an unknown layout, and may not be readable once moved")
	}
	found.Resolution = meta.ResolutionOf(tags)
	found.SetTags(tags)

	for _, entry := range d.page.Entries {
		if what, ok := notCarried[entry.Tag]; ok {
			found.Leave("%s", what)
		}
	}
	if d.photometric == cmyk {
		found.ConvertedFromCMYK()
	}
	return found.Metadata
}

var notCarried = map[uint16]string{
	ifd.PhotoshopLayers: "Photoshop's layers (the flattened picture is used)",
	ifd.MetaMorphPlanes: "MetaMorph's own tags",
	ifd.ZeissLSM:        "Zeiss's own tags",
}

// copyOut takes a page as it is stored. room is what is left of the file's size.
func (d *decoder) copyOut(room *int64, found *meta.Collector) (*page, error) {
	offsetsTag, sizesTag := uint16(ifd.StripOffsets), uint16(ifd.StripByteCounts)
	if _, tiled := d.page.Find(ifd.TileOffsets); tiled {
		offsetsTag, sizesTag = ifd.TileOffsets, ifd.TileByteCounts
	}
	offsets, sizes := list(d.Reader, d.page, offsetsTag, int(*room)), list(d.Reader, d.page, sizesTag, int(*room))
	if len(offsets) == 0 || len(offsets) != len(sizes) {
		return nil, codec.Damaged("its list of strips or tiles is incomplete")
	}
	if d.compression == oldJPEG { // whose tags point into the file
		return nil, d.checkCompression(d.Reader, d.page)
	}
	out := &page{frame: -1, copied: make([][]byte, len(offsets))}
	for i, size := range sizes {
		*room -= size + 1
		if *room < 0 {
			*room = 0
			return nil, codec.Damaged("its strips or tiles overlap")
		}
		var err error
		out.copied[i], err = codec.Bytes(d.Source, offsets[i], size)
		if err != nil {
			return nil, err
		}
	}
	var whole bool
	out.storage, whole = d.Load(d.page, ifd.IsStorage, func(size int64) bool { return found.Admit("a TIFF tag", size) })
	if !whole {
		return nil, codec.Damaged("its tags cannot be read")
	}
	out.meta = d.collect(found)
	return out, nil
}
