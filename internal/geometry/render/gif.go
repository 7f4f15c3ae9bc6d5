package render

import (
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"
)

// WriteGIF writes frames of one size as a loop that pauses at both ends.
func WriteGIF(w io.Writer, frames []*image.RGBA) error {
	palette, nearest := choosePalette(frames)
	const unchanged = 255 // transparent, so that a frame stores only what moved
	film := &gif.GIF{Config: image.Config{ColorModel: palette, Width: frames[0].Rect.Dx(), Height: frames[0].Rect.Dy()}}
	for k, frame := range frames {
		indexed := image.NewPaletted(frame.Rect, palette)
		for i := range indexed.Pix {
			indexed.Pix[i] = nearest[bin(frame.Pix[4*i:])]
			if k > 0 && indexed.Pix[i] == nearest[bin(frames[k-1].Pix[4*i:])] {
				indexed.Pix[i] = unchanged
			}
		}
		film.Image = append(film.Image, indexed)
		film.Delay = append(film.Delay, 15)
		film.Disposal = append(film.Disposal, gif.DisposalNone)
	}
	film.Delay[0], film.Delay[len(frames)-1] = 80, 150
	return gif.EncodeAll(w, film)
}

// bin keeps six bits of each channel.
func bin(pixel []uint8) int { return int(pixel[0]>>2)<<12 | int(pixel[1]>>2)<<6 | int(pixel[2]>>2) }

func level(bin, channel int) int { return bin >> (12 - 6*channel) & 63 }

// choosePalette quantises by variance: it splits the widest box of colours in two
// until there are 255. It returns their means and a transparent colour,
// and each bin's place among them.
func choosePalette(frames []*image.RGBA) (color.Palette, []uint8) {
	counts := make([]int, 1<<18)
	var used []int
	for _, frame := range frames {
		for i := 0; i < len(frame.Pix); i += 4 {
			b := bin(frame.Pix[i:])
			counts[b]++
			if counts[b] == 1 {
				used = append(used, b)
			}
		}
	}
	boxes := []colourBox{newColourBox(used, counts)}
	for len(boxes) < 255 {
		i := 0
		for k, box := range boxes {
			if box.spread > boxes[i].spread {
				i = k
			}
		}
		widest := boxes[i]
		if widest.spread == 0 {
			break
		}
		below := func(b int) bool { return float64(level(b, widest.channel)) < widest.mean[widest.channel] }
		boxes[i] = newColourBox(slices.DeleteFunc(slices.Clone(widest.bins), below), counts)
		above := slices.DeleteFunc(widest.bins, func(b int) bool { return !below(b) })
		boxes = append(boxes, newColourBox(above, counts))
	}
	palette, nearest := slices.Repeat(color.Palette{color.RGBA{A: 255}}, 256), make([]uint8, len(counts))
	palette[255] = color.RGBA{}
	for i, box := range boxes {
		value := func(channel int) uint8 { return uint8(box.mean[channel]*255/63 + 0.5) }
		palette[i] = color.RGBA{R: value(0), G: value(1), B: value(2), A: 255}
		for _, b := range box.bins {
			nearest[b] = uint8(i)
		}
	}
	return palette, nearest
}

type colourBox struct {
	bins    []int
	mean    [3]float64
	channel int     // the one that varies most
	spread  float64 // its sum of squared deviations
}

func newColourBox(bins, counts []int) colourBox {
	box := colourBox{bins: bins}
	for channel := range box.mean {
		sum, pixels, spread := 0, 0, 0.0
		for _, b := range bins {
			sum, pixels = sum+counts[b]*level(b, channel), pixels+counts[b]
		}
		box.mean[channel] = float64(sum) / float64(pixels)
		for _, b := range bins {
			off := float64(level(b, channel)) - box.mean[channel]
			spread += float64(counts[b]) * off * off
		}
		if spread > box.spread {
			box.channel, box.spread = channel, spread
		}
	}
	return box
}
