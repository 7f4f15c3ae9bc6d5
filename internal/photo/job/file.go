package job

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
)

// A File says where a picture comes from and where its result goes.
type File struct {
	Destination
	// Stdin, if not nil, is read in place of Input, and Stdout is written in place of Path.
	Stdin  io.Reader
	Stdout io.Writer

	// The rest may be nil. They let a batch follow the work, and an error from one ends it.

	// Admit is called just before decoding, in place of the check for memory.
	Admit func() error
	// Decoded is called once the picture is known to be acceptable, before the output is touched.
	Decoded func(*imagefile.Picture) error
	// Cleaned is called before writing.
	Cleaned func(*imagefile.Picture)
}

// Run reads, checks, denoises and saves one file, in the format s.Write.Format. Errors name the input.
func (s Settings) Run(ctx context.Context, f File) (Result, error) {
	start := time.Now()
	inPlace := isRegular(f.Input) && SameFile(f.Input, f.Path)
	if inPlace && f.Replace < Overwrite {
		return Result{}, f.blame(ErrIsInput)
	}
	if err := s.CheckEncoder(); err != nil {
		return Result{}, err
	}
	s, err := s.LoadMask(ctx)
	if err != nil {
		return Result{}, err
	}
	picture, source, err := s.read(ctx, f)
	if err != nil {
		return Result{}, err
	}
	if err := s.check(f, picture); err != nil {
		return Result{}, f.blame(err)
	}
	result, err := s.Clean(ctx, picture)
	if err != nil {
		return Result{}, f.blame(err)
	}
	if f.Cleaned != nil {
		f.Cleaned(picture)
	}
	result.Mark = s.markFor(f, picture.Format, source, result)
	result.Mark.InPlace = inPlace
	if err := s.save(ctx, f, picture, &result); err != nil {
		return Result{}, err
	}
	result.Elapsed = time.Since(start)
	return result, nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func (f File) blame(err error) error {
	if f.Stdin != nil {
		return fmt.Errorf("standard input: %w", err)
	}
	return fmt.Errorf("%s: %w", f.Input, err)
}

// read also stamps the very bytes that it decodes.
func (s Settings) read(ctx context.Context, f File) (picture *imagefile.Picture, source origin.Stamp, err error) {
	info, statErr := os.Stat(f.Input)
	options := s.Read
	options.Admit = func(header imagefile.Header, file *io.SectionReader) (err error) {
		if f.Admit != nil {
			err = f.Admit()
		} else {
			err = memory.Check(s.MemoryNeed(header, file.Size()).Peak)
		}
		if err == nil {
			source, err = origin.StampBytes(ctx, file)
		}
		return err
	}
	if f.Stdin != nil {
		picture, err = imagefile.Decode(ctx, f.Stdin, options)
		if err != nil {
			err = f.blame(err)
		}
		return picture, source, err
	}
	picture, err = imagefile.Read(ctx, f.Input, options)
	if statErr == nil {
		source.Modified = info.ModTime().UnixNano()
	}
	return picture, source, err
}

// check finds out, before the long work, whether the result can be made and written.
func (s Settings) check(f File, picture *imagefile.Picture) error {
	if err := imagefile.CheckOutput(picture.Header(), s.Write); err != nil {
		return err
	}
	if err := s.mask.check(picture); err != nil {
		return err
	}
	if f.Decoded != nil {
		if err := f.Decoded(picture); err != nil {
			return err
		}
	}
	if f.Stdout != nil {
		return nil
	}
	return f.fileOptions().Check(f.Path)
}

func (s Settings) save(ctx context.Context, f File, picture *imagefile.Picture, result *Result) error {
	write := func(w io.Writer) error {
		warnings, err := imagefile.Encode(ctx, w, picture, s.Write)
		result.Warnings = append(result.Warnings, warnings...)
		return err
	}
	if result.Unchanged && s.mayCopy() && picture.Format == s.Write.Format && isRegular(f.Input) {
		result.Warnings = nil // they told what decoding dropped, and a copy drops nothing
		write = func(w io.Writer) error { return f.CopyInput(w, result.Mark.Source) }
	}
	if f.Stdout != nil {
		if err := write(f.Stdout); err != nil {
			return fmt.Errorf("standard output: %w", err)
		}
		return nil
	}
	warnings, err := f.Save(ctx, result.Mark, write)
	if err != nil {
		return f.blame(err)
	}
	result.Warnings = append(result.Warnings, s.Texts(warnings...)...)
	return nil
}

// mayCopy reports whether an unchanged picture is to be copied, and nothing asks for other bytes.
func (s Settings) mayCopy() bool {
	return s.CopyUnchanged && !s.Write.Strip && s.Write.Depth == 0 && s.quality() == 0
}

// CheckEncoder says what to install, if these settings need an encoder that is missing.
func (s Settings) CheckEncoder() error {
	if s.ConvertOnly && s.mayCopy() {
		return nil
	}
	return s.Write.Format.CheckEncoder()
}
