package cli

import (
	"testing"
	"time"
)

func TestBarShowsTheShareAndTheTimeLeft(t *testing.T) {
	const want = " 10% |███                           | denoising, 1m30s left"
	if got := string(barText("denoising", 0.1, 10*time.Second)); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
