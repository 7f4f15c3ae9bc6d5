package job

import (
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
)

func (s Settings) markFor(f File, input imagefile.Format, source origin.Stamp, r Result) origin.Mark {
	mark := origin.Mark{
		Source:   source,
		Denoised: !s.ConvertOnly,
		Findings: &origin.Findings{Impulses: r.Impulses, Reason: r.Reason},
		Options:  s.Record(input),
	}
	if s.ConvertOnly {
		earlier, _, _ := origin.ReadMark(f.Input)
		mark.Denoised = earlier.Denoised
	} else if noise := math.Round(r.ChromaNoise*100) / 100; !s.Denoise.Plain && noise < math.Inf(1) {
		mark.Findings.Noise = &noise
	}
	return mark
}

// Record names the settings that shape the result of an input in this format, and are not at their
// defaults. The mask must have been loaded. The output's format is left out, as its name tells it.
func (s Settings) Record(input imagefile.Format) origin.Options {
	record := origin.Options{}
	note(record, "quality", s.quality())
	note(record, "depth", int(s.Write.Depth))
	if s.Write.Strip {
		record["strip"] = ""
	}
	if input == imagefile.Raw {
		note(record, "develop", s.Read.Develop, imagefile.DevelopSRGB)
	}
	if s.ConvertOnly {
		record["steps"] = "0"
		return record
	}
	o := s.Denoise
	note(record, "p", o.P, 1)
	note(record, "steps", o.Steps)
	note(record, "strength", o.Strength, 1)
	if o.RepairOnly {
		record["strength"] = "0"
	}
	note(record, "luma", o.Luma)
	note(record, "repair", o.Repair, denoise.RepairAuto)
	note(record, "sigma", o.Sigma)
	note(record, "grain", o.Grain)
	if o.Plain {
		record["plain"] = ""
	}
	note(record, "dt", o.Dt)
	note(record, "delta", o.Delta)
	note(record, "tol", o.Tol)
	note(record, "scheme", o.Scheme)
	if s.mask != nil {
		record["mask"] = fmt.Sprintf("%016x", s.mask.checksum)
	}
	return record
}

// note records a value, unless it is zero or another spelling of the default.
func note[T comparable](record origin.Options, name string, value T, defaults ...T) {
	var zero T
	if value != zero && !slices.Contains(defaults, value) {
		record[name] = fmt.Sprint(value)
	}
}

// quality is zero for a format that takes none.
func (s Settings) quality() int {
	if s.Write.Format == imagefile.JPEG || s.Write.Format.NeedsProgram() {
		return s.Write.Quality
	}
	return 0
}
