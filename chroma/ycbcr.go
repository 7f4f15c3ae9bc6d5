package chroma

import (
	"image"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// chromaCell returns the pixels that share one chroma sample.
func chromaCell(ratio image.YCbCrSubsampleRatio) image.Point {
	switch ratio {
	case image.YCbCrSubsampleRatio422:
		return image.Pt(2, 1)
	case image.YCbCrSubsampleRatio420:
		return image.Pt(2, 2)
	case image.YCbCrSubsampleRatio440:
		return image.Pt(1, 2)
	case image.YCbCrSubsampleRatio411:
		return image.Pt(4, 1)
	case image.YCbCrSubsampleRatio410:
		return image.Pt(4, 2)
	}
	return image.Pt(1, 1)
}

// fromYCbCr converts a picture as the JPEG decoder does. The standard library repeats each
// chroma sample, and the denoiser would take the steps between them for edges.
func fromYCbCr(src *image.YCbCr) *raster.Image {
	bounds, cell := src.Rect, chromaCell(src.SubsampleRatio)
	// Left of zero or above it, package image makes cells of uneven sizes.
	if bounds.Empty() || bounds.Min.X < 0 || bounds.Min.Y < 0 {
		return raster.FromImage(src)
	}
	// A part of a picture may begin inside a cell.
	skip := image.Pt(bounds.Min.X%cell.X, bounds.Min.Y%cell.Y)
	size := bounds.Size().Add(skip)
	plane := func(samples []uint8) *codec.Plane {
		return &codec.Plane{
			Pix: samples, Stride: src.CStride,
			Width: (size.X + cell.X - 1) / cell.X, Height: (size.Y + cell.Y - 1) / cell.Y,
			X: codec.Ratio{Samples: 1, Pixels: cell.X}, Y: codec.Ratio{Samples: 1, Pixels: cell.Y},
		}
	}
	cb, cr := plane(src.Cb), plane(src.Cr)
	cbRow, crRow := make([]uint8, size.X), make([]uint8, size.X)

	dst := raster.New(bounds.Dx(), bounds.Dy(), raster.RGB, raster.Uint8)
	for y := range dst.Height {
		luma := src.Y[y*src.YStride:][:dst.Width]
		blue, red := cb.Row(skip.Y+y, cbRow), cr.Row(skip.Y+y, crRow)
		codec.FullRange.ToRGB(dst.Pix8[dst.Offset(0, y):], int(dst.Layout), luma, blue[skip.X:], red[skip.X:])
	}
	return dst
}
