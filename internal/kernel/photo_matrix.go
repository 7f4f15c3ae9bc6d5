package kernel

// A product is taken in tiles of this many rows and columns.
const TileRows, TileColumns = 4, 16

// Matrix has its element (i, j) at Data[i*Down+j*Across]. Rows may overlap.
type Matrix struct {
	Data         []float32
	Down, Across int
}

// Dense returns the matrix whose rows of that many columns follow each other in data.
func Dense(data []float32, columns int) Matrix { return Matrix{data, columns, 1} }

// From returns the part of m whose first element is (i, j).
func (m Matrix) From(i, j int) Matrix {
	return Matrix{m.Data[i*m.Down+j*m.Across:], m.Down, m.Across}
}

// Transposed shares its elements with m.
func (m Matrix) Transposed() Matrix { return Matrix{m.Data, m.Across, m.Down} }

// Multiply sets c, of rows×columns, to a·b, where a has inner columns. The sizes
// of c are whole tiles, and the elements of a row of b or c must be adjacent.
func Multiply(c, a, b Matrix, rows, inner, columns int) {
	if rows%TileRows != 0 || columns%TileColumns != 0 || inner < 1 || columns < 1 || b.Across != 1 || c.Across != 1 {
		panic("kernel: matrices do not fit the tiles")
	}
	_ = b.Data[(inner-1)*b.Down+columns-1]
	for i := 0; i < rows; i += TileRows {
		ci, ai := c.From(i, 0), a.From(i, 0)
		_, _ = ci.Data[(TileRows-1)*c.Down+columns-1], ai.Data[(TileRows-1)*a.Down+(inner-1)*a.Across]
		if vectorised {
			multiplyVector(columns, &ci.Data[0], &ai.Data[0], &b.Data[0], c.Down, a.Down, a.Across, b.Down, inner)
		} else {
			multiply(ci, ai, b, inner, columns)
		}
	}
}

// multiply does one row of tiles.
func multiply(c, a, b Matrix, inner, columns int) {
	for i := range TileRows {
		sums := c.Data[i*c.Down:][:columns]
		clear(sums)
		for k := range inner {
			weight := a.Data[i*a.Down+k*a.Across]
			for j, v := range b.Data[k*b.Down:][:columns] {
				sums[j] += weight * v
			}
		}
	}
}
