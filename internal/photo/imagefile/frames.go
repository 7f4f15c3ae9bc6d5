package imagefile

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/fits"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/tiff"
	"chromadenoise/internal/photo/raster"
)

// Frame is one picture of a file, with what the file says of its samples.
type Frame = codec.Frame

// rest is what a TIFF or FITS file holds beside one raster and its metadata.
type rest struct {
	samples  codec.Samples // of Picture.Image
	more     []Frame
	pictures int
	pages    tiff.Pages
	surround fits.Surround
}

// Frames returns all the pictures of the file, starting with p.Image.
func (p *Picture) Frames() []Frame {
	return append([]Frame{{Image: p.Image, Samples: p.samples}}, p.more...)
}

// SetFrame replaces the pixels of a frame with others of the same size and no less depth.
func (p *Picture) SetFrame(i int, m *raster.Image) {
	if i == 0 {
		p.Image = m
	} else {
		p.more[i-1].Image = m
	}
}

// Header describes the picture's first frame, for CheckOutput.
func (p *Picture) Header() Header {
	m := p.Image
	return Header{
		Format: p.Format, Width: m.Width, Height: m.Height, Layout: m.Layout, Depth: m.Depth, Pictures: p.pictures,
	}
}

func severalPictures(count int, limit string) error {
	const split = "split it first, for example with: magick IN page%03d.tif"
	return fmt.Errorf("it has %d pages or frames, and %s, or %s", count, limit, split)
}

func readTIFFHeader(src *io.SectionReader) (Header, error) {
	file, err := tiff.ReadHeader(src)
	h := headerOf(file.Header)
	h.Pictures, h.MoreSamples = file.Pictures, file.MoreSamples
	return h, err
}

func decodeTIFF(ctx context.Context, src *io.SectionReader, opts ReadOptions, p *Picture, found *meta.Collector) error {
	file, err := tiff.Decode(ctx, src, opts.forCodec(), found)
	if err != nil {
		return err
	}
	p.Image, p.samples, p.more = file.Frames[0].Image, file.Frames[0].Samples, file.Frames[1:]
	p.pictures, p.pages = file.Pictures, file.Pages
	return nil
}

func encodeTIFF(ctx context.Context, w io.Writer, p *Picture, o *output) error {
	opts := tiff.Options{Threads: o.Threads, Strip: o.Strip, OneType: o.Depth != 0 || p.Format != TIFF}
	frames := p.Frames()
	if err := o.adaptFrames(ctx, p, frames); err != nil {
		return err
	}
	if o.Strip {
		o.meta.EXIF = p.Meta.EXIF // the encoder needs the stack's shape from it, and strips the rest
	}
	warnings, err := tiff.Encode(ctx, w, tiff.File{Frames: frames, Pages: p.pages}, o.meta, opts)
	o.warnings = append(o.warnings, warnings...)
	return err
}

func readFITSHeader(src *io.SectionReader) (Header, error) {
	shape, otherBytes, err := fits.ReadHeader(src)
	h := headerOf(shape)
	h.MoreSamples = otherBytes
	return h, err
}

func decodeFITS(ctx context.Context, src *io.SectionReader, opts ReadOptions, p *Picture, found *meta.Collector) error {
	frame, surround, err := fits.Decode(ctx, src, opts.forCodec(), found)
	p.Image, p.samples, p.surround = frame.Image, frame.Samples, surround
	return err
}

func encodeFITS(ctx context.Context, w io.Writer, p *Picture, o *output) error {
	asRead, frames, surround := o.Depth == 0, p.Frames()[:1], p.surround
	if err := o.adaptFrames(ctx, p, frames); err != nil {
		return err
	}
	if o.Strip {
		surround = surround.Stripped()
	}
	return fits.Encode(ctx, w, frames[0], surround, o.meta, asRead)
}

// adaptFrames is adapt for the formats that take whole frames: any type of number,
// and missing samples. It replaces the elements of frames.
func (o *output) adaptFrames(ctx context.Context, p *Picture, frames []Frame) (err error) {
	for i := range frames {
		frames[i], err = o.retype(ctx, frames[i])
		if err != nil {
			return err
		}
	}
	o.noteRest(p)
	o.image, o.Depth = frames[0].Image, 0
	err = o.adapt(ctx, p.Format)
	frames[0].Image = o.image
	return err
}

