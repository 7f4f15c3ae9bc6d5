package atomicfile

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

// oldFile returns the path of the only file in a new folder.
func oldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "photo.png")
	if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func names(t *testing.T, folder string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.20q (%v), want %q", path, got, err, want)
	}
}

func wantAlone(t *testing.T, path, content string) {
	t.Helper()
	wantContent(t, path, content)
	if got := names(t, filepath.Dir(path)); !slices.Equal(got, []string{filepath.Base(path)}) {
		t.Errorf("the folder holds %q", got)
	}
}

func TestCreatesAndReplacesEvenTheLongestName(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	for _, content := range []string{"first", "next"} {
		if err := errors.Join(Check(path), Write(t.Context(), path, text(content))); err != nil {
			t.Fatal(err)
		}
		wantAlone(t, path, content)
	}
}

func TestAFailingWriteLeavesTheOldFile(t *testing.T) {
	path, failure := oldFile(t), errors.New("no more pixels")
	err := Write(t.Context(), path, func(w io.Writer) error {
		return errors.Join(text(strings.Repeat("new", 1<<16))(w), failure)
	})
	if !errors.Is(err, failure) || !strings.Contains(err.Error(), path) {
		t.Errorf("error is %v", err)
	}
	wantAlone(t, path, "old")
}

func TestCancellingLeavesTheOldFile(t *testing.T) {
	for _, rest := range []string{"", strings.Repeat("more", 1<<16)} {
		path := oldFile(t)
		ctx, cancel := context.WithCancel(t.Context())
		err := Write(ctx, path, func(w io.Writer) error {
			cancel()
			return text(rest)(w)
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("error is %v", err)
		}
		wantAlone(t, path, "old")
	}
}

// The test runs itself as the process to be killed.
func TestAKillLeavesTheOldFile(t *testing.T) {
	const variable = "ATOMICFILE_TEST_VICTIM"
	if path := os.Getenv(variable); path != "" {
		t.Fatal(Write(t.Context(), path, func(w io.Writer) error {
			w.Write(make([]byte, 1<<20))
			os.Stdout.WriteString("halfway\n")
			_, err := os.Stdin.Read(make([]byte, 1))
			return err
		}))
	}
	path := oldFile(t)
	victim := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	victim.Env = append(os.Environ(), variable+"="+path)
	stdin, _ := victim.StdinPipe()
	defer stdin.Close()
	stdout, _ := victim.StdoutPipe()
	if err := victim.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	victim.Process.Kill()
	victim.Wait()
	wantContent(t, path, "old")
	if left := names(t, filepath.Dir(path)); line != "halfway\n" || len(left) != 2 || left[0][0] != '.' {
		t.Errorf("after %q the folder holds %q, want a hidden file beside the old one", line, left)
	}
}

func TestCheckNamesTheProblem(t *testing.T) {
	path := oldFile(t)
	folder := filepath.Dir(path)
	for bad, cause := range map[string]string{
		folder: "is a folder", filepath.Join(folder, "missing", "a.png"): "missing does not exist", "": "empty",
	} {
		if err := Check(bad); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives %v", bad, err)
		}
	}
	if err := Check(path); err != nil {
		t.Error(err)
	}
	wantAlone(t, path, "old")
}
