package main

func init() { register(nestedSum) }

// nestedSum works in float64, so a row of four points is three vectors.
func nestedSum() {
	declare("nestedSum", "value:*[3]float64 rows:*[16]*[12]float64 nesting:*float64", "", "")
	rows, nesting := pointer("rows"), pointer("nesting")
	ratio := func(i int) value { return broadcastPair(nesting.plus(8 * i)) } // the fields of a Nesting, in order
	alongY := [3]value{ratio(0), ratio(1), ratio(2)}
	var sums [3]value
	for r := range 16 {
		row := pointerAt(rows.plus(8 * r))
		var k value
		if r%4 > 0 {
			k = alongY[r%4-1]
		} else if r > 0 {
			k = ratio(2 + r/4)
		}
		for i := range sums {
			if r == 0 {
				sums[i] = load(vectorAt(row, i))
			} else {
				sums[i] = hornerDoubles(sums[i], k, vectorAt(row, i))
			}
		}
	}
	// point brings the three numbers that start at a lane of a to the front.
	point := func(a, b value, lane int) value {
		return shuffle(a, b, [8]int{lane, lane + 1, lane + 2, lane + 3, lane + 4, lane + 5, anyLane, anyLane})
	}
	sum := sums[0]
	for i, next := range []value{point(sums[0], sums[1], 6), point(sums[1], sums[2], 4), point(sums[2], sums[2], 2)} {
		sum = hornerDoubles(sum, ratio(6+i), next)
	}
	storeSix(pointer("value"), mulDoubles(sum, ratio(9)))
	end()
}
