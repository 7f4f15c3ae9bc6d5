package score

import (
	"image"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const (
	fontSize   = 15
	lineHeight = 20
)

// drawLine writes text on the numbered line of a panel.
func drawLine(panel *image.RGBA, line int, text string) {
	face := labelFace()
	pen := font.Drawer{Dst: panel, Src: foreground, Face: face, Dot: fixed.P(0, line*lineHeight+fontSize)}
	pen.DrawString(shorten(face, text, panel.Rect.Dx()))
}

// drawCentred writes text on the numbered line around column x, or as near as the panel allows.
func drawCentred(panel *image.RGBA, line, x int, text string) {
	pen := font.Drawer{Dst: panel, Src: foreground, Face: labelFace()}
	width := pen.MeasureString(text).Ceil()
	pen.Dot = fixed.P(max(min(x-width/2, panel.Rect.Dx()-width), 0), line*lineHeight+fontSize)
	pen.DrawString(text)
}

// shorten drops the start of a text that is too wide, as paths differ at the end.
func shorten(face font.Face, text string, width int) string {
	for rest := []rune(text); len(rest) > 0 && font.MeasureString(face, text).Ceil() > width; {
		rest = rest[1:]
		text = "…" + string(rest)
	}
	return text
}

// labelFace panics on an error, which only a broken build could cause: the font is compiled in.
func labelFace() font.Face {
	parsed, err := opentype.Parse(goregular.TTF)
	if err != nil {
		panic(err)
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: fontSize, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		panic(err)
	}
	return face
}
