package chroma

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestStandardImagesKeepTheirBoundsAndDepth(t *testing.T) {
	bounds := image.Rect(-3, 5, 9, 12)
	for _, c := range []struct{ in, want image.Image }{
		{image.NewGray(bounds), &image.Gray{}}, {image.NewGray16(bounds), &image.Gray16{}},
		{image.NewRGBA(bounds), &image.NRGBA{}}, {image.NewNRGBA(image.Rectangle{}), &image.NRGBA{}},
		{image.NewYCbCr(bounds, image.YCbCrSubsampleRatio420), &image.NRGBA{}}, {image.NewCMYK(bounds), &image.NRGBA{}},
		{image.NewPaletted(bounds, color.Palette{color.White}), &image.NRGBA{}},
		{image.NewRGBA64(bounds), &image.NRGBA64{}},
	} {
		out, _, err := Denoise(t.Context(), c.in, Options{})
		if err != nil || reflect.TypeOf(out) != reflect.TypeOf(c.want) || out.Bounds() != c.in.Bounds() {
			t.Errorf("%T gave %T, %v", c.in, out, err)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, opts := range []Options{
		{P: 0.5}, {P: math.NaN()}, {Steps: -1}, {Strength: -1}, {Luma: math.Inf(1)}, {Scheme: "implicit"},
		{Grain: 0.3}, {Luma: 1, Grain: 1.5}, {Sigma: -1}, {Repair: "some"},
		{Mask: image.NewGray(image.Rect(0, 0, 2, 1))},
	} {
		if _, _, err := Denoise(t.Context(), image.NewGray(image.Rect(0, 0, 1, 1)), opts); err == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
}

func TestTheInputIsNeverChanged(t *testing.T) {
	noisy, random := image.NewNRGBA(image.Rect(0, 0, 96, 96)), rand.New(rand.NewPCG(1, 1))
	for i := range noisy.Pix {
		noisy.Pix[i] = uint8(100 + random.IntN(40))
	}
	before := slices.Clone(noisy.Pix)
	out, _, err := Denoise(t.Context(), noisy, Options{})
	if err != nil || slices.Equal(out.(*image.NRGBA).Pix, before) {
		t.Errorf("nothing was denoised; error %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	out, _, err = Denoise(ctx, noisy, Options{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) || out != nil {
		t.Errorf("cancelling gave %v", err)
	}
	if !slices.Equal(noisy.Pix, before) {
		t.Error("the input was changed")
	}
}
