package cli

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/score"
)

const compareHelp = `
Higher is better for PSNR (in dB) and SSIM; lower for the mean chromaticity
angle (in degrees), the mean CIEDE2000 colour difference, and the root mean
square error in lightness (CIELAB's L*, from 0 to 100), which shows grain.

Examples:
  chromadenoise compare true.png noisy.png clean.png
  chromadenoise compare -json true.png clean.png
  chromadenoise compare -sheet sheet.png true.png noisy.png clean.png`

type compareCall struct {
	con             *console
	read            imagefile.ReadOptions
	sheetPath       string
	sheetOptions    imagefile.WriteOptions
	crop            *image.Point // nil picks the place
	json, overwrite bool
}

func compareCommand(con *console) *cli.Command {
	m := &compareCall{con: con, read: imagefile.ReadOptions{OnePicture: true}}
	return &cli.Command{
		Name:        "compare",
		Usage:       "measure how far images are from a reference",
		ArgsUsage:   "REFERENCE IMAGE...",
		Description: compareHelp,
		Flags: []cli.Flag{
			textFlag("sheet", "draw the images side by side, with an enlarged crop, into `FILE`", &m.sheetPath),
			parsedFlag("crop", "centre the sheet's crop on the pixel `X,Y` "+
				"(default where the reference has most colour detail)", &m.crop, parsePoint),
			threadsFlag(&m.read.Threads), maxPixelsFlag(&m.read),
			overwriteFlag(&m.overwrite), jsonFlag(&m.json), quietFlag(con),
		},
		Action: m.run,
	}
}

func parsePoint(text string) (*image.Point, error) {
	left, right, _ := strings.Cut(text, ",")
	x, errX := parseWhole[int](left, atLeast(0))
	y, errY := parseWhole[int](right, atLeast(0))
	if errX != nil || errY != nil {
		return nil, errors.New("must be a pixel's column and row, such as 320,200")
	}
	return &image.Point{X: x, Y: y}, nil
}

type comparison struct {
	Reference string `json:"reference"`
	Image     string `json:"image"`
	psnrReport
	SSIM      figure `json:"ssim"`
	Angle     figure `json:"angle_degrees"`
	CIEDE2000 figure `json:"ciede2000"`
	Lightness figure `json:"lightness_rmse"`
}

func (r comparison) caption() string {
	return fmt.Sprintf("PSNR %s dB RGB, %s dB CbCr; SSIM %s", r.RGB.text(1), r.CbCr.text(1), r.SSIM.text(3))
}

type psnrReport struct {
	RGB  figure `json:"psnr_rgb"`
	CbCr figure `json:"psnr_cbcr"`
}

func newPSNRReport(e score.Errors) psnrReport {
	return psnrReport{figure(e.RGB), figure(e.CbCr)}
}

func (m *compareCall) run(c *cli.Context) error {
	files, err := operands(c, "REFERENCE", "IMAGE...")
	if err != nil {
		return err
	}
	if err := m.check(files); err != nil {
		return err
	}
	tuneRuntime(m.read.Threads)
	results, err := m.compare(c.Context, files[0], files[1:])
	if err != nil {
		return err
	}
	if m.json {
		return m.con.printJSON(results)
	}
	rows := [][]string{{"image", "RGB PSNR", "CbCr PSNR", "SSIM", "angle", "CIEDE2000", "L* RMSE"}}
	for _, r := range results {
		rows = append(rows, []string{
			r.Image, r.RGB.text(2), r.CbCr.text(2), r.SSIM.text(4), r.Angle.text(3), r.CIEDE2000.text(3),
			r.Lightness.text(3),
		})
	}
	return m.con.print(alignColumns(rows))
}

func (m *compareCall) check(files []string) error {
	switch i := slices.Index(files, standardStream); {
	case i >= 0 && slices.Contains(files[i+1:], standardStream):
		return usagef("standard input can be read only once")
	case m.sheetPath == "" && m.crop != nil:
		return usagef("-crop applies only with -sheet")
	case m.sheetPath == "":
		return nil
	case m.con.isStdout(m.sheetPath):
		return usagef("-sheet needs a file, as the scores go to standard output")
	}
	format, err := formatByName(m.sheetPath)
	if err != nil {
		return err
	}
	m.sheetOptions = imagefile.WriteOptions{Format: format, Threads: m.read.Threads}
	return m.con.checkOutput(m.sheetPath, m.overwrite, files...)
}

// compare measures each image in turn, and writes the sheet if one is wanted.
func (m *compareCall) compare(ctx context.Context, referencePath string, paths []string) ([]comparison, error) {
	update, stop := m.con.progress("comparing")
	defer stop()
	reference, err := m.readUpright(ctx, referencePath)
	if err != nil {
		return nil, err
	}
	page, err := m.startSheet(reference, referencePath)
	if err != nil {
		return nil, err
	}
	var results []comparison
	for i, path := range paths {
		img, err := m.readUpright(ctx, path)
		if err != nil {
			return nil, err
		}
		scores, err := score.Measure(ctx, reference, img, m.read.Threads)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		r := comparison{
			Reference:  referencePath,
			Image:      path,
			psnrReport: newPSNRReport(scores.Errors),
			SSIM:       figure(scores.SSIM),
			Angle:      figure(scores.Angle),
			CIEDE2000:  figure(scores.DeltaE),
			Lightness:  figure(scores.Lightness),
		}
		results = append(results, r)
		if page != nil {
			page.Add(img, printable(path), r.caption())
		}
		update(float64(i+1) / float64(len(paths)))
	}
	if page != nil {
		_, err = imagefile.Write(ctx, m.sheetPath, &imagefile.Picture{Image: page.Image()}, m.sheetOptions)
	}
	return results, err
}

// startSheet returns nil if no sheet is wanted.
func (m *compareCall) startSheet(reference *raster.Image, path string) (*score.Sheet, error) {
	switch {
	case m.sheetPath == "":
		return nil, nil
	case m.crop == nil:
		m.crop = new(score.MostColourDetail(reference))
	case !m.crop.In(reference.Bounds()):
		return nil, usagef("-crop %d,%d lies outside %s, which is %d×%d",
			m.crop.X, m.crop.Y, path, reference.Width, reference.Height)
	}
	page := score.NewSheet(reference.Bounds(), *m.crop)
	page.Add(reference, printable(path), "reference")
	return page, nil
}

// readUpright refuses a picture that there is no memory to read, or then to compare. Turning
// it upright takes no more than reading it did.
func (m *compareCall) readUpright(ctx context.Context, path string) (*raster.Image, error) {
	picture, err := m.con.readWithin(ctx, path, m.read, nil)
	if err != nil {
		return nil, err
	}
	m.con.warnAbout(path, picture.Warnings)
	img := picture.Upright()
	need := score.MeasureMemory(img.Width, img.Height, m.read.Threads)
	if m.sheetPath != "" {
		need += score.SheetMemory(img.Width, img.Height)
	}
	if err := memory.Check(need); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return img, nil
}
