package batch

import (
	"context"
	"fmt"
	"os"
	"slices"

	"chromadenoise/internal/photo/imagefile"
)

// RunFiles denoises the named images into the folder out, each as the main
// command would: an output that exists is replaced, and kept under another name
// if it holds a different picture. Force, Preserve, Shard and Page do not apply.
func RunFiles(ctx context.Context, paths []string, out string, opts Options) error {
	folders := tree{out: out}
	err := os.MkdirAll(out, 0o777)
	if err == nil {
		folders.foldsNames, err = foldsNames(out)
	}
	if err != nil {
		return fmt.Errorf("cannot write in the folder %s: %w", out, cause(err))
	}
	tasks := planner{tree: folders, Options: opts}.planFiles(paths)
	var total float64
	for _, t := range tasks {
		total += float64(t.bytes)
	}
	ctx, workers := newPool(ctx, folders, opts, total)
	workers.guarded = !opts.Overwrite
	for _, t := range tasks {
		if ctx.Err() == nil {
			workers.start(ctx, t)
		}
	}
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
			if slices.ContainsFunc(rivals, func(rival string) bool { return sameFile(rival, path) }) {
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
		rivals := slices.DeleteFunc(slices.Clone(claims[key(t.Output)]), func(path string) bool { return path == t.Input })
		switch replacesItself := sameFile(t.Input, t.Output); {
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
	var err error
	if t.header, err = imagefile.ReadHeader(path); err != nil {
		return t.failed(err)
	}
	return p.aim(t)
}
