package ifd

// Tags of TIFF 6.0, its supplements and EXIF.
const (
	NewSubfileType    = 254
	SubfileType       = 255
	ImageWidth        = 256
	ImageLength       = 257
	BitsPerSample     = 258
	Compression       = 259
	Photometric       = 262
	FillOrder         = 266
	ImageDescription  = 270
	StripOffsets      = 273
	Orientation       = 274
	SamplesPerPixel   = 277
	RowsPerStrip      = 278
	StripByteCounts   = 279
	XResolution       = 282
	YResolution       = 283
	PlanarConfig      = 284
	T4Options         = 292
	ResolutionUnit    = 296
	PageNumber        = 297
	TransferFunction  = 301
	Predictor         = 317
	ColorMap          = 320
	TileWidth         = 322
	TileLength        = 323
	TileOffsets       = 324
	TileByteCounts    = 325
	SubIFDs           = 330
	InkSet            = 332
	ExtraSamples      = 338
	SampleFormat      = 339
	JPEGTables        = 347
	YCbCrCoefficients = 529
	YCbCrSubSampling  = 530
	ReferenceBlack    = 532
	XMP               = 700
	ImageDepth        = 32997
	MetaMorphFirst    = 33628
	MetaMorphPlanes   = 33629
	MetaMorphLast     = 33631
	IPTC              = 33723
	Photoshop         = 34377
	ZeissLSM          = 34412
	ExifIFD           = 34665
	ICCProfile        = 34675
	GPSIFD            = 34853
	MakerNote         = 37500
	PhotoshopLayers   = 37724
	PixelXDimension   = 40962
	PixelYDimension   = 40963
	InteropIFD        = 40965
	GDALMetadata      = 42112
	GDALNoData        = 42113
	MPEntry           = 45058
	DNGVersion        = 50706
	ImageJSizes       = 50838
	ImageJMetadata    = 50839
)

// describes reports whether a tag of a main directory says something about the
// picture, rather than how one file stores it or a block that is carried apart.
func describes(tag uint16) bool {
	switch tag {
	case Orientation, XResolution, YResolution, ResolutionUnit:
		return true
	case StripOffsets, XMP, IPTC, Photoshop, ICCProfile, PhotoshopLayers, ImageDepth, ImageDepth + 1, ZeissLSM:
		return false
	}
	for _, storage := range [][2]uint16{
		{NewSubfileType, FillOrder},
		{SamplesPerPixel, PlanarConfig},
		{288, 297}, // free space, grey response, fax options, page number
		{Predictor, Predictor},
		{ColorMap, JPEGTables},
		{512, ReferenceBlack},           // old JPEG and YCbCr
		{MetaMorphFirst, MetaMorphLast}, // which, like Zeiss's, point into the file
	} {
		if storage[0] <= tag && tag <= storage[1] {
			return false
		}
	}
	return true
}

// IsStorage reports whether a tag says how a page's samples are stored, and holds
// no offset.
func IsStorage(tag uint16) bool {
	const freeOffsets, freeSizes, oldJPEGFirst, oldJPEGLast = 288, 289, 512, 521
	switch tag {
	case StripOffsets, StripByteCounts, TileOffsets, TileByteCounts, SubIFDs, freeOffsets, freeSizes:
		return false
	}
	return !describes(tag) && tag <= ReferenceBlack && (tag < oldJPEGFirst || tag > oldJPEGLast)
}
