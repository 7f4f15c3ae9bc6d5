package imagefile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/tiff"
)

// ReadHeader describes the regular file at path without decoding it.
func ReadHeader(path string) (h Header, err error) {
	err = withFile(context.Background(), path, func(file *os.File, info fs.FileInfo) error {
		return codec.Guard(func() (err error) {
			src := io.NewSectionReader(file, 0, info.Size())
			format, err := identify(context.Background(), src)
			if err != nil {
				return err
			}
			h, err = readHeader(src, format)
			return err
		})
	})
	return h, err
}

func readHeader(src *io.SectionReader, format Format) (Header, error) {
	h, err := formats[format].readHeader(src)
	h.Format, h.ProgramBytes = format, formats[format].decoderBytes*h.samples()
	return h, err
}

// samples counts those of the main image. It is capped, so that a product cannot overflow.
func (h Header) samples() int64 {
	return int64(min(float64(h.Width)*float64(h.Height)*float64(h.Layout), 1<<50))
}

// Read decodes the file or pipe at path, whatever its name, unless it is a camera raw
// without a signature. Errors name the path.
func Read(ctx context.Context, path string, opts ReadOptions) (p *Picture, err error) {
	err = withFile(ctx, path, func(file *os.File, info fs.FileInfo) (err error) {
		if info.Mode().IsRegular() {
			p, err = decode(ctx, file, info.Size(), opts)
		} else {
			p, err = Decode(ctx, file, opts)
		}
		return err
	})
	return p, err
}

// Decode reads a stream to its end and decodes it.
func Decode(ctx context.Context, r io.Reader, opts ReadOptions) (*Picture, error) {
	// A read from a pipe cannot be interrupted.
	whole, err := codec.Detached(ctx, func() (*spool, error) {
		in := bufio.NewReader(r)
		start, err := in.Peek(sniffSize)
		if err != nil && err != io.EOF {
			return nil, err
		}
		if _, err := sniff(start); err != nil {
			return nil, err
		}
		return newSpool(ctx, in, opts.maxPixels())
	})
	if err != nil {
		return nil, explain(err)
	}
	p, err := decode(ctx, whole, whole.size, opts)
	return p, explain(err)
}

func (o ReadOptions) maxPixels() int64 { return cmp.Or(o.MaxPixels, DefaultMaxPixels) }

func (o ReadOptions) forCodec() codec.Options {
	return codec.Options{MaxPixels: o.maxPixels(), Threads: o.Threads}
}

func (o ReadOptions) admit(src *io.SectionReader, format Format) error {
	if o.Admit == nil {
		return nil
	}
	h, err := readHeader(src, format)
	if err != nil {
		return nil // decoding will say why
	}
	return o.Admit(h.As(o), src)
}

func withFile(ctx context.Context, path string, use func(*os.File, fs.FileInfo) error) error {
	err := func() error {
		// Opening a named pipe waits for its writer.
		file, err := codec.Detached(ctx, func() (*os.File, error) { return os.Open(path) })
		if err != nil {
			return err
		}
		defer file.Close()
		info, err := file.Stat()
		if err != nil {
			return err
		}
		if info.IsDir() {
			return fmt.Errorf("%w: it is a folder", ErrNotImage)
		}
		return use(file, info)
	}()
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, explain(err))
}

var errTruncated = errors.New("the file is truncated: it ends before the picture does; copy or download it again")

// explain puts the errors of readers in the user's terms.
func explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, codec.ErrTruncated) {
		return errTruncated
	}
	if pathError, ok := err.(*fs.PathError); ok {
		return pathError.Err
	}
	return err
}

// sniffSource tells a file's format by its content.
func sniffSource(src *io.SectionReader) (Format, error) {
	start, err := codec.Bytes(src, 0, min(sniffSize, src.Size()))
	if err != nil {
		return "", err
	}
	format, err := sniff(start)
	if format == TIFF && tiff.IsRaw(src) {
		return Raw, nil
	}
	return format, err
}

// identify is sniffSource, but it also asks LibRaw about a file that is named as a raw: some
// have no header, and some look like a TIFF of their preview.
func identify(ctx context.Context, src *io.SectionReader) (Format, error) {
	format, err := sniffSource(src)
	if format == TIFF || err != nil {
		isRaw, unasked := external.IsRaw(ctx, src)
		if isRaw {
			return Raw, nil
		}
		if unasked != nil && errors.Is(err, ErrNotImage) {
			return "", fmt.Errorf("%w, unless it is camera raw; %w", ErrNotImage, unasked)
		}
	}
	return format, err
}

func decode(ctx context.Context, file io.ReaderAt, size int64, opts ReadOptions) (*Picture, error) {
	watched := &watchedReader{ctx: ctx, file: file}
	src := io.NewSectionReader(watched, 0, size)
	unwatched := io.NewSectionReader(file, 0, size) // this one still leads to the file's name
	var p Picture
	var found meta.Collector
	err := codec.Guard(func() (err error) {
		p.Format, err = identify(ctx, unwatched)
		if err != nil {
			return err
		}
		if err := opts.admit(unwatched, p.Format); err != nil {
			return err
		}
		if err := formats[p.Format].decode(ctx, src, opts, &p, &found); err != nil {
			return err
		}
		if opts.OnePicture && p.pictures > 1 {
			return severalPictures(p.pictures, "this command takes one; give it another file")
		}
		if opts.OnePicture {
			if err := replaceNonFinite(ctx, p.Image, opts.Threads, &found); err != nil {
				return err
			}
		}
		if p.pictures <= 1 { // the frames of a stack must stay alike
			p.Image, err = matchProfile(ctx, p.Image, opts.Threads, &found)
		}
		return err
	})
	// A decoder may have taken a failed read for damage, or for a missing tag.
	if err := cmp.Or(ctx.Err(), watched.failure(), err); err != nil {
		return nil, err
	}
	p.Meta, p.Warnings, p.Original = found.Metadata, found.Warnings, found.Original
	p.coding = codingOf(found.Original)
	return &p, nil
}
