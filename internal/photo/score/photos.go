package score

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/job"
)

type pair struct{ noisy, truth string }

// truthEndings maps the ending of a noisy photo's name to those that its true
// twin may have, in order of preference.
var truthEndings = map[string][]string{
	"_real":  {"_mean"},
	"_noisy": {"_clean", ""},
	"-noisy": {"-clean", ""},
}

// findPhotos sorts the images of a folder into pairs and clean photos, in name order.
func findPhotos(folder string) (clean []string, pairs []pair, err error) {
	images, err := listImages(folder)
	if err != nil {
		return nil, nil, err
	}
	byStem := map[string][]string{}
	for _, path := range images {
		byStem[stem(path)] = append(byStem[stem(path)], path)
	}
	paired := map[string]bool{}
	for _, path := range images {
		truth, err := findTruth(path, byStem)
		if err != nil {
			return nil, nil, err
		}
		if truth != "" {
			pairs = append(pairs, pair{path, truth})
			paired[path], paired[truth] = true, true
		}
	}
	return slices.DeleteFunc(images, func(path string) bool { return paired[path] }), pairs, nil
}

// findTruth returns "" unless path is named as a noisy photo.
func findTruth(path string, byStem map[string][]string) (string, error) {
	for noisyEnding, endings := range truthEndings {
		name, isNoisy := strings.CutSuffix(stem(path), noisyEnding)
		if !isNoisy {
			continue
		}
		for _, ending := range endings {
			if twins := byStem[name+ending]; len(twins) == 1 {
				return twins[0], nil
			} else if len(twins) > 1 {
				return "", fmt.Errorf("%s: both %s and %s could be its true image", path, twins[0], twins[1])
			}
		}
		return "", fmt.Errorf("%s: its true image, %s, is missing", path, name+endings[0]+filepath.Ext(path))
	}
	return "", nil
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func listImages(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var images []string
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if _, err := job.Identify(path); err == nil {
			images = append(images, path)
		} else if !errors.Is(err, job.ErrOtherFile) {
			return nil, err
		}
	}
	return images, nil
}
