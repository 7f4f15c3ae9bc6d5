package batch

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

// An action is the work that a file needs.
type action int

const (
	nothing action = iota // its Status is settled
	denoise
	review // read the mark of the output that is there
	duplicate
	duplicateForNow // copy an image that a later run may denoise
	relink
)

// A task is one input file.
type task struct {
	Outcome
	action action
	folder string // relative to the input folder
	header imagefile.Header
	format imagefile.Format // of the output
	bytes  int64
	// original, if set, is where an image is copied as it is, if it fails or if
	// its result has another format because its own is not written by default.
	original string
	replace  job.Permission
}

func (t task) failed(err error) task {
	t.action, t.Status, t.Err = nothing, Failed, err
	return t
}

func (t task) settled(status Status) task {
	t.action, t.Status = nothing, status
	return t
}

// A planner decides what becomes of each file, and changes nothing.
type planner struct {
	tree
	Options
	inputs *inputs
}

// tasks plans the shard's files in one folder. Every shard reports a folder that
// cannot be entered, as each may have lost files in it.
func (p planner) tasks(ctx context.Context, listed listing) iter.Seq[task] {
	return func(yield func(task) bool) {
		if listed.err != nil {
			t := task{Outcome: Outcome{Input: p.inPath(listed.path)}}
			if p.Filter.excludes(listed.path) && !p.copies {
				yield(t.settled(Excluded))
			} else {
				yield(t.failed(listed.err))
			}
			return
		}
		// Only names with one stem can lead to one output.
		namesakes := map[string][]string{}
		for _, name := range slices.Concat(listed.files, listed.folders) {
			key := p.nameKey(stem(name))
			namesakes[key] = append(namesakes[key], name)
		}
		planFile := func(t task, name string) task {
			return p.planFile(ctx, t, listed, namesakes[p.nameKey(stem(name))])
		}
		for _, kind := range []struct {
			names []string
			plan  func(t task, name string) task
		}{
			{listed.files, planFile},
			{listed.verbatim, p.planCopy},
			{listed.links, p.planLink},
			{listed.system, func(t task, _ string) task { return t.settled(System) }},
		} {
			for _, name := range kind.names {
				if !p.Shard.holds(filepath.Join(listed.path, name)) {
					continue
				}
				if !yield(kind.plan(p.newTask(listed.path, name), name)) {
					return
				}
			}
		}
	}
}

func (p planner) newTask(folder, name string) task {
	return task{Outcome: Outcome{Input: p.inPath(filepath.Join(folder, name))}, folder: folder}
}

func (p planner) planFile(ctx context.Context, t task, listed listing, namesakes []string) task {
	name := filepath.Base(t.Input)
	t.bytes = fileSize(t.Input)
	if p.inputs.toResults[t.Input] {
		return p.planLink(t, name)
	}
	t = p.identify(t)
	switch t.Status {
	case Excluded:
		return p.planExcluded(t, listed)
	case Ignored, Backup:
		return p.planCopy(t, p.sidecarName(listed, name))
	}
	if original := p.outPath(filepath.Join(t.folder, name)); p.copies && !p.inputs.hold(resolve(original)) {
		t.original = original
	}
	if t.Status == Failed {
		return t
	}
	replacesItself := job.SameFile(t.Input, t.Output)
	if replacesItself && p.inPlace && (p.inputs.isSecondName(t.Input) || p.wasDenoised(t.Input)) {
		return p.skip(t)
	}
	if err := p.findRival(t, listed, namesakes); err != nil {
		return t.failed(err)
	}
	switch {
	case replacesItself && !p.Overwrite:
		return t.failed(errSameFile(t))
	case replacesItself && !p.inputs.isSecondName(t.Input):
		if p.wasDenoised(t.Input) {
			return p.skip(t)
		}
		t.replace = job.Overwrite
		return t
	case p.inPlace && !isLink(t.Output):
		// A converted image goes beside its input.
	case p.inputs.hold(resolve(t.Output)):
		return t.failed(errAmongInputs(t))
	case p.Force:
		t.replace = job.Anything
	default:
		t.replace = job.CopyOfInput
	}
	return p.considerExisting(ctx, t)
}

func errSameFile(t task) error {
	return fmt.Errorf("%s: cannot write %s: %w", t.Input, t.Output, job.ErrIsInput)
}

func errAmongInputs(t task) error {
	return fmt.Errorf("%s: its output, %s, would lie among the inputs, as %s", t.Input, t.Output, resolve(t.Output))
}

func errRivals(t task, rival string) error {
	return fmt.Errorf("%s: it and %s would both become %s; rename one", t.Input, rival, t.Output)
}

