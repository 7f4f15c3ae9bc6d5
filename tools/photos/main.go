// Photos draws the pictures of docs/photos.md and docs/report.md. It makes each
// recipe's noisy input, and runs on it the very command that the page gives.
// Run it from the top of the repository:
//
//	go run ./tools/photos [-from FOLDER] [-keep]
//
// It needs the sample pictures of scikit-image (Debian's python3-skimage), and Chromium.
package main

import (
	"context"
	"flag"
	"fmt"
	"image"
	"image/color"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/disintegration/imaging"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

const (
	manual   = "docs/photos.md"
	pictures = "docs/pictures"

	cropWidth, cropHeight = 104, 68
	zoom, gap             = 4, 8
)

// A recipe is one section of the manual's page.
type recipe struct {
	input   string // as the page's command names it
	picture string
	source  string // one of scikit-image's pictures, or "" if make needs none
	make    func(source *raster.Image) (*raster.Image, error)
	// show turns a stored sample into one for the screen, with white at 1 on both sides.
	show   func(float64) float64
	corner image.Point // of the crop
}

var recipes = []recipe{
	{"high-iso.jpg", "high-iso.png", "chelsea.png", highISO, asStored, image.Pt(130, 80)},
	{"dark.tif", "dark-frame.png", "rocket.jpg", darkFrame, lifted, image.Pt(255, 340)},
	{"stack.tif", "star-field.png", "hubble_deep_field.jpg", starField, stretched, image.Pt(700, 545)},
	{"scan.tif", "film-scan.png", "astronaut.png", filmScan, asStored, image.Pt(118, 338)},
	{"render.pfm", "render.png", "", render, toSRGB, image.Pt(60, 150)},
}

// A workspace is a temporary folder with the program in it.
type workspace struct{ folder, program string }

func main() {
	log.SetFlags(0)
	sources := flag.String("from", "/usr/lib/python3/dist-packages/skimage/data", "scikit-image's data `folder`")
	keep := flag.Bool("keep", false, "keep the temporary folder, with the whole inputs and results")
	flag.Parse()
	if err := run(*sources, *keep); err != nil {
		log.Fatal("photos: ", err)
	}
}

func run(sources string, keep bool) error {
	page, err := os.ReadFile(manual)
	if err != nil {
		return fmt.Errorf("%w (run this from the top of the repository)", err)
	}
	folder, err := os.MkdirTemp("", "photos")
	if err != nil {
		return err
	}
	if keep {
		log.Print("working in ", folder)
	} else {
		defer os.RemoveAll(folder)
	}
	w := workspace{folder, filepath.Join(folder, "chromadenoise.exe")} // a name that runs on every system
	if output, err := exec.Command("go", "build", "-o", w.program, ".").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	for _, r := range recipes {
		if err := w.drawRecipe(r, sources, string(page)); err != nil {
			return fmt.Errorf("%s: %w", r.picture, err)
		}
	}
	return w.drawReport()
}

// argumentsFor returns those of the page's first command that reads input. The last is its output.
func argumentsFor(input, page string) ([]string, error) {
	for line := range strings.Lines(page) {
		command, isCommand := strings.CutPrefix(line, "    chromadenoise ")
		if words := strings.Fields(command); isCommand && len(words) >= 2 && words[len(words)-2] == input {
			return words, nil
		}
	}
	return nil, fmt.Errorf("%s has no command that reads %s", manual, input)
}

func (w workspace) path(name string) string { return filepath.Join(w.folder, name) }

func (w workspace) command(arguments ...string) *exec.Cmd {
	cmd := exec.Command(w.program, arguments...)
	cmd.Dir, cmd.Stderr = w.folder, os.Stderr
	return cmd
}

func (w workspace) drawRecipe(r recipe, sources, page string) error {
	arguments, err := argumentsFor(r.input, page)
	if err != nil {
		return err
	}
	if err := w.makeInput(r, sources); err != nil {
		return err
	}
	log.Print("chromadenoise ", strings.Join(arguments, " "))
	if err := w.command(arguments...).Run(); err != nil {
		return err
	}
	output := w.path("clean-" + r.input) // the next recipe may use the page's name
	if err := os.Rename(w.path(arguments[len(arguments)-1]), output); err != nil {
		return err
	}
	sheet := imaging.New(2*zoom*cropWidth+gap, zoom*cropHeight, color.White)
	for i, path := range []string{w.path(r.input), output} {
		m, err := read(path)
		if err != nil {
			return err
		}
		sheet = imaging.Paste(sheet, r.enlargedCrop(m), image.Pt(i*(zoom*cropWidth+gap), 0))
	}
	return imaging.Save(sheet, filepath.Join(pictures, r.picture))
}

func (w workspace) makeInput(r recipe, sources string) (err error) {
	var source *raster.Image
	if r.source != "" {
		source, err = read(filepath.Join(sources, r.source))
		if err != nil {
			return err
		}
	}
	noisy, err := r.make(source)
	if err != nil {
		return err
	}
	picture := &imagefile.Picture{Image: noisy}
	_, err = imagefile.Write(context.Background(), w.path(r.input), picture, imagefile.WriteOptions{})
	return err
}

// read returns float samples, with white at 1.
func read(path string) (*raster.Image, error) {
	picture, err := imagefile.Read(context.Background(), path, imagefile.ReadOptions{})
	if err != nil {
		return nil, err
	}
	return picture.Image.Convert(raster.RGB, raster.Float32), nil
}

func (r recipe) enlargedCrop(m *raster.Image) image.Image {
	shown := mapped(m, r.show).Convert(raster.RGB, raster.Uint8).Standard()
	crop := imaging.Crop(shown, image.Rect(0, 0, cropWidth, cropHeight).Add(r.corner))
	return imaging.Resize(crop, zoom*cropWidth, zoom*cropHeight, imaging.NearestNeighbor)
}
