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
	return Header{Format: p.Format, Width: p.Image.Width, Height: p.Image.Height, Layout: p.Image.Layout, Depth: p.Image.Depth, Pictures: p.pictures}
}

func severalPictures(count int, limit string) error {
	return fmt.Errorf("it has %d pages or frames, and %s, or split it first, for example with: magick IN page%%03d.tif", count, limit)
}

func (p *Picture) decodeTIFF(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) error {
	file, err := tiff.Decode(ctx, src, opts, found)
	if err == nil {
		p.Image, p.rest = file.Frames[0].Image, rest{samples: file.Frames[0].Samples, more: file.Frames[1:], pictures: file.Pictures, pages: file.Pages}
	}
	return err
}

func (p *Picture) decodeFITS(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) error {
	frame, surround, err := fits.Decode(ctx, src, opts, found)
	p.Image, p.rest = frame.Image, rest{samples: frame.Samples, surround: surround}
	return err
}

// holdsFrames reports whether the format takes whole frames: any type of number, and gaps.
func (f Format) holdsFrames() bool { return f == TIFF || f == FITS }

// encodeFrames is adapt and encode for the formats that hold frames.
func (o *output) encodeFrames(ctx context.Context, w io.Writer, p *Picture) (warnings []string, err error) {
	frames := p.Frames()
	if o.Format != TIFF {
		frames = frames[:1]
	}
	for i := range frames {
		if frames[i], err = o.retype(ctx, frames[i]); err != nil {
			return nil, err
		}
	}
	o.noteRest(p)
	asRead := o.Depth == 0
	o.image, o.Depth = frames[0].Image, 0
	if err := o.adapt(ctx, p.Format); err != nil {
		return nil, err
	}
	if frames[0].Image = o.image; o.Format == FITS {
		surround := p.surround
		if o.Strip {
			surround = surround.Stripped()
		}
		return nil, fits.Encode(ctx, w, frames[0], surround, o.meta.Text, asRead)
	}
	if o.Strip {
		o.meta.EXIF = p.Meta.EXIF // the encoder needs the stack's shape from it, and strips the rest
	}
	return tiff.Encode(ctx, w, tiff.File{Frames: frames, Pages: p.pages}, o.meta, tiff.Options{Threads: o.Threads, Strip: o.Strip, OneType: !asRead || p.Format != TIFF})
}

// retype brings a frame to the type of number that is written. Its gaps stay gaps.
func (o *output) retype(ctx context.Context, frame Frame) (Frame, error) {
	from, depth := frame.Samples, frame.Image.Depth
	// A raster has these as floats. Short floats alone are not written as they were.
	standsIn := from.Stored != (codec.Number{}) && from.Stored.Depth() == raster.Float32 && (from.Stored.Kind != codec.Float || from.Stored.Bits >= 32)
	if standsIn && (o.Depth == 0 || o.Depth != raster.Float32 && int(o.Depth) == from.Stored.Bits) {
		return frame, nil
	}
	if o.Depth != 0 {
		depth = o.Depth
	}
	frame.Stored, frame.Extra = codec.NumberOf(depth), slices.Clone(frame.Extra)
	if from.NoData != nil {
		mark := from.Gaps(max(depth, from.Stored.Depth())).Mark
		if frame.NoData = new(float64(mark)); depth < from.Stored.Depth() || math.IsNaN(*from.NoData) {
			*frame.NoData = frame.Stored.Nearest(*from.NoData / from.Stored.White() * frame.Stored.White())
		}
	}
	images := []**raster.Image{&frame.Image}
	for i := range frame.Extra {
		images = append(images, &frame.Extra[i])
	}
	if depth != raster.Float32 && frame.NoData == nil && slices.ContainsFunc(images, func(m **raster.Image) bool { return hasNaN(*m) }) {
		o.warnOnce("whole numbers cannot be NaN, so 0 was declared to mean no data")
		frame.NoData = new(0.0)
	}
	for _, m := range images {
		var err error
		if *m, err = o.convertAroundGaps(ctx, *m, from.Gaps((*m).Depth), depth, frame.NoData); err != nil {
			return frame, err
		}
	}
	return frame, nil
}

func hasNaN(m *raster.Image) bool {
	return slices.ContainsFunc(m.Pix32, func(v float32) bool { return math.IsNaN(float64(v)) })
}

func (o *output) convertAroundGaps(ctx context.Context, m *raster.Image, gaps raster.Gaps, depth raster.Depth, mark *float64) (*raster.Image, error) {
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
		o.warnOnce("clipped values outside 0–1; leave out -depth to keep them")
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
		o.note(true, fmt.Sprintf("%d of its channels, such as infrared, which are neither colour nor transparency", extra))
	}
}

// flatten readies the first frame for a format that holds one raster and no more.
func (o *output) flatten(p *Picture) {
	m := o.image
	if len(p.samples.Extra) > 0 && !m.Layout.HasAlpha() && o.Format == PNG {
		o.image = withAlpha(m, p.samples.Extra[0].Convert(raster.Grey, m.Depth))
		o.warn("its extra channel is not declared as transparency, but PNG has only the alpha channel to keep it in; JPEG and WebP leave it out")
	}
	o.noteRest(p)
	if stored := p.samples.Stored; o.Depth == 0 && stored.Kind == codec.Signed && slices.Contains(o.depths, raster.Depth(stored.Bits)) && stored.Bits < 32 {
		o.Depth = raster.Depth(stored.Bits) // floats only stood in for these
	}
	layout, depth := outputShape(o.image.Layout, m.Depth, o.WriteOptions)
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
