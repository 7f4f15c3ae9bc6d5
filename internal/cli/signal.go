package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// gracePeriod is how long cancelled work has to clean up. Work that is blocked,
// as on a silent pipe, is then abandoned.
const gracePeriod = 800 * time.Millisecond

// untilSignal runs work, cancelling it if the process is asked to stop. It
// returns that signal, or else work's error.
func untilSignal(work func(context.Context) error) (os.Signal, error) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- work(ctx) }()
	select {
	case err := <-done:
		return nil, err
	case caught := <-signals:
		cancel()
		select {
		case <-done:
		case <-time.After(gracePeriod):
		}
		return caught, nil
	}
}

// dieBy ends the process by the signal that it caught: only then does a shell
// leave the loop that called it. Where that cannot be done, it returns the exit
// code that a shell would report.
func dieBy(caught os.Signal) int {
	code := 128 + int(caught.(syscall.Signal))
	if os.Getpid() == 1 {
		return code // the first process of a container is immune to its own signals
	}
	signal.Reset(caught)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(caught) == nil {
		time.Sleep(50 * time.Millisecond) // delivery is asynchronous
	}
	return code
}
