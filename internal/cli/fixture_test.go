package cli

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	scriptCommands["picture"] = pictureCommand
	scriptCommands["bomb"] = bombCommand
	scriptCommands["holds"] = holdsCommand
	scriptCommands["capture"] = captureCommand
	scriptCommands["number"] = numberCommand
}

// pictureCommand is "picture FILE...": it writes a clean 64×48 picture, as JPEG
// or GIF if the name says so and otherwise as PNG. It uses the standard
// encoders, so that fixtures do not depend on the code under test.
func pictureCommand(ts *testscript.TestScript, _ bool, names []string) {
	img := image.NewRGBA(image.Rect(0, 0, 64, 48))
	for y := range 48 {
		for x := range 64 {
			img.SetRGBA(x, y, color.RGBA{uint8(60 + x), uint8(120 - y), uint8(50 + x/32*70), 255})
		}
	}
	for _, name := range names {
		var data bytes.Buffer
		switch strings.ToLower(filepath.Ext(name)) {
		case ".jpg":
			ts.Check(jpeg.Encode(&data, img, nil))
		case ".gif":
			ts.Check(gif.Encode(&data, img, nil))
		default:
			ts.Check(png.Encode(&data, img))
		}
		ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(name)), 0o777))
		ts.Check(os.WriteFile(ts.MkAbs(name), data.Bytes(), 0o666))
	}
}

// bombCommand is "bomb FILE": a tiny PNG whose header claims ten billion pixels.
func bombCommand(ts *testscript.TestScript, _ bool, args []string) {
	pictureCommand(ts, false, args)
	data := []byte(ts.ReadFile(args[0]))
	header := data[12:33] // the chunk's name, content and checksum
	binary.BigEndian.PutUint32(header[4:], 100_000)
	binary.BigEndian.PutUint32(header[8:], 100_000)
	binary.BigEndian.PutUint32(header[17:], crc32.ChecksumIEEE(header[:17]))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}

// holdsCommand is "holds FOLDER FILE...": these, in this order, are all the files
// under FOLDER, hidden ones included.
func holdsCommand(ts *testscript.TestScript, _ bool, args []string) {
	var found []string
	ts.Check(fs.WalkDir(os.DirFS(ts.MkAbs(args[0])), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			found = append(found, path)
		}
		return err
	}))
	if got, want := fmt.Sprintf("%q", found), fmt.Sprintf("%q", args[1:]); got != want {
		ts.Fatalf("found %s, want %s", got, want)
	}
}

// captureCommand is "capture NAME PATTERN": it sets $NAME to the part of
// standard output that matches.
func captureCommand(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(args[1]).FindString(ts.ReadFile("stdout"))
	if match == "" {
		ts.Fatalf("no match for %s", args[1])
	}
	ts.Setenv(args[0], match)
}

// numberCommand is "number PATH LOW HIGH": standard output is JSON, and the
// number at PATH, such as 0.psnr_rgb, lies in that range.
func numberCommand(ts *testscript.TestScript, _ bool, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	for key := range strings.SplitSeq(args[0], ".") {
		if index, err := strconv.Atoi(key); err == nil {
			value = value.([]any)[index]
		} else {
			value = value.(map[string]any)[key]
		}
	}
	var low, high float64
	_, err := fmt.Sscan(args[1]+" "+args[2], &low, &high)
	ts.Check(err)
	if number, ok := value.(float64); !ok || number < low || number > high {
		ts.Fatalf("%s is %v, want from %v to %v", args[0], value, low, high)
	}
}
