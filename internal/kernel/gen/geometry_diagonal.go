package main

func init() { register(addDiagonal) }

func addDiagonal() {
	f := begin("addDiagonal", "dst diagonal src", "", "keep scale")
	dst, diagonal, src := f.row("dst"), f.row("diagonal"), f.row("src")
	keep, scale := scalar("keep"), scalar("scale")
	f.loopFlushing(8, func() {
		store(dst, accumulate(mul(keep, dst), mul(scale, diagonal), src))
	})
}
