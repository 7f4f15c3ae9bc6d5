package batch

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
)

// An action is the work that a file needs.
type action int

const (
	nothing action = iota // its Status is settled
	denoise
	review // compare it with the output that is there
	duplicate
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
	// its format cannot be written.
	original string
}

func (t task) failed(err error) task {
	t.action, t.Status, t.Err = nothing, Failed, err
	return t
}

func (t task) settled(status Status, warnings ...string) task {
	t.action, t.Status, t.Result.Warnings = nothing, status, append(t.Result.Warnings, warnings...)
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
func (p planner) tasks(listed listing) iter.Seq[task] {
	return func(yield func(task) bool) {
		if listed.err != nil {
			yield(task{Outcome: Outcome{Input: p.inPath(listed.path)}}.failed(listed.err))
			return
		}
		// Only names with one stem can lead to one output.
		namesakes := map[string][]string{}
		for _, name := range slices.Concat(listed.files, listed.folders) {
			key := p.nameKey(stem(name))
			namesakes[key] = append(namesakes[key], name)
		}
		for _, kind := range []struct {
			names []string
			plan  func(t task, name string) task
		}{
			{listed.files, func(t task, name string) task { return p.planFile(t, listed, namesakes[p.nameKey(stem(name))]) }},
			{listed.verbatim, p.planCopy},
			{listed.links, p.planLink},
			{listed.system, func(t task, _ string) task { return t.settled(System) }},
		} {
			for _, name := range kind.names {
				if p.Shard.holds(filepath.Join(listed.path, name)) && !yield(kind.plan(p.newTask(listed.path, name), name)) {
					return
				}
			}
		}
	}
}

func (p planner) newTask(folder, name string) task {
	return task{Outcome: Outcome{Input: p.inPath(filepath.Join(folder, name))}, folder: folder}
}

func (p planner) planFile(t task, listed listing, namesakes []string) task {
	name := filepath.Base(t.Input)
	t.bytes = fileSize(t.Input)
	if p.inputs.echoes[t.Input] {
		return p.planLink(t, name)
	}
	if t = p.identify(t); t.Status == Ignored {
		return p.planCopy(t, p.sidecarName(listed, name))
	}
	if original := p.outPath(filepath.Join(t.folder, name)); p.copies && !p.inputs.hold(resolve(original)) {
		t.original = original
	}
	if t.Status == Failed {
		return t
	}
	replacesItself := sameFile(t.Input, t.Output)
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
		return t
	case p.inPlace && !isLink(t.Output):
		// A converted image goes beside its input.
	case p.inputs.hold(resolve(t.Output)):
		return t.failed(errAmongInputs(t))
	}
	return p.considerExisting(t)
}

func errSameFile(t task) error {
	return fmt.Errorf("%s: its output, %s, is the same file; give -overwrite to replace it", t.Input, t.Output)
}

func errAmongInputs(t task) error {
	return fmt.Errorf("%s: its output, %s, would lie among the inputs, as %s", t.Input, t.Output, resolve(t.Output))
}

func errRivals(t task, rival string) error {
	return fmt.Errorf("%s: it and %s would both become %s; rename one", t.Input, rival, t.Output)
}

// wasDenoised reports whether the file at path is a result that this run should leave alone.
func (p planner) wasDenoised(path string) bool {
	mark, _, _ := origin.ReadMark(path)
	return mark.Denoised && !p.Force && !p.Settings.ConvertOnly
}

// findRival looks for another input with the same output. Rivals from every
// shard count, so that all shards reach the same verdict.
func (p planner) findRival(t task, listed listing, namesakes []string) error {
	for _, other := range namesakes {
		rival := p.newTask(listed.path, other)
		if rival.Input == t.Input || rival.Input == t.Output && p.wasDenoised(rival.Input) {
			continue
		}
		if rival = p.identify(rival); slices.Contains(listed.folders, other) {
			rival.Output = p.outPath(filepath.Join(listed.path, other))
		}
		// A raw or HEIC file gives way to the picture that was exported from it.
		givesWay := rival.header.Format.NeedsProgram() && !t.header.Format.NeedsProgram()
		if p.nameKey(rival.Output) == p.nameKey(t.Output) && !givesWay {
			return errRivals(t, rival.Input)
		}
	}
	return nil
}

// identify reads a file's header and names its output.
func (p planner) identify(t task) task {
	var err error
	if t.header, err = job.Identify(t.Input); errors.Is(err, job.ErrOtherFile) {
		return t.settled(Ignored)
	} else if err != nil {
		return t.failed(err)
	}
	return p.aim(t)
}

// aim names the output of an image.
func (p planner) aim(t task) task {
	name, format := outputName(filepath.Base(t.Input), t.header, p.Settings.Write.Format)
	t.action, t.format, t.Output = denoise, format, p.outPath(filepath.Join(t.folder, name))
	return t
}

// outputName keeps a file's name unless it is to be converted, as asked or
// because its own format cannot be written.
func outputName(name string, content imagefile.Header, wanted imagefile.Format) (string, imagefile.Format) {
	if wanted != "" {
		return stem(name) + wanted.Extension(), wanted
	}
	if format, err := imagefile.ParseFormat(filepath.Ext(name)); err == nil {
		return name, format
	}
	if isWritable(string(content.Format)) && job.ImageExtension(name) == "" {
		return name, content.Format
	}
	format := job.StandIn(content)
	return stem(name) + format.Extension(), format
}

func isWritable(formatOrExtension string) bool {
	_, err := imagefile.ParseFormat(formatOrExtension)
	return err == nil
}

// stem drops only an image's extension: in "scan.001" the number is part of the name.
func stem(name string) string { return strings.TrimSuffix(name, job.ImageExtension(name)) }

// considerExisting decides about a file that stands where the output goes.
// Writes are atomic, so any output with content is a finished one. Even an
// outdated one is kept: if the two folders were swapped, it is an original.
func (p planner) considerExisting(t task) task {
	output, err := os.Stat(t.Output)
	switch {
	case err != nil:
		return t // if the cause is not its absence, writing will report it
	case !output.Mode().IsRegular():
		return t.failed(fmt.Errorf("%s: its output, %s, exists and is not a file", t.Input, t.Output))
	case p.Force || output.Size() == 0 || p.copies && isMereCopy(t):
		return t
	}
	return p.skip(t)
}
