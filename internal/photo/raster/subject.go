package raster

// Subject is an image to denoise, with what the program knows of it beyond its
// pixels. chroma.Denoise takes it as an image.Image and returns an *Image.
type Subject struct {
	*Image
	// Coding is zero unless the pixels came through a lossy codec.
	Coding Coding
	// Expendable lets the result overwrite the pixels, which saves a copy.
	Expendable bool
	// Repaired, if not nil, is told each pixel that was rebuilt from its
	// neighbours. Calls never overlap.
	Repaired func(x, y int)
	// Measured, if not nil, is given the standard deviation of the colour noise
	// that was found, as a function of the place.
	Measured func(chromaNoise func(x, y float32) float32)
}

// Coding says what a lossy codec did to a picture's colour.
type Coding struct {
	// ChromaWidth and ChromaHeight are the pixels that share one chroma sample.
	ChromaWidth, ChromaHeight int
	// LumaSteps and ChromaSteps are the quantisation steps of the 8×8 cosine
	// transforms, row by row, or zero if they are not known.
	LumaSteps, ChromaSteps [64]uint16
}
