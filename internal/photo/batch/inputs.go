package batch

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
)

// inputs knows, before anything is written, where every input really lies. Links
// on either side can make an output's path lead to one.
type inputs struct {
	roots  []string // real paths of the folders that are walked
	infos  []fs.FileInfo
	out    string            // the real path of the output folder, which may not exist yet
	linked map[string]string // from a real path to the first link that leads to it
	// toResults are the links that lead to a result in the output folder, or will once it is made.
	toResults map[string]bool
	bytes     float64 // in the shard's files, if they were to be counted
}

// survey walks the whole tree. What it keeps grows only with the number of links.
func (p planner) survey(ctx context.Context, countBytes bool) *inputs {
	found := &inputs{linked: map[string]string{}, toResults: map[string]bool{}, out: p.realOut}
	for listed := range p.walk(ctx) {
		if listed.root != "" {
			info, _ := os.Stat(listed.root)
			found.roots, found.infos = append(found.roots, listed.root), append(found.infos, info)
		}
		for _, name := range listed.linkedFiles {
			path := filepath.Join(listed.path, name)
			link := p.inPath(path)
			if real := resolve(link); p.isResult(real) && real != resolve(p.outPath(path)) {
				found.toResults[link] = true
			} else if found.linked[real] == "" {
				found.linked[real] = link
			}
		}
		for _, name := range slices.Concat(listed.files, listed.verbatim) {
			if path := filepath.Join(listed.path, name); countBytes && p.Shard.holds(path) && ctx.Err() == nil {
				found.bytes += float64(fileSize(p.inPath(path)))
			}
		}
	}
	return found
}

func (t tree) isResult(real string) bool {
	if !t.isInOutput(real) {
		return false
	}
	mark, now, _ := origin.ReadMark(real)
	return mark.Denoised || now == origin.Stamp{}
}

// hold reports whether a file at a real path is, or would become, an input.
func (in *inputs) hold(real string) bool {
	if in.linked[real] != "" {
		return true
	}
	// Folders are compared as files, since a disk may have several spellings for one.
	for folder, below := filepath.Dir(real), real; folder != below; folder, below = filepath.Dir(folder), folder {
		info, _ := os.Stat(folder)
		if slices.ContainsFunc(in.infos, func(root fs.FileInfo) bool { return os.SameFile(info, root) }) {
			return true
		}
		if folder == in.out || job.SameFile(folder, in.out) {
			return false
		}
	}
	return false
}

// isSecondName reports whether the input at path is a link to a file that is also
// taken under another name.
func (in *inputs) isSecondName(path string) bool {
	if !isLink(path) {
		return false
	}
	real := resolve(path)
	isWalkedFrom := func(root string) bool { return visiblyWithin(real, root) }
	return in.linked[real] != path || slices.ContainsFunc(in.roots, isWalkedFrom)
}
