package batch

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

// A task is one input file. Its Status is empty if there is work to do.
type task struct {
	Outcome
	header imagefile.Header
	format imagefile.Format // of the output
	bytes  int64
}

func (t task) failed(err error) task {
	t.Status, t.Err = Failed, err
	return t
}

// A planner decides what becomes of each file, and changes nothing.
type planner struct {
	tree
	Options
}

// totalBytes sums the sizes of the shard's files.
func (p planner) totalBytes(ctx context.Context) (total float64) {
	for listed := range p.walk(ctx) {
		for _, name := range listed.files {
			if path := filepath.Join(listed.path, name); p.Shard.holds(path) && ctx.Err() == nil {
				total += float64(fileSize(p.inPath(path)))
			}
		}
	}
	return total
}

func fileSize(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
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
		for _, name := range listed.files {
			if p.Shard.holds(filepath.Join(listed.path, name)) && !yield(p.plan(listed, name, namesakes[p.nameKey(stem(name))])) {
				return
			}
		}
	}
}

func (p planner) plan(listed listing, name string, namesakes []string) task {
	t := p.identify(listed.path, name)
	t.bytes = fileSize(t.Input)
	if t.Status != "" {
		return t
	}
	// Rivals from every shard count, so that all shards reach the same verdict.
	for _, other := range slices.DeleteFunc(slices.Clone(namesakes), func(n string) bool { return n == name }) {
		rival := p.identify(listed.path, other)
		if slices.Contains(listed.folders, other) {
			rival.Output = p.outPath(filepath.Join(listed.path, other))
		}
		if p.nameKey(rival.Output) == p.nameKey(t.Output) {
			return t.failed(fmt.Errorf("%s: it and %s would both become %s; rename one", t.Input, rival.Input, t.Output))
		}
	}
	target := filepath.Join(p.realOut, listed.path, name)
	if within(target, p.realIn) && !within(p.realOut, p.realIn) {
		return t.failed(fmt.Errorf("%s: its output, %s, would lie among the inputs", t.Input, t.Output))
	}
	return p.considerExisting(t)
}

// identify reads a file's header and names its output.
func (p planner) identify(folder, name string) task {
	t := task{Outcome: Outcome{Input: p.inPath(filepath.Join(folder, name))}}
	var err error
	if t.header, err = job.Identify(t.Input); errors.Is(err, job.ErrOtherFile) {
		t.Status = Ignored
		return t
	} else if err != nil {
		return t.failed(err)
	}
	name, t.format = outputName(name, t.header, p.Settings.Write.Format)
	t.Output = p.outPath(filepath.Join(folder, name))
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
	if format, err := imagefile.ParseFormat(string(content.Format)); err == nil && job.ImageExtension(name) == "" {
		return name, format
	}
	format := job.StandIn(content)
	return stem(name) + format.Extension(), format
}

// stem drops only an image's extension: in "scan.001" the number is part of the name.
func stem(name string) string { return strings.TrimSuffix(name, job.ImageExtension(name)) }

// considerExisting decides about a file that stands where the output goes.
// Writes are atomic, so any output with content is a finished one. Even an
// outdated one is kept: if the two folders were swapped, it is an original.
func (p planner) considerExisting(t task) task {
	output, err := os.Stat(t.Output)
	if err != nil {
		return t // if the cause is not its absence, writing will report it
	}
	input, err := os.Stat(t.Input)
	switch {
	case err != nil:
		return t.failed(err)
	case !output.Mode().IsRegular():
		return t.failed(fmt.Errorf("%s: its output, %s, exists and is not a file", t.Input, t.Output))
	case os.SameFile(input, output) && !p.Overwrite:
		return t.failed(fmt.Errorf("%s: its output, %s, is the same file; give -overwrite to replace it", t.Input, t.Output))
	case os.SameFile(input, output) || p.Force || output.Size() == 0:
		return t
	case input.ModTime().After(output.ModTime()):
		t.Result.Warnings = []string{"it is newer than its output, which was kept; -force redoes it"}
	}
	t.Status = Skipped
	return t
}
