package kernel

// AddDiagonal runs [addDiagonal]. The length of dst is a positive multiple of Lanes.
func AddDiagonal(dst, diagonal, src []float32, keep, scale float32) {
	if !vectorised {
		addDiagonal(dst, diagonal, src, keep, scale)
		return
	}
	n := len(dst)
	addDiagonalVector(n, address(dst, n), address(diagonal, n), address(src, n), keep, scale)
}

// addDiagonal is one diagonal's share of a sparse matrix's product with src. It adds that,
// scaled, to a multiple of dst.
func addDiagonal(dst, diagonal, src []float32, keep, scale float32) {
	diagonal, src = diagonal[:len(dst)], src[:len(dst)]
	for i := range dst {
		dst[i] = keep*dst[i] + scale*diagonal[i]*src[i]
	}
}
