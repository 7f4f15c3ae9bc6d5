package main

import "slices"

func init() { register(normalEquations, solveNormal) }

const (
	regressors = 5
	fitRows    = 7
	// normalVectors hold the twenty sums of one system.
	normalVectors = 3
)

// normalEquations takes a row of the window in each vector. It first writes out the
// weighted equations, since they and the twenty sums do not fit the registers together.
func normalEquations() {
	declare("normalEquations", "dst values weights window", "stride", "")
	equations, sums := alignedLocal(4*lanes*fitRows*(regressors+1)), local(4*lanes*lanes*normalVectors)
	const equationBytes = 4 * 8 * (regressors + 1)

	f, stride := newLoop(), bytesOf("stride")
	top, weights, window := f.streamBy("values", stride), f.streamBy("weights", stride), f.row("window")
	middle := locate(top.indexed(stride, 2))
	rows := [5]place{top, top.indexed(stride, 1), middle, middle.indexed(stride, 1), middle.indexed(stride, 2)}
	pair := func(dx, dy int) value { return add(rows[2-dy].plus(-4*dx), rows[2+dy].plus(4*dx)) }
	equation := f.follow(locate(equations), equationBytes)
	several(fitRows, func() {
		weight, across := mul(weights, window), pair(1, 0)
		halfWeight, twiceBase := mul(weight, constant(0.5)), mul(add(across, pair(0, 1)), constant(0.5))
		for i, twice := range []value{across, pair(1, 1), pair(-1, 1), pair(2, 0), pair(0, 2), pair(0, 0)} {
			store(vectorAt(equation, i), mul(sub(twice, twiceBase), halfWeight))
		}
		move(middle, stride)
		f.advance()
	})

	count := 0
	for _, group := range [][]int{{0, 4}, {1, 2}, {3}} {
		// Each group of regressors has few enough sums for the registers.
		products := map[[2]int]value{}
		for _, i := range group {
			for j := i; j <= regressors; j++ {
				products[[2]int{i, j}] = zero()
			}
		}
		rowsLoop := newLoop()
		equation := rowsLoop.follow(locate(equations), equationBytes)
		several(fitRows, func() {
			for _, i := range group {
				a := load(vectorAt(equation, i))
				for j := i; j <= regressors; j++ {
					accumulate(products[[2]int{i, j}], a, vectorAt(equation, j))
				}
			}
			rowsLoop.advance()
		})
		for _, i := range group {
			for j := i; j <= regressors; j++ {
				store(vectorAt(sums, normalIndex(i, j)), products[[2]int{i, j}])
				count++
			}
		}
	}

	dst := pointer("dst")
	for v := range normalVectors {
		var level []value
		for i := v * lanes; i < min((v+1)*lanes, count); i++ {
			level = append(level, load(vectorAt(sums, i)))
		}
		// Three rounds of sums by pairs leave each vector's total in a lane of its own.
		for range 3 {
			var next []value
			for two := range slices.Chunk(level, 2) {
				next = append(next, pairSums(two[0], append(two, zero())[1]))
			}
			level = next
		}
		store(vectorAt(dst, v), level[0])
	}
	end()
}

// normalIndex is the place of element (i, j) among the upper half's, row by row.
func normalIndex(i, j int) int { return i*(2*regressors+3-i)/2 + j - i }

// solveNormal gives each system a lane.
func solveNormal() {
	declare("solveNormal", "dst systems", "", "ridge")
	dst, systems, elements := pointer("dst"), pointer("systems"), local(4*lanes*lanes*normalVectors)
	for v := range normalVectors {
		var rows [8]value
		for lane := range rows {
			rows[lane] = vectorAt(systems, lane*normalVectors+v)
		}
		for i, column := range transpose(rows) {
			store(vectorAt(elements, v*lanes+i), column)
		}
	}
	m := func(i, j int) place { return vectorAt(elements, normalIndex(i, j)) }
	for i := range regressors {
		inverse := div(constant(1), add(largest(m(i, i), zero()), scalar("ridge")))
		store(m(i, i), inverse)
		for j := i + 1; j < regressors; j++ {
			factor := mul(inverse, m(i, j))
			for k := j; k <= regressors; k++ {
				store(m(j, k), deduct(m(j, k), factor, m(i, k)))
			}
		}
	}
	var solution [regressors]value
	for i := regressors - 1; i >= 0; i-- {
		sum := load(m(i, regressors))
		for j := i + 1; j < regressors; j++ {
			sum = deduct(sum, solution[j], m(i, j))
		}
		solution[i] = mul(sum, m(i, i))
		store(vectorAt(dst, i), solution[i])
	}
	end()
}
