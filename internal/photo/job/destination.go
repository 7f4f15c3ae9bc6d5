package job

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
)

// A Destination is the file that a picture's result goes to.
type Destination struct {
	Path string
	// Input is the file that the picture came from, or "" for a stream. The result
	// is as private as it is.
	Input string
	// Preserve also copies the input's date, permissions and attributes.
	Preserve bool
	// Guarded keeps a file at Path under another name, unless it is an earlier result
	// of the same picture.
	Guarded bool
	// MustMark is for a result among the inputs, which only its mark tells from them.
	MustMark bool

	source  origin.Stamp
	keepOld bool
}

// Check reports why Save would be unable to write.
func (d *Destination) Check() error { return d.fileOptions().Check(d.Path) }

func (d *Destination) fileOptions() atomicfile.Options {
	return atomicfile.Options{Source: d.Input, Preserve: d.Preserve, KeepOld: d.keepOld}
}

// Inspect must see the picture before it is cleaned.
func (d *Destination) Inspect(ctx context.Context, picture *imagefile.Picture, read imagefile.ReadOptions) {
	d.source, _ = origin.StampOf(d.Input) // a stream has none
	if info, err := os.Stat(d.Path); !d.Guarded || err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return
	}
	if mark, now, ok := origin.ReadMark(d.Path); ok && mark.Self == now && mark.Source == d.source && d.source.Size > 0 {
		return
	}
	d.keepOld = !holdsResultOf(ctx, d.Path, picture, read)
}

// holdsResultOf judges by content. It is false for a file that cannot be read.
func holdsResultOf(ctx context.Context, path string, picture *imagefile.Picture, read imagefile.ReadOptions) bool {
	header, err := imagefile.ReadHeader(path)
	hasThatSize := func(f imagefile.Frame) bool { return f.Image.Width*f.Image.Height == header.Width*header.Height }
	if err != nil || !slices.ContainsFunc(picture.Frames(), hasThatSize) {
		return false
	}
	if memory.Check(Settings{Read: read, ConvertOnly: true}.MemoryNeed(header, 0).Peak) != nil {
		return false
	}
	old, err := imagefile.Read(ctx, path, read)
	return err == nil && origin.Derives(old, picture)
}

// Source identifies the input as Inspect found it.
func (d *Destination) Source() origin.Stamp { return d.source }

// Save writes the cleaned picture, and adds its warnings to result.
func (d *Destination) Save(ctx context.Context, picture *imagefile.Picture, s Settings, result *Result) error {
	mark := origin.Mark{Source: d.source, Denoised: !s.ConvertOnly, Findings: s.Findings(*result)}
	if s.ConvertOnly {
		earlier, _, _ := origin.ReadMark(d.Input)
		mark.Denoised = earlier.Denoised
	}
	options := d.fileOptions()
	options.Seal = func(temporary string) {
		if mark.Attach(temporary) == nil || !d.MustMark {
			return
		}
		if err := mark.AttachBeside(temporary, d.Path); err != nil {
			result.Warnings = append(result.Warnings, fmt.Sprintf("it cannot be marked as done, so another run would denoise it again: %v", err))
		}
	}
	kept, err := options.Write(ctx, d.Path, func(w io.Writer) error {
		warnings, err := imagefile.Encode(ctx, w, picture, s.Write)
		result.Warnings = append(result.Warnings, warnings...)
		return err
	})
	if kept != "" {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%s held something other than a result of this picture, which is now %s; -overwrite keeps no copy", d.Path, kept))
	}
	return err
}

// Findings returns what is worth remembering of a result.
func (s Settings) Findings(r Result) *origin.Findings {
	found := &origin.Findings{Impulses: r.Impulses, Reason: r.Reason}
	if noise := math.Round(r.ChromaNoise*100) / 100; !s.ConvertOnly && !s.Denoise.Plain && noise < math.Inf(1) {
		found.Noise = &noise
	}
	return found
}
