package main

func init() { register(multiply) }

// multiply keeps a tile of four rows by two vectors in registers.
func multiply() {
	f := begin("multiply", "c a b", "cDown aDown aAcross bDown inner", "")
	c, b := f.stream("c", 8*lanes), f.stream("b", 8*lanes)
	aDown, aAcross, bDown := bytesOf("aDown"), bytesOf("aAcross"), bytesOf("bDown")
	f.loop(2*lanes, func() {
		var sums [4][2]value
		for i := range sums {
			sums[i] = [2]value{zero(), zero()}
		}
		upper, row := pointer("a"), locate(b)
		lower := locate(upper.indexed(aDown, 2))
		countDown("inner", argument("inner"), 1, func() {
			first, second := load(row), load(vectorAt(row, 1))
			for i, from := range [4]place{upper, upper.indexed(aDown, 1), lower, lower.indexed(aDown, 1)} {
				weight := broadcast(from)
				accumulate(sums[i][0], weight, first)
				accumulate(sums[i][1], weight, second)
			}
			move(upper, aAcross)
			move(lower, aAcross)
			move(row, bDown)
		})
		to, cDown := locate(c), bytesOf("cDown")
		for _, pair := range sums {
			store(to, pair[0])
			store(vectorAt(to, 1), pair[1])
			move(to, cDown)
		}
	})
}
