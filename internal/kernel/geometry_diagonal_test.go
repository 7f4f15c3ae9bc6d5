package kernel

import "testing"

func TestAddDiagonalMatchesItsTwin(t *testing.T) {
	agree(t, Lanes, 1e-4, func(b *bench) {
		AddDiagonal(b.row(0).Channel(0, 0, b.n), b.shares(1).Channel(0, 0, b.n), b.row(2).Channel(0, 3, b.n), -0.7, 1.7)
	})
}
