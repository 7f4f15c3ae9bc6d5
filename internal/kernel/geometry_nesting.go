package kernel

// Nesting holds the tricubic weights of one point as ratios of consecutive weights:
//
//	w₀f₀ + w₁f₁ + w₂f₂ + w₃f₃ = w₃(((f₀·w₀/w₁ + f₁)·w₁/w₂ + f₂)·w₂/w₃ + f₃).
//
// That needs no register beyond the running sum. As in Horner's rule, each term
// keeps its relative accuracy, however large or small the ratios are.
type Nesting struct {
	Rows  [6]float64 // three from one row to the next along y, then three across x
	Along [3]float64 // within a row
	Scale float64
}

// RowRatio says which of Nesting.Rows leads into each row after the first.
var RowRatio = [16]uint8{1: 0, 1, 2, 3, 0, 1, 2, 4, 0, 1, 2, 5, 0, 1, 2}

// NestedSum runs [nestedSum].
func NestedSum(value *[3]float64, rows *[16]*[12]float64, n *Nesting) {
	if !vectorised {
		nestedSum(value, rows, n)
		return
	}
	nestedSumVector(value, rows, &n.Rows[0])
}

// nestedSum interpolates between rows of four vectors each. Its twelve running sums
// are independent and fit in registers, which keeps the arithmetic units busy.
func nestedSum(value *[3]float64, rows *[16]*[12]float64, n *Nesting) {
	f := rows[0]
	s0, s1, s2, s3, s4, s5 := f[0], f[1], f[2], f[3], f[4], f[5]
	s6, s7, s8, s9, s10, s11 := f[6], f[7], f[8], f[9], f[10], f[11]
	for r := 1; r < 16; r++ {
		f, k := rows[r], n.Rows[RowRatio[r]]
		s0 = s0*k + f[0]
		s1 = s1*k + f[1]
		s2 = s2*k + f[2]
		s3 = s3*k + f[3]
		s4 = s4*k + f[4]
		s5 = s5*k + f[5]
		s6 = s6*k + f[6]
		s7 = s7*k + f[7]
		s8 = s8*k + f[8]
		s9 = s9*k + f[9]
		s10 = s10*k + f[10]
		s11 = s11*k + f[11]
	}
	a, b, c := n.Along[0], n.Along[1], n.Along[2]
	value[0] = n.Scale * (((s0*a+s3)*b+s6)*c + s9)
	value[1] = n.Scale * (((s1*a+s4)*b+s7)*c + s10)
	value[2] = n.Scale * (((s2*a+s5)*b+s8)*c + s11)
}

// LevelSum is NestedSum for a point at the height of each row's second node, where
// the other three weigh nothing. Any upright wall, such as a cylinder's, has only these.
func LevelSum(value *[3]float64, rows *[16]*[12]float64, n *Nesting) {
	s0, s1, s2 := rows[0][3], rows[0][4], rows[0][5]
	for r := 1; r < 16; r++ {
		f, k := rows[r], n.Rows[RowRatio[r]]
		s0, s1, s2 = s0*k+f[3], s1*k+f[4], s2*k+f[5]
	}
	scale := n.Scale * n.Along[1] * n.Along[2]
	value[0], value[1], value[2] = scale*s0, scale*s1, scale*s2
}
