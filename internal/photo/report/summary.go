package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// A summary is the part of the page that needs no script.
type summary struct {
	Photos                              int
	Denoised, Unchanged, Unknown, Stale int
	Earlier, Warned                     int
	Noise                               string // the median, if any was measured
	InputSize, OutputSize               string
	// Flags and OtherFolders are sorted by their number of photos.
	Flags, OtherFolders []group
	// UnknownFlags counts the results whose flags nothing records.
	UnknownFlags int
}

// A group is a number of photos that have something in common.
type group struct {
	Text   string
	Photos int
}

// Count spells the number of photos.
func (g group) Count() string {
	if g.Photos == 1 {
		return "1 photo"
	}
	return fmt.Sprintf("%d photos", g.Photos)
}

func summarise(photos []photo) summary {
	s := summary{Photos: len(photos)}
	statuses, flags, folders := map[status]int{}, map[string]int{}, map[string]int{}
	var noises []float64
	var in, out int64
	for _, entry := range photos {
		statuses[entry.Status]++
		if len(entry.Warnings)+len(entry.Notes) > 0 {
			s.Warned++
		}
		if entry.Folders != "" {
			folders[entry.Folders]++
		}
		if entry.Status == stale { // it has no result of its own
			continue
		}
		if entry.Earlier {
			s.Earlier++
		}
		if entry.Flags != nil {
			flags[*entry.Flags]++
		} else {
			s.UnknownFlags++
		}
		if entry.Noise != nil {
			noises = append(noises, *entry.Noise)
		}
		in, out = in+entry.Files.Input.Size, out+entry.Files.Output.Size
	}
	s.Denoised, s.Unchanged = statuses[denoised], statuses[unchanged]
	s.Unknown, s.Stale = statuses[unknown], statuses[stale]
	s.Flags, s.OtherFolders = largestFirst(flags), largestFirst(folders)
	s.InputSize, s.OutputSize = fileSize(in), fileSize(out)
	if n := len(noises); n > 0 {
		slices.Sort(noises)
		s.Noise = fmt.Sprintf("%.1f", (noises[(n-1)/2]+noises[n/2])/2)
	}
	return s
}

func largestFirst(counts map[string]int) []group {
	var groups []group
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		groups = append(groups, group{text, counts[text]})
	}
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(b.Photos, a.Photos) })
	return groups
}

func fileSize(bytes int64) string {
	size, units := float64(bytes)/1000, []string{"kB", "MB", "GB", "TB"}
	for size >= 1000 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}
