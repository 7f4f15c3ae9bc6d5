package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

func maxPixelsFlag(read *imagefile.ReadOptions) cli.Flag {
	read.MaxPixels = imagefile.DefaultMaxPixels
	return wholeFlag("max-pixels", "refuse an image of more than `N` pixels", &read.MaxPixels, atLeast(1))
}

func developFlag(read *imagefile.ReadOptions) cli.Flag {
	const usage = "develop camera raw as `LOOK`: srgb (default), or linear for editing"
	return parsedFlag("develop", usage, &read.Develop, parseDevelopment)
}

func parseDevelopment(text string) (imagefile.Development, error) {
	switch development := imagefile.Development(strings.ToLower(text)); development {
	case imagefile.DevelopSRGB:
		return "", nil // the default has one spelling, so that settings can be compared
	case imagefile.DevelopLinear:
		return development, nil
	}
	return "", errors.New("must be srgb or linear")
}

// writeFlags are the flags of every command that saves a user's image.
func writeFlags(write *imagefile.WriteOptions) []cli.Flag {
	return []cli.Flag{
		parsedFlag("format", "write `FORMAT`: png, jpeg, tiff, webp, heic, avif, jxl, bmp, ppm, pgm, pfm, fits, "+
			"or the same as the input",
			&write.Format, parseFormat),
		wholeFlag("quality", "quality `Q` of a lossy format, 1 to 100 (default like the input)",
			&write.Quality, between(1, 100)),
		parsedFlag("depth", "`BITS` per sample: 8, 16, or 32 for float (default the input's)",
			&write.Depth, parseDepth),
		switchFlag("strip", "drop all metadata but colour space, orientation and gain map", &write.Strip),
	}
}

func parseFormat(text string) (imagefile.Format, error) {
	if strings.EqualFold(text, string(imagefile.Same)) {
		return imagefile.Same, nil
	}
	return imagefile.ParseFormat(text)
}

func parseDepth(text string) (raster.Depth, error) {
	bits, _ := parseWhole[int](text, atLeast(0))
	switch depth := raster.Depth(bits); depth {
	case raster.Uint8, raster.Uint16, raster.Float32:
		return depth, nil
	}
	return 0, errors.New("must be 8, 16 or 32")
}

// inAndOut returns the operands of a command that turns one image into another,
// having settled the output's format and checked that it can be written.
func (con *console) inAndOut(
	c *cli.Context, write *imagefile.WriteOptions, overwrite bool,
) (in, out string, err error) {
	files, err := operands(c, "IN", "OUT")
	if err != nil {
		return "", "", err
	}
	in, out = files[0], files[1]
	if err := settleSame(in, write); err != nil {
		return "", "", err
	}
	if err := con.settleFormat(out, write); err != nil {
		return "", "", err
	}
	return in, out, con.checkOutput(out, overwrite, in)
}

// settleSame replaces -format same by the format for the file in.
func settleSame(in string, write *imagefile.WriteOptions) error {
	if write.Format != imagefile.Same {
		return nil
	}
	if info, err := os.Stat(in); in == standardStream || err == nil && !info.Mode().IsRegular() {
		return usagef("-format same needs a file as its input; name a format")
	}
	header, err := imagefile.ReadHeader(in)
	write.Format = imagefile.Same.For(header.Format)
	return err
}

// settleFormat sets write.Format from the output's name, unless -format did.
func (con *console) settleFormat(path string, write *imagefile.WriteOptions) error {
	named, err := formatByName(path)
	switch {
	case write.Format != "" && err == nil && named != write.Format:
		return usagef("-format %s contradicts the name %s", write.Format, path)
	case write.Format != "":
	case con.isStdout(path) && err != nil:
		return usagef("standard output needs -format, such as -format png")
	case err != nil:
		return err
	default:
		write.Format = named
	}
	return con.checkWriteFlags(*write)
}

func formatByName(path string) (imagefile.Format, error) {
	extension := filepath.Ext(path)
	if extension == "" {
		return "", usagef("%s: cannot tell the format; end the name with an extension such as .png", path)
	}
	format, err := imagefile.ParseFormat(extension)
	if err != nil {
		return "", usagef("%s: %w", path, err)
	}
	return format, nil
}

// checkWriteFlags judges -depth and -quality against a known format, and looks for its encoder.
func (con *console) checkWriteFlags(write imagefile.WriteOptions) error {
	if write.Format == imagefile.Same {
		return nil // each file will tell
	}
	anyImage := imagefile.Header{Width: 1, Height: 1, Layout: raster.RGB, Depth: raster.Uint8}
	err := imagefile.CheckOutput(anyImage, write)
	if errors.As(err, new(imagefile.DepthError)) {
		return usagef("%w; leave out -depth, or write TIFF", err)
	}
	if err != nil {
		return usageError{err}
	}
	if write.Quality != 0 && write.Format != imagefile.JPEG && !write.Format.NeedsProgram() {
		con.warn(fmt.Sprintf("-quality has no effect on %s, which is lossless", write.Format))
	}
	return write.Format.CheckEncoder()
}

// readPicture reads the file at path, or standard input for "-".
func (con *console) readPicture(
	ctx context.Context, path string, read imagefile.ReadOptions,
) (*imagefile.Picture, error) {
	if path != standardStream {
		return imagefile.Read(ctx, path, read)
	}
	if isTerminal(con.stdin) {
		return nil, errTerminalInput
	}
	picture, err := imagefile.Decode(ctx, con.stdin, read)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return picture, nil
}

// writePicture writes the file at path, or standard output for "-".
func (con *console) writePicture(
	ctx context.Context, path string, picture *imagefile.Picture, write imagefile.WriteOptions,
) (warnings []string, err error) {
	if path != standardStream {
		return imagefile.Write(ctx, path, picture, write)
	}
	warnings, err = imagefile.Encode(ctx, con.stdout, picture, write)
	if err != nil {
		return nil, fmt.Errorf("standard output: %w", err)
	}
	return warnings, nil
}
