//go:build unix

package cli

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

func init() {
	scriptCommands["mkfifo"] = func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Check(syscall.Mkfifo(ts.MkAbs(args[0]), 0o666))
	}
	scriptCommands["hardlink"] = func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Check(os.Link(ts.MkAbs(args[1]), ts.MkAbs(args[0])))
	}
}

// randomPNG returns the path of an image that is slow to compress.
func randomPNG(t *testing.T, side int) string {
	t.Helper()
	m, path := raster.New(side, side, raster.RGB, raster.Uint8), filepath.Join(t.TempDir(), "in.png")
	rand.NewChaCha8([32]byte{}).Read(m.Pix8)
	_, err := imagefile.Write(t.Context(), path, &imagefile.Picture{Image: m}, imagefile.WriteOptions{})
	must(t, err)
	return path
}

// signalWhen starts cmd, and signals it as soon as ready is true. It reports
// whether the signal ended it, rather than its finishing first.
func signalWhen(t *testing.T, cmd *exec.Cmd, sig syscall.Signal, ready func() bool) bool {
	t.Helper()
	must(t, cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for len(ended) == 0 && !ready() {
		time.Sleep(200 * time.Microsecond)
	}
	cmd.Process.Signal(sig)
	select {
	case <-ended:
	case <-time.After(30 * time.Second):
		cmd.Process.Kill()
		t.Fatalf("%v did not stop it", sig)
	}
	return cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() == sig
}

// writingIn reports whether a temporary file in folder has content.
func writingIn(folder string) bool {
	temps, _ := filepath.Glob(filepath.Join(folder, ".*.tmp"))
	for _, temp := range temps {
		if info, err := os.Stat(temp); err == nil && info.Size() > 0 {
			return true
		}
	}
	return false
}

func TestSignalDuringAWriteLeavesTheOldFile(t *testing.T) {
	in, old := randomPNG(t, 1000), []byte("the old file")
	for _, sig := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		// The write may win the race, and must then be whole.
		for attempt := 1; ; attempt++ {
			folder := t.TempDir()
			out := filepath.Join(folder, "out.png")
			must(t, os.WriteFile(out, old, 0o666))
			cmd := exec.Command(program, "-steps", "0", in, out)
			signalled := signalWhen(t, cmd, sig, func() bool { return writingIn(folder) })
			if entries, _ := os.ReadDir(folder); sig != syscall.SIGKILL && len(entries) != 1 {
				t.Fatalf("%v left %v", sig, entries)
			}
			if now, _ := os.ReadFile(out); signalled && bytes.Equal(now, old) {
				break
			}
			_, err := imagefile.Read(t.Context(), out, imagefile.ReadOptions{})
			must(t, err)
			if attempt == 20 {
				t.Fatalf("%v never arrived during the write", sig)
			}
		}
	}
}

// isBeingRead opens a named pipe once the program has the other end, and then stays silent.
func isBeingRead(t *testing.T, fifo string) bool {
	writer, err := os.OpenFile(fifo, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		t.Cleanup(func() { writer.Close() })
	}
	return err == nil
}

func TestSignalStopsAReadThatIsBlocked(t *testing.T) {
	folder := t.TempDir()
	fifo := filepath.Join(folder, "in")
	must(t, syscall.Mkfifo(fifo, 0o666))
	var stderr bytes.Buffer
	cmd := exec.Command(program, fifo, filepath.Join(folder, "out.png"))
	cmd.Stderr = &stderr
	signalled := signalWhen(t, cmd, syscall.SIGINT, func() bool { return isBeingRead(t, fifo) })
	// A process that started with Ctrl-C ignored cannot die by it.
	if !signalled && cmd.ProcessState.ExitCode() != 130 || stderr.String() != "chromadenoise: interrupted\n" {
		t.Errorf("%v, with the message %q", cmd.ProcessState, &stderr)
	}
}

func TestKilledBatchResumes(t *testing.T) {
	const images = 12
	source, out := randomPNG(t, 150), t.TempDir()
	in := filepath.Dir(source)
	for i := 1; i < images; i++ {
		must(t, os.Link(source, filepath.Join(in, fmt.Sprint(i, ".png"))))
	}
	finished := func() []string {
		paths, _ := filepath.Glob(filepath.Join(out, "*.png"))
		return paths
	}
	cmd := exec.Command(program, "batch", "-plain", "-threads", "1", in, out)
	signalWhen(t, cmd, syscall.SIGKILL, func() bool { return len(finished()) > 0 })
	before := len(finished())
	lines, err := exec.Command(program, "batch", "-plain", "-json", in, out).Output()
	must(t, err)
	skipped := bytes.Count(lines, []byte(`"skipped"`))
	if skipped != before || skipped == 0 || len(finished()) != images {
		t.Errorf("%d outputs before the rerun, which skipped %d and left %d", before, skipped, len(finished()))
	}
	first, _ := os.ReadFile(finished()[0])
	for _, path := range finished() {
		if data, _ := os.ReadFile(path); !bytes.Equal(data, first) {
			t.Errorf("%s differs from the other outputs", path)
		}
	}
}