// retype brings a frame to the type of number that is written. Its gaps stay gaps.
func (o *output) retype(ctx context.Context, frame Frame) (Frame, error) {
	from, depth := frame.Samples, frame.Image.Depth
	// A raster holds signed and wide numbers as floats, and they go back to their own
	// type. Floats of under 32 bits do not.
	heldAsFloat := from.Stored != (codec.Number{}) && from.Stored.Depth() == raster.Float32
	shortFloat := from.Stored.Kind == codec.Float && from.Stored.Bits < 32
	if heldAsFloat && !shortFloat && (o.Depth == 0 || o.Depth != raster.Float32 && int(o.Depth) == from.Stored.Bits) {
		return frame, nil
	}
	if o.Depth != 0 {
		depth = o.Depth
	}
	frame.Stored, frame.Extra = codec.NumberOf(depth), slices.Clone(frame.Extra)
	if from.NoData != nil {
		mark := from.Gaps(max(depth, from.Stored.Depth())).Mark
		frame.NoData = new(float64(mark))
		if depth < from.Stored.Depth() || math.IsNaN(*from.NoData) {
			*frame.NoData = frame.Stored.Nearest(*from.NoData / from.Stored.White() * frame.Stored.White())
		}
	}
	images := []**raster.Image{&frame.Image}
	for i := range frame.Extra {
		images = append(images, &frame.Extra[i])
	}
	holdsNaN := func(m **raster.Image) bool { return hasNaN(*m) }
	if depth != raster.Float32 && frame.NoData == nil && slices.ContainsFunc(images, holdsNaN) {
		o.warnOnce("whole numbers cannot be NaN, so 0 was declared to mean no data")
		frame.NoData = new(0.0)
	}
	for _, m := range images {
		var err error
		*m, err = o.convertAroundGaps(ctx, *m, from.Gaps((*m).Depth), depth, frame.NoData)
		if err != nil {
			return frame, err
		}
	}
	return frame, nil
}

func hasNaN(m *raster.Image) bool {
	return slices.ContainsFunc(m.Pix32, func(v float32) bool { return math.IsNaN(float64(v)) })
}

func (o *output) convertAroundGaps(
	ctx context.Context, m *raster.Image, gaps raster.Gaps, depth raster.Depth, mark *float64,
) (*raster.Image, error) {
	if m.Depth == depth {
		return m, nil
	}
	filled := m
	if gaps.Marked && m.Depth == raster.Float32 { // a mark such as -9999 is no lost range
		filled = m.Clone()
		gaps.Carry(filled, m, 0)
	}
	out, lost, err := convert(ctx, filled, m.Layout, depth, o.Threads)
	if lost.clipped.Load() {
		o.warnOnce("clipped values outside 0–1; the input's own depth keeps them")
	}
	if mark != nil {
		gaps.Carry(out, m, float32(*mark))
	}
	return out, err
}

func (o *output) warnOnce(warning string) {
	if !slices.Contains(o.warnings, warning) {
		o.warn("%s", warning)
	}
}

// noteRest says what the format cannot hold of the rest of a TIFF or FITS file.
func (o *output) noteRest(p *Picture) {
	if o.Format != FITS && !o.Strip {
		o.unheld = append(o.unheld, p.surround.Parts()...)
	}
	if o.Format == TIFF {
		return
	}
	o.note(p.pages.Beside(), "the embedded previews or masks")
	o.note(p.samples.NoData != nil && o.Format != FITS, "the no-data value")
	if extra := len(p.samples.Extra) + int(p.Image.Layout) - int(o.image.Layout); extra > 0 {
		const what = "of its channels, such as infrared, which are neither colour nor transparency"
		o.note(true, fmt.Sprint(extra, " ", what))
	}
}

// flatten readies the first frame for a format that holds one raster and no more.
func (o *output) flatten(p *Picture) {
	m := o.image
	if len(p.samples.Extra) > 0 && !m.Layout.HasAlpha() && o.Format == PNG {
		o.image = withAlpha(m, p.samples.Extra[0].Convert(raster.Grey, m.Depth))
		o.warn("its extra channel is not declared as transparency, " +
			"but PNG has only the alpha channel to keep it in; JPEG and WebP leave it out")
	}
	o.noteRest(p)
	stored := p.samples.Stored
	shortSigned := stored.Kind == codec.Signed && stored.Bits < 32
	if o.Depth == 0 && shortSigned && slices.Contains(o.depths, raster.Depth(stored.Bits)) {
		o.Depth = raster.Depth(stored.Bits) // floats only stood in for these
	}
	layout, depth := o.shape(o.image.Layout, m.Depth)
	if depth != raster.Float32 && hasNaN(m) {
		o.warn("%s cannot hold NaN, so such samples became 0", o.Format.title())
	}
	if p.pages != nil && !o.Strip {
		var warnings []string
		o.meta, warnings = p.pages.ForOtherFormat(o.meta, codec.NumberOf(depth), int(layout))
		o.warnings = append(o.warnings, warnings...)
	}
}

func withAlpha(m, alpha *raster.Image) *raster.Image {
	out := m.Convert(m.Layout+1, m.Depth)
	for i := range alpha.Samples() {
		out.SetSample((i+1)*int(out.Layout)-1, alpha.Sample(i))
	}
	return out
}
