package raster

// Coding says what a lossy codec did to a picture's colour.
type Coding struct {
	// ChromaWidth and ChromaHeight are the pixels that share one chroma sample.
	ChromaWidth, ChromaHeight int
	// LumaSteps and ChromaSteps are the quantisation steps of the 8×8 cosine
	// transforms, row by row, or zero if they are not known.
	LumaSteps, ChromaSteps [64]uint16
}
