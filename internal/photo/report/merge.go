package report

import (
	"cmp"
	"slices"

	"chromadenoise/internal/photo/origin"
)

// contents is what a page lists, in order.
type contents struct {
	photos   []photo
	failures []failure
	// lostCrops counts the crops of the earlier page that are not among them,
	// and cannot be made again because their originals are gone.
	lostCrops int
}

// A merger joins a run's photos and failures to those of the earlier page.
type merger struct {
	links   linker
	in, out string // absolute
	// trusting takes the earlier page's word for its files, where there is no time to look at them.
	trusting bool

	// What the run came to. Paths are absolute.
	inputs   map[string]bool
	byOutput map[string]photo
	byFiles  map[files][]photo
}

// merge lists what the run did, and what the earlier page shows of files that the
// run did not come to and that have not changed since.
func (p *Page) merge(interrupted bool) contents {
	m := p.newMerger(interrupted)
	all := contents{photos: slices.Clone(p.photos), failures: slices.Clone(p.failures)}
	for _, old := range p.earlier.photos {
		switch {
		case !m.isSuperseded(old) && m.stillHolds(old.Output, old.Files.Output):
			all.photos = append(all.photos, m.carryPhoto(old))
		case m.isLastOfOriginal(old):
			all.lostCrops++
		}
	}
	for _, old := range p.earlier.failures {
		if old.Content != nil && !m.inputs[m.links.path(old.Input)] && m.stillHolds(old.Input, *old.Content) {
			all.failures = append(all.failures, m.carryFailure(old))
		}
	}
	slices.SortFunc(all.photos, func(a, b photo) int {
		return cmp.Or(cmp.Compare(a.Folders, b.Folders), cmp.Compare(a.Name, b.Name))
	})
	slices.SortFunc(all.failures, func(a, b failure) int {
		return cmp.Or(cmp.Compare(a.Folder, b.Folder), cmp.Compare(a.Name, b.Name))
	})
	return all
}

func (p *Page) newMerger(interrupted bool) merger {
	m := merger{
		links:    p.links,
		in:       absolute(p.in),
		out:      absolute(p.out),
		trusting: interrupted,
		inputs:   map[string]bool{},
		byOutput: map[string]photo{},
		byFiles:  map[files][]photo{},
	}
	for _, entry := range p.photos {
		m.inputs[m.links.path(entry.Input)] = true
		m.byOutput[m.links.path(entry.Output)] = entry
		m.byFiles[entry.Files] = append(m.byFiles[entry.Files], entry)
	}
	for _, failed := range p.failures {
		m.inputs[m.links.path(failed.Input)] = true
	}
	return m
}

func (m merger) holds(link string, content origin.Content) bool {
	now, ok := contentOf(m.links.path(link))
	return ok && now == content
}

func (m merger) stillHolds(link string, content origin.Content) bool {
	return m.trusting || m.holds(link, content)
}

// isSuperseded reports whether the run came to the photo's output, by any path.
func (m merger) isSuperseded(old photo) bool {
	output := m.links.path(old.Output)
	if _, found := m.byOutput[output]; found {
		return true
	}
	return slices.ContainsFunc(m.byFiles[old.Files], func(entry photo) bool {
		return sameFile(m.links.path(entry.Output), output)
	})
}

// isLastOfOriginal reports whether the photo's crop is all that is left of its input.
func (m merger) isLastOfOriginal(old photo) bool {
	hasCrop := func(entry photo) bool { return entry.Crop != nil }
	if !hasCrop(old) || old.Status == unchanged || slices.ContainsFunc(m.byFiles[old.Files], hasCrop) {
		return false
	}
	if now, found := m.byOutput[m.links.path(old.Output)]; found && !now.Earlier && now.Input != now.Output {
		return false // the user had the result made again, from an input that is still there
	}
	return !m.holds(old.Input, old.Files.Input)
}

// carryPhoto also writes the links anew, so that a page that was edited cannot pass on one to elsewhere.
func (m merger) carryPhoto(old photo) photo {
	old.Earlier, old.Folders = true, ""
	in, out := m.links.top(old.Input, old.Name), m.links.top(old.Output, old.Name)
	switch {
	case in == m.in && out == m.out:
	case in == out:
		old.Folders = m.links.label(in)
	default:
		old.Folders = m.links.label(in) + " → " + m.links.label(out)
	}
	old.Input, old.Output = m.links.to(m.links.path(old.Input)), m.links.to(m.links.path(old.Output))
	return old
}

func (m merger) carryFailure(old failure) failure {
	old.Folder = ""
	if in := m.links.top(old.Input, old.Name); in != m.in {
		old.Folder = m.links.label(in)
	}
	return old
}
