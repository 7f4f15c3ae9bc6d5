package external

import (
	"errors"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestAProgramThatHangsIsNamedAndThenStopped(t *testing.T) {
	path, err := exec.LookPath("sleep")
	if err != nil {
		t.Skip("sleep is not installed")
	}
	var notices []string
	s := session{path: path, patience: time.Millisecond}
	s.Slow = func(notice string) { notices = append(notices, notice) }
	_, err = s.run(t.Context(), "3600")
	if !errors.Is(err, errHung) || len(notices) != 1 || !strings.Contains(notices[0], "sleep is still working") {
		t.Errorf("the error is %v, after %q", err, notices)
	}
	s.patience = time.Hour
	_, err = s.run(t.Context(), "0")
	if err != nil || len(notices) != 1 {
		t.Errorf("a quick run gives %v, after %q", err, notices)
	}
}

func TestTheCauseIsPickedFromTheChatter(t *testing.T) {
	for want, printed := range map[string]printout{
		"error: bad profile; could not write image": {
			"File contains 1 image\n", "libpng warning: invalid chunk\nerror: bad profile\ncould not write image\n",
		},
		"ERROR: Failed to parse image; Box[ispe] is missing": {
			"Decoding with codec 'dav1d'\n", "ERROR: Failed to parse image\nDiagnostics:\n * Box[ispe] is missing\n",
		},
		"Failed to decode image": {"", "JPEG XL decoder v0.7.0\nRead 90 compressed bytes.\nFailed to decode image\n"},
		"Cannot open the file":   {"Cannot open the file\n", "version 2\n"},
		"bad tile":               {"done\n", "version 2\nbad tile\n"},
		"":                       {"File contains 1 image\n", ""},
	} {
		if got := printed.complaint(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnOptionIsKnownOnlyByItsWholeName(t *testing.T) {
	h := help("  -j,--jobs J : threads\n --png-compression-level # \n")
	got := h.known([]string{"--png-compress", "0"}, []string{"--jobs", "2"})
	if !slices.Equal(got, []string{"--jobs", "2"}) {
		t.Errorf("the options are %q", got)
	}
}

func TestAMissingHEVCPluginIsNoticed(t *testing.T) {
	for list, want := range map[string]bool{
		"AVIF encoders:\nHEIC encoders:\n- x265 = x265 HEVC encoder [default]\nJPEG encoders:\n": false,
		"AVIF encoders:\n- aom = AV1\nHEIC encoders:\nJPEG encoders:\n":                          true,
		"HEIC encoders:\n": true,
		"":                 false,
	} {
		if hasNoHEVCEncoder.MatchString(list) != want {
			t.Errorf("%q: want %v", list, want)
		}
	}
}

func FuzzRawFacts(f *testing.F) {
	f.Add("Image size:   290 x 193\n  As shot        2 1 1.6 0    1.00  0.00\nDerived D65 multipliers: 2.1 0.9 1.2\n")
	f.Add("Image size:  4000 x 3000\nDaylight multipliers: 2.1 0.9 1.2\nCamera multipliers: 512 256 400 256\n")
	f.Fuzz(func(t *testing.T, text string) {
		facts := parseRawFacts(text)
		for _, v := range append(facts.asShot, facts.daylight...) {
			if !(v > 0) {
				t.Fatalf("a multiplier is %g", v)
			}
		}
	})
}
