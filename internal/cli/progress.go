package cli

import (
	"fmt"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	barDelay = 300 * time.Millisecond // quicker work shows no bar
	barTicks = 1000
)

func (con *console) showsProgress() bool { return !con.quiet && isTerminal(con.stderr) }

// progress shows a bar with the time left, on a terminal only. Pass update the
// finished share of the work, from 0 to 1, and call stop to erase the bar.
func (con *console) progress(label string) (update func(done float64), stop func()) {
	if !con.showsProgress() {
		return func(float64) {}, func() {}
	}
	start := time.Now()
	update = func(done float64) {
		elapsed := time.Since(start)
		if elapsed < barDelay || done <= 0 {
			return
		}
		con.mu.Lock()
		defer con.mu.Unlock()
		if con.bar == nil {
			con.bar = progressbar.NewOptions(barTicks,
				progressbar.OptionSetWriter(con.stderr),
				progressbar.OptionSetWidth(30),
				progressbar.OptionSetPredictTime(false),
				progressbar.OptionSetElapsedTime(false),
				progressbar.OptionShowDescriptionAtLineEnd(),
				progressbar.OptionThrottle(100*time.Millisecond))
		}
		left := time.Duration(float64(elapsed) * max(0, 1-done) / done)
		con.bar.Describe(fmt.Sprintf("%s, %v left", label, left.Round(time.Second)))
		// One tick short of the end, as a finished bar can no longer be erased.
		_ = con.bar.Set(min(int(done*barTicks), barTicks-1))
	}
	stop = func() {
		con.mu.Lock()
		defer con.mu.Unlock()
		if con.bar != nil {
			_ = con.bar.Clear()
			con.bar = nil
		}
	}
	return update, stop
}
