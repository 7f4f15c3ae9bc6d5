package batch

import (
	"context"
	"fmt"
	"os"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

// RunFiles denoises the named images into the folder out, each as the main command would: an output
// that exists is replaced, and kept under another name unless it is a result of the same picture.
// Force, Preserve, Shard, Filter, DryRun and Page do not apply.
func RunFiles(ctx context.Context, paths []string, out string, opts Options) (err error) {
	plan := planner{tree: tree{out: out}, Options: opts}
	plan.Settings, err = plan.Settings.LoadMask(ctx)
	if err != nil {
		return err
	}
	err = plan.checkEncoders(func(yield func(task) bool) {
		for _, path := range paths {
			if !yield(plan.planNamed(path)) {
				return
			}
		}
	})
	if err != nil {
		return err
	}
	if err := plan.makeOutput(); err != nil {
		return err
	}
	tasks := plan.planFiles(paths)
	var total float64
	for _, t := range tasks {
		total += float64(t.bytes)
	}
	ctx, workers := newPool(ctx, plan.tree, plan.Options, total)
	workers.startAll(ctx, slices.Values(tasks))
	return workers.wait(ctx)
}

func (p planner) planFiles(paths []string) (tasks []task) {
	inputs, claims := map[string]bool{}, map[string][]string{} // by real path
	key := func(path string) string { return p.nameKey(resolve(path)) }
	for _, path := range paths {
		t := p.planNamed(path)
		inputs[key(path)] = true
		if t.Status != Failed {
			rivals := claims[key(t.Output)]
			if slices.ContainsFunc(rivals, func(rival string) bool { return job.SameFile(rival, path) }) {
				continue // it was named twice
			}
			claims[key(t.Output)] = append(rivals, path)
		}
		tasks = append(tasks, t)
	}
	for i, t := range tasks {
		if t.Status == Failed {
			continue
		}
		isOwn := func(path string) bool { return path == t.Input }
		rivals := slices.DeleteFunc(slices.Clone(claims[key(t.Output)]), isOwn)
		switch replacesItself := job.SameFile(t.Input, t.Output); {
		case len(rivals) > 0:
			tasks[i] = t.failed(errRivals(t, rivals[0]))
		case replacesItself && !p.Overwrite:
			tasks[i] = t.failed(errSameFile(t))
		case !replacesItself && inputs[key(t.Output)]:
			tasks[i] = t.failed(errAmongInputs(t))
		}
	}
	return tasks
}

func (p planner) planNamed(path string) task {
	t := task{Outcome: Outcome{Input: path}, folder: ".", bytes: fileSize(path)}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return t.failed(fmt.Errorf("%s: it is a folder; the batch command denoises folders", path))
	} else if err == nil && !info.Mode().IsRegular() {
		return t.failed(fmt.Errorf("%s: it is a pipe or a device, so its output needs a name", path))
	}
	header, err := imagefile.ReadHeader(path)
	if err != nil {
		t.header.Format = header.Format
		return t.failed(err)
	}
	if p.Overwrite {
		t.replace = job.Overwrite
	}
	return p.aim(t, header)
}
