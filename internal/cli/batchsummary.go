package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/origin"
)

// maxNamed is how many failed files the summary names.
const maxNamed = 20

// A tally counts the outcomes of a batch.
type tally struct {
	statuses  map[batch.Status]int
	origins   map[batch.Origin]int // of the skipped
	unchanged map[string]int       // by the reason
	failed    []string             // the first maxNamed
	// otherFlags are those that made a skipped output, if not this run's. They are kept by its path,
	// since in place a converted result is skipped both as an output and as an input.
	otherFlags map[string]string
}

func newTally() *tally {
	return &tally{
		statuses: map[batch.Status]int{}, origins: map[batch.Origin]int{},
		unchanged: map[string]int{}, otherFlags: map[string]string{},
	}
}

func (t *tally) add(outcome batch.Outcome) {
	t.statuses[outcome.Status]++
	switch {
	case outcome.Status == batch.Done && outcome.Result.Unchanged:
		t.unchanged[outcome.Result.Reason]++
	case outcome.Status == batch.Failed && len(t.failed) < maxNamed:
		t.failed = append(t.failed, outcome.Input)
	case outcome.Status == batch.Skipped:
		t.origins[outcome.Origin]++
		if outcome.OtherOptions {
			t.otherFlags[outcome.Output] = spellFlags(outcome.Result.Mark.Options)
		}
	}
}

func (t *tally) images() int {
	return t.statuses[batch.Done] + t.statuses[batch.Planned] + t.statuses[batch.Skipped] + t.statuses[batch.Failed]
}

func (t *tally) summary(elapsed time.Duration, dryRun bool) string {
	parts := []string{fmt.Sprintf("%s done in %.1f s", count(t.statuses[batch.Done], "image"), elapsed.Seconds())}
	preserved := "preserved"
	if dryRun {
		preserved = "to preserve"
		parts = []string{"dry run: " + count(t.statuses[batch.Planned], "image") + " to do"}
	}
	for _, reason := range slices.Sorted(maps.Keys(t.unchanged)) {
		parts = append(parts, fmt.Sprintf("%d of them unchanged (%s)", t.unchanged[reason], explainReason(reason)))
	}
	for _, kind := range []struct {
		origin batch.Origin
		why    string
	}{
		{batch.ThisInput, "as already done (-force redoes them)"},
		{batch.OtherInput, "for an output made from another file"},
		{batch.Unknown, "for an output of unknown origin (-force replaces it, and keeps no copy)"},
	} {
		if n := t.origins[kind.origin]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d skipped %s", n, kind.why))
		}
	}
	for _, kind := range []struct {
		status     batch.Status
		noun, fate string
	}{
		{batch.Excluded, "file", "left out by -include or -exclude"},
		{batch.Backup, "backup", "passed over"},
		{batch.Ignored, "other file", "passed over"},
		{batch.Copied, "other file", preserved},
		{batch.System, "system folder", "passed over"},
	} {
		if n := t.statuses[kind.status]; n > 0 {
			parts = append(parts, count(n, kind.noun)+" "+kind.fate)
		}
	}
	return strings.Join(parts, ", ")
}

// otherFlagsWarning is empty if every skipped output was made as this run would make it, as far as marks tell.
func (t *tally) otherFlagsWarning(inPlace bool) string {
	if len(t.otherFlags) == 0 {
		return ""
	}
	outputs := map[string]int{}
	for _, flags := range t.otherFlags {
		outputs[flags]++
	}
	commonest := slices.MaxFunc(slices.Sorted(maps.Keys(outputs)), func(a, b string) int {
		return outputs[a] - outputs[b]
	})
	if commonest == "" {
		commonest = "the defaults"
	}
	if len(outputs) > 1 {
		commonest = "such as " + commonest
	}
	remedy := "-force redoes them"
	if inPlace {
		remedy = "in place, -force would denoise the results again"
	}
	return fmt.Sprintf("kept %s made with other flags (%s); %s",
		count(len(t.otherFlags), "output"), commonest, remedy)
}

// failures returns an error if any file failed.
func (t *tally) failures() error {
	failed, names := t.statuses[batch.Failed], slices.Sorted(slices.Values(t.failed))
	if failed == 0 {
		return nil
	}
	if failed > maxNamed {
		names = append(names, fmt.Sprintf("and %d more named above", failed-maxNamed))
	}
	return fmt.Errorf("%d failed: %s", failed, strings.Join(names, ", "))
}

// spellFlags writes the settings in a mark as the flags that give them.
func spellFlags(options origin.Options) string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(options)) {
		words = append(words, "-"+name)
		switch value := options[name]; {
		case name == "mask":
			words = append(words, fmt.Sprintf("#%.8s", value)) // a mark holds no file's name
		case value != "":
			words = append(words, value)
		}
	}
	return strings.Join(words, " ")
}
