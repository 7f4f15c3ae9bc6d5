package cli

import (
	"testing"
	"time"
)

func TestBarShowsTheShareAndTheTimeLeft(t *testing.T) {
	if got, want := string(barText("denoising", 0.1, 10*time.Second)), " 10% |███                           | denoising, 1m30s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
