package report

import (
	"image"
	"math"

	"chromadenoise/internal/photo/raster"
)

const (
	cell                  = 8 // the step of the search, in pixels
	cropWidth, cropHeight = 10 * cell, 7 * cell
)

// cropSize is that of the crop as m stores it, so that it is shown wider than high.
func cropSize(m *raster.Image, orientation int) image.Point {
	size := image.Pt(cropWidth, cropHeight)
	if isOnItsSide(orientation) {
		size.X, size.Y = size.Y, size.X
	}
	return image.Pt(min(size.X, m.Width), min(size.Y, m.Height))
}

// chooseCrop returns the window in which two images of one size differ most.
func chooseCrop(before, after *raster.Image, orientation int) image.Rectangle {
	size := cropSize(before, orientation)
	// Noise shows in every fourth row, but a few hot pixels may not.
	corner, changed := mostChanged(before, after, size, 4)
	if !changed {
		corner, _ = mostChanged(before, after, size, 1)
	}
	return image.Rectangle{Min: corner, Max: corner.Add(size)}
}

// mostChanged returns the corner of the window with the greatest squared change
// in every step-th row, or of the middle one if there is no change. It is a box
// filter over cells, by running sums.
func mostChanged(before, after *raster.Image, size image.Point, step int) (corner image.Point, changed bool) {
	width, height := before.Width, before.Height
	across, down := (width+cell-1)/cell, (height+cell-1)/cell
	span := image.Pt((size.X+cell-1)/cell, (size.Y+cell-1)/cell)
	var rows [6][]float32
	for i := range rows {
		rows[i] = make([]float32, across*cell)
	}
	// recent holds the cells of the last span.Y rows of cells, and columns their sums.
	recent, columns := make([]float64, span.Y*across), make([]float64, across)
	last := image.Pt(width, height).Sub(size)
	corner = last.Div(2)
	var best float64
	for j := range down {
		cells := recent[j%span.Y*across:][:across]
		for i := range cells {
			columns[i] -= cells[i]
		}
		clear(cells)
		for y := j * cell; y < min((j+1)*cell, height); y += step {
			before.ReadRGB(0, y, rows[0][:width], rows[1][:width], rows[2][:width])
			after.ReadRGB(0, y, rows[3][:width], rows[4][:width], rows[5][:width])
			for c := range 3 {
				addChanges(cells, rows[c], rows[c+3])
			}
		}
		var sum float64
		for i := range cells {
			columns[i] += cells[i]
			sum += columns[i]
			if i >= span.X {
				sum -= columns[i-span.X]
			}
			if sum > best && i+1 >= span.X && j+1 >= span.Y {
				best = sum
				corner = image.Pt(min((i+1-span.X)*cell, last.X), min((j+1-span.Y)*cell, last.Y))
			}
		}
	}
	return corner, best > 0
}

func addChanges(cells []float64, before, after []float32) {
	for i := range cells {
		a, b := (*[cell]float32)(before[i*cell:]), (*[cell]float32)(after[i*cell:])
		var left, right float32 // two independent sums are quicker than one
		for x := range cell / 2 {
			d, e := a[x]-b[x], a[x+cell/2]-b[x+cell/2]
			left, right = left+d*d, right+e*e
		}
		if sum := left + right; sum <= math.MaxFloat32 { // not where data is missing
			cells[i] += float64(sum)
		}
	}
}

// isOnItsSide reports whether an EXIF orientation exchanges rows and columns.
func isOnItsSide(orientation int) bool { return orientation >= 5 }

// shownAt returns where viewers show the part r of a picture that is stored with
// the given bounds and EXIF orientation.
func shownAt(r, bounds image.Rectangle, orientation int) image.Rectangle {
	switch orientation {
	case 2, 3, 7, 8:
		r.Min.X, r.Max.X = bounds.Dx()-r.Max.X, bounds.Dx()-r.Min.X
	}
	switch orientation {
	case 3, 4, 6, 7:
		r.Min.Y, r.Max.Y = bounds.Dy()-r.Max.Y, bounds.Dy()-r.Min.Y
	}
	if isOnItsSide(orientation) {
		return image.Rect(r.Min.Y, r.Min.X, r.Max.Y, r.Max.X)
	}
	return r
}
