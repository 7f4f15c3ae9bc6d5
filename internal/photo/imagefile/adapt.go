package imagefile

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// output is a picture on its way to fitting a format.
type output struct {
	WriteOptions
	traits
	image    *raster.Image
	meta     meta.Metadata
	warnings []string
	unheld   []string // metadata that the format has no place for
}

func (o *output) warn(format string, args ...any) {
	o.warnings = append(o.warnings, fmt.Sprintf(format, args...))
}

// adapt changes pixels and metadata into what the format's encoder takes.
func (o *output) adapt(ctx context.Context, source Format) error {
	trailer := o.meta.Trailer
	// Viewers heed a camera's tags for Adobe RGB only in a camera's own formats.
	if source != o.Format && (source == JPEG || source == TIFF) && !o.image.Layout.IsGrey() {
		o.meta.ProfileFromEXIF()
	}
	if o.Strip {
		// Stripping is meant to keep a gain map, so the loss of one is still worth a warning.
		losesGainMap := slices.Contains(o.meta.LeftBehind, external.GainMap)
		o.meta = o.meta.Stripped()
		if losesGainMap {
			o.meta.LeftBehind = []string{external.GainMap}
		}
	}
	if o.Format != JPEG {
		o.note(!o.meta.JoinXMP(), "extended XMP")
	}
	o.adaptTrailer(trailer, source)
	for _, part := range o.meta.LeftBehind {
		o.warn("dropped %s", part)
	}
	wasGrey := o.image.Layout.IsGrey()
	if err := o.adaptSamples(ctx); err != nil {
		return err
	}
	// Within one format the tag means to each viewer what it did before.
	if orientation := o.meta.Orientation(); orientation != 1 && !o.has(showsOrientation) && source != o.Format {
		var warnings []string
		o.meta, warnings = o.meta.Upright(o.image.Width, o.image.Height)
		o.warnings = append(o.warnings, warnings...)
		var err error
		o.image, err = turnUpright(ctx, o.image, orientation, o.Threads)
		if err != nil {
			return err
		}
	}
	o.adaptColourSpace(wasGrey)
	o.adaptBlocks()
	o.adaptText()
	if len(o.unheld) > 0 {
		o.warn("dropped what %s cannot hold: %s", o.Format.title(), strings.Join(o.unheld, ", "))
	}
	return nil
}

// adaptTrailer keeps what follows a JPEG's picture where it can be kept, and
// leaves no tag that announces what is gone.
func (o *output) adaptTrailer(t *meta.Trailer, source Format) {
	if t == nil {
		if source == o.Format && len(o.meta.LeftBehind) == 0 {
			return
		}
		announced := o.meta.DropTrailer()
		if announced {
			o.warn("dropped the XMP tags that announce a gain map, a depth map or a video, as the output has none")
		}
		return
	}
	if o.Format == JPEG && !o.Strip {
		return
	}
	o.meta.DropTrailer()
	if o.Format == JPEG && t.GainMap != nil {
		jpeg.AttachGainMap(&o.meta, t)
	}
	o.note(o.Format != JPEG && t.GainMap != nil, "the HDR gain map")
	for _, part := range t.Others {
		o.note(o.Format != JPEG, part)
		if o.Format == JPEG {
			o.warn("stripping the metadata dropped %s", part)
		}
	}
}

func (o *output) adaptSamples(ctx context.Context) error {
	before, name := o.image, o.Format.title()
	layout, depth := o.shape(before.Layout, before.Depth)
	after, lost, err := convert(ctx, before, layout, depth, o.Threads)
	o.image = after
	if depth < before.Depth && o.Depth == 0 {
		o.warn("reduced the depth from %s to %s samples, the most that %s holds",
			depthName(before.Depth), depthName(depth), name)
	}
	if lost.clipped.Load() {
		o.warn("clipped values outside 0–1; PFM and floating-point TIFF keep them")
	}
	if lost.flattened.Load() {
		o.warn("%s cannot hold transparency (alpha), so the picture was laid over white", name)
	} else if before.Layout.HasAlpha() && !layout.HasAlpha() {
		o.warn("dropped the alpha channel, which %s cannot hold; it had no transparency", name)
	}
	switch {
	case layout.IsGrey() && !before.Layout.IsGrey():
		o.warn("%s cannot hold colour, so the picture was made grey", name)
	case !layout.IsGrey() && before.Layout.IsGrey():
		o.warn("%s cannot hold these grey pixels as such, so they were stored as RGB", name)
	}
	return err
}

// note lists something that the format cannot hold, if the picture has it.
func (o *output) note(present bool, what string) {
	if present {
		o.unheld = append(o.unheld, what)
	}
}

func (o *output) adaptColourSpace(wasGrey bool) {
	md := &o.meta
	curve := md.HDRCurve()
	o.note(o.Format != PNG && md.HasLightLevels(), "the HDR light levels (cLLI or mDCV)")
	if len(md.Profile) > 0 && (!o.has(holdsProfile) || md.ProfileSpace() != spaceOf(o.image.Layout)) {
		what := "the colour profile"
		if wasGrey {
			what = "the grey colour profile"
		}
		o.note(true, what+" (colours may look different)")
		md.Profile, md.PNGColour = nil, nil
	}
	if o.Format != PNG {
		kept := md.ReplacePNGColour(o.image.Layout.IsGrey()) && (o.has(holdsProfile) || len(md.Profile) == 0)
		o.note(!kept && curve == "", "the PNG colour chunks (colours may look different)")
	}
	o.note(curve != md.HDRCurve(),
		"the cICP chunk that marks the picture as HDR ("+curve+"; its tones will look wrong, so write PNG)")
}

func (o *output) adaptBlocks() {
	md := &o.meta
	if o.Format != JPEG {
		o.note(len(md.JPEGSegments) > 0, "application segments")
	}
	if o.Format != PNG {
		// A background hint and a time of last change say nothing about the photo.
		matters := func(b meta.Block) bool { return b.ID != "bKGD" && b.ID != "tIME" }
		o.note(slices.ContainsFunc(md.PNGChunks, matters), "other PNG chunks")
	}
	if !o.has(holdsTags) {
		o.note(len(md.EXIF) > 0, "EXIF")
		o.note(len(md.XMP) > 0, "XMP")
	}
	if !o.has(holdsIPTC) {
		o.note(len(md.IPTC) > 0, "IPTC")
		o.note(len(md.Photoshop) > 0, "Photoshop resources")
	}
	needsUnit := o.Format == BMP && md.Resolution.Unit == meta.NoUnit
	o.note(md.Resolution.IsSet() && (!o.has(holdsResolution) || needsUnit), "the resolution")
}

// adaptText leaves in meta.Text only what the encoder writes as text.
func (o *output) adaptText() {
	if o.Format == PNG {
		return
	}
	var comments, others []meta.Text
	for _, text := range o.meta.Text {
		switch {
		case o.has(holdsComments) && strings.EqualFold(text.Key, meta.CommentKey):
			comments = append(comments, text)
		case !strings.HasPrefix(text.Key, "date:"): // ImageMagick's record of file times
			others = append(others, text)
		}
	}
	o.meta.Text = comments
	if o.has(holdsTags) {
		others = o.meta.MoveTextToXMP(others)
	}
	const named = 5
	for _, text := range others[:min(named, len(others))] {
		o.note(true, fmt.Sprintf("the text %q", meta.AsUTF8(text.Key)))
	}
	o.note(len(others) > named, fmt.Sprintf("%d more texts", len(others)-named))
}
