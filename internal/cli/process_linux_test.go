package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

func TestSignalEndsTheFirstProcessOfAContainer(t *testing.T) {
	container := &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWPID,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	probe := exec.Command(program, "-version")
	probe.SysProcAttr = container
	if probe.Run() != nil {
		t.Skip("this user may not make namespaces")
	}
	folder := t.TempDir()
	fifo := filepath.Join(folder, "in")
	must(t, syscall.Mkfifo(fifo, 0o666))
	cmd := exec.Command(program, fifo, filepath.Join(folder, "out.png"))
	cmd.SysProcAttr = container
	signalWhen(t, cmd, syscall.SIGTERM, func() bool { return isBeingRead(t, fifo) })
	if cmd.ProcessState.ExitCode() != 143 {
		t.Errorf("%v, want exit status 143", cmd.ProcessState)
	}
}
