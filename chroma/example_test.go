package chroma_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"

	"chromadenoise/chroma"
	"chromadenoise/noise"
)

func orange() *image.NRGBA {
	img := image.NewNRGBA(image.Rect(0, 0, 200, 200))
	draw.Draw(img, img.Rect, image.NewUniform(color.NRGBA{180, 120, 60, 255}), image.Point{}, draw.Src)
	return img
}

// With zero options, Denoise measures the noise itself.
func ExampleDenoise() {
	ctx := context.Background()
	noisy, _, err := noise.Add(ctx, orange(), noise.Gaussian, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	clean, report, err := chroma.Denoise(ctx, noisy, chroma.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%T %v, chroma noise %.0f\n", clean, clean.Bounds(), report.ChromaNoise)
	// Output: *image.NRGBA (0,0)-(200,200), chroma noise 10
}

// A pixel of the wrong colour is rebuilt from its neighbours.
func ExampleDenoise_impulse() {
	img := orange()
	img.Set(50, 50, color.NRGBA{0, 0, 224, 255})
	clean, report, err := chroma.Denoise(context.Background(), img, chroma.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Impulses, clean.At(50, 50))
	// Output: 1 {180 120 60 255}
}

// A mask says where to clean. Here the left half is kept, impulse and all.
func ExampleDenoise_mask() {
	img := orange()
	img.Set(50, 50, color.NRGBA{0, 0, 224, 255})
	img.Set(150, 50, color.NRGBA{0, 0, 224, 255})
	mask := image.NewGray(img.Rect)
	draw.Draw(mask, image.Rect(100, 0, 200, 200), image.White, image.Point{}, draw.Src)
	clean, _, err := chroma.Denoise(context.Background(), img, chroma.Options{Mask: mask})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(clean.At(50, 50), clean.At(150, 50))
	// Output: {0 0 224 255} {180 120 60 255}
}

// Sigma states the noise, so that none is measured. Luma also removes the grain, and Grain gives some back.
func ExampleDenoise_knownNoise() {
	ctx := context.Background()
	noisy, _, err := noise.Add(ctx, orange(), noise.Gaussian, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	_, report, err := chroma.Denoise(ctx, noisy, chroma.Options{Sigma: 12, Luma: 1, Grain: 0.3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("chroma noise %.0f\n", report.ChromaNoise)
	// Output: chroma noise 12
}

// Progress can drive a bar, or cancel the work.
func ExampleDenoise_cancel() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	_, _, err := chroma.Denoise(ctx, orange(), chroma.Options{Plain: true, Progress: func(done float64) {
		if done > 0.5 {
			cancel()
		}
	}})
	fmt.Println(errors.Is(err, context.Canceled))
	// Output: true
}