// findRival looks for another file that has a claim to the same output. Rivals from every
// shard count, so that all shards reach the same verdict.
func (p planner) findRival(t task, listed listing, namesakes []string) error {
	for _, other := range namesakes {
		rival, mirror := p.newTask(listed.path, other), p.outPath(filepath.Join(listed.path, other))
		hasThatName := p.nameKey(mirror) == p.nameKey(t.Output)
		if rival.Input == t.Input || p.inPlace && hasThatName && p.wasDenoised(rival.Input) {
			continue
		}
		rival = p.identify(rival)
		var claims bool
		switch {
		case slices.Contains(listed.folders, other):
			claims = hasThatName
		case rival.Status == Failed:
			claims = hasThatName // it may be copied, or be mended and then denoised
		case rival.action != denoise:
			claims = hasThatName && (p.copies || p.inPlace)
		case rival.header.Format.NeedsProgram() && !t.header.Format.NeedsProgram():
			claims = hasThatName // otherwise a raw or HEIC file gives way to the picture that was exported from it
		default:
			claims = p.nameKey(rival.Output) == p.nameKey(t.Output)
		}
		if claims {
			return errRivals(t, rival.Input)
		}
	}
	return nil
}

// identify tells whether a file is to be denoised. If so it reads the header, and names the output.
func (p planner) identify(t task) task {
	name := filepath.Base(t.Input)
	switch {
	case !p.Filter.chooses(filepath.Join(t.folder, name)):
		return t.settled(Excluded)
	case backupName.MatchString(name):
		return t.settled(Backup)
	case p.Settings.Mask != "" && job.SameFile(t.Input, p.Settings.Mask):
		return t.settled(Ignored)
	}
	header, err := job.Identify(t.Input)
	if errors.Is(err, job.ErrOtherFile) {
		return t.settled(Ignored)
	}
	if err != nil {
		t.header.Format = header.Format
		return t.failed(err)
	}
	return p.aim(t, header)
}

// aim names the output of an image.
func (p planner) aim(t task, header imagefile.Header) task {
	name, format := outputName(filepath.Base(t.Input), header.Format, p.Settings.Write.Format)
	t.action, t.header, t.format, t.Output = denoise, header, format, p.outPath(filepath.Join(t.folder, name))
	return t
}

// outputName keeps a file's name unless it is to be converted, as asked or
// because its own format is not written by default.
func outputName(name string, content, wanted imagefile.Format) (string, imagefile.Format) {
	named, _ := imagefile.ParseFormat(filepath.Ext(name))
	format := wanted.For(content)
	switch {
	case wanted == imagefile.Same && format == content:
		return name, format
	case wanted != "":
	case isWrittenByDefault(named):
		return name, named
	case isWrittenByDefault(content) && job.ImageExtension(name) == "":
		return name, content
	case content == imagefile.Raw:
		format = imagefile.TIFF
	default:
		format = imagefile.PNG
	}
	return stem(name) + format.Extension(), format
}

// isWrittenByDefault leaves out the formats whose encoder may not be installed.
func isWrittenByDefault(format imagefile.Format) bool {
	return format.IsWritable() && !format.NeedsProgram()
}

// stem drops only an image's extension: in "scan.001" the number is part of the name.
func stem(name string) string { return strings.TrimSuffix(name, job.ImageExtension(name)) }

// checkEncoders says in one line what to install for these tasks. It looks at them only
// if an encoder that they could need is missing.
func (p planner) checkEncoders(tasks iter.Seq[task]) error {
	missing := map[imagefile.Format]error{}
	for _, input := range []imagefile.Format{imagefile.HEIC, imagefile.AVIF, imagefile.JXL} {
		format := p.Settings.Write.Format.For(input)
		if err := p.settingsFor(format).CheckEncoder(); err != nil {
			missing[format] = err
		}
	}
	if len(missing) == 0 {
		return nil
	}
	var advice []string
	for t := range tasks {
		// A header that cannot be read counts too: the decoder is most often missing with the encoder.
		needsWork := t.action == denoise || t.Status == Failed && t.header.Format.NeedsProgram()
		format := p.Settings.Write.Format.For(t.header.Format)
		if err := missing[format]; err != nil && needsWork {
			advice = append(advice, err.Error())
			delete(missing, format)
		}
	}
	if len(advice) == 0 {
		return nil
	}
	return errors.New(strings.Join(advice, "; "))
}

// settingsFor gives the settings for an output in this format.
func (o Options) settingsFor(format imagefile.Format) job.Settings {
	settings := o.Settings
	settings.CopyUnchanged = settings.Write.Format == imagefile.Same
	settings.Write.Format = format
	return settings
}
