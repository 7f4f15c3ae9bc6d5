// Command train makes the weights of the noise model from a folder of clean photos.
//
//	go run ./tools/train -photos DIR -seed 1
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/noisemodel/training"
)

// heldOut is how many further pictures are simulated to show the loss on.
const heldOut = 600

func main() {
	folder := flag.String("photos", "", "the `folder` of clean photos")
	out := flag.String("out", "internal/photo/noisemodel/weights.bin", "the `file` to write")
	seed := flag.Uint64("seed", 1, "the seed of every random choice")
	pictures := flag.Int("pictures", 72000, "how many noisy pictures to simulate")
	epochs := flag.Int("epochs", 24, "how many times to go through them")
	flag.Parse()
	if *folder == "" || flag.NArg() > 0 || *pictures < 100 || *epochs < 1 {
		fmt.Fprintln(os.Stderr, "train needs -photos, at least 100 pictures and at least one epoch")
		flag.Usage()
		os.Exit(2)
	}
	// Simulating makes much garbage beside examples that stay.
	debug.SetGCPercent(25)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := train(ctx, *folder, *out, *seed, *pictures, *epochs); err != nil {
		log.Fatal(err)
	}
}

func train(ctx context.Context, folder, out string, seed uint64, pictures, epochs int) error {
	if err := atomicfile.Check(out); err != nil {
		return err
	}
	photos, err := readPhotos(ctx, folder)
	if err != nil {
		return err
	}
	log.Printf("simulating %d pictures from %d photos", pictures, len(photos))
	examples, err := training.Simulate(ctx, photos, heldOut+pictures, seed, 0)
	if err != nil {
		return err
	}
	network, err := training.Fit(ctx, examples[heldOut:], epochs, seed, 0, func(epoch int, n *noisemodel.Network) {
		log.Printf("epoch %d: loss %.4f on pictures held out", epoch, training.Loss(n, examples[:heldOut]))
	})
	if err != nil {
		return err
	}
	return atomicfile.Write(ctx, out, func(w io.Writer) error { return network.Write(w) })
}

func readPhotos(ctx context.Context, folder string) (photos []training.Photo, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if _, err := job.Identify(path); errors.Is(err, job.ErrOtherFile) {
			continue
		}
		picture, err := imagefile.Read(ctx, path, imagefile.ReadOptions{})
		if err != nil {
			return nil, err
		}
		photos = append(photos, training.NewPhoto(picture.Image))
	}
	if len(photos) == 0 {
		return nil, fmt.Errorf("%s holds no photo", folder)
	}
	return photos, nil
}
