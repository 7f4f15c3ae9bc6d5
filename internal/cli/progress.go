package cli

import (
	"fmt"
	"strings"
	"time"

	"golang.org/x/term"
)

const (
	barDelay    = 300 * time.Millisecond // quicker work shows no bar
	barInterval = 100 * time.Millisecond
	barWidth    = 30
)

func (con *console) showsProgress() bool { return !con.quiet && isTerminal(con.stderr) }

// progress shows a bar with the time left, on a terminal only. Pass update the
// finished share of the work, from 0 to 1, and call stop to erase the bar.
//
// The bar is drawn here because the usual library for it imports net/http. That
// links the C library in, whose threads abort the program under ulimit -v.
func (con *console) progress(label string) (update func(done float64), stop func()) {
	if !con.showsProgress() {
		return func(float64) {}, func() {}
	}
	start, due := time.Now(), barDelay
	update = func(done float64) {
		con.mu.Lock()
		defer con.mu.Unlock()
		elapsed := time.Since(start)
		if elapsed < due || done <= 0 {
			return
		}
		due = elapsed + barInterval
		bar := barText(label, min(done, 1), elapsed)
		if columns, _, err := term.GetSize(int(con.stderr.Fd())); err == nil && columns > 0 {
			bar = bar[:min(len(bar), columns-1)] // a line that wraps cannot be erased
		}
		fmt.Fprintf(con.stderr, "\r%-*s", con.barLength, string(bar))
		con.barLength = max(con.barLength, len(bar))
	}
	stop = func() {
		con.mu.Lock()
		defer con.mu.Unlock()
		con.eraseBar()
	}
	return update, stop
}

func barText(label string, done float64, elapsed time.Duration) []rune {
	left := time.Duration(float64(elapsed) * (1 - done) / done).Round(time.Second)
	filled := strings.Repeat("█", int(done*barWidth))
	return []rune(fmt.Sprintf("%3d%% |%-*s| %s, %v left", int(100*done), barWidth, filled, label, left))
}

// eraseBar needs con.mu held. The next update draws the bar again.
func (con *console) eraseBar() {
	if con.barLength > 0 {
		fmt.Fprintf(con.stderr, "\r%*s\r", con.barLength, "")
		con.barLength = 0
	}
}
