package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/repair"
)

// largestTile is a variable so that tests can show that seams leave no trace.
var largestTile = image.Pt(768, 384)

// plan cuts the pyramid into tiles, and says how many rows must be held. The tiles
// depend on the picture's size alone, so the result does not depend on the threads.
type plan struct {
	levels [levels]levelPlan
}

type levelPlan struct {
	width, height int
	tile          image.Point
	// stripRows is how many rows are denoised at once: one row of tiles, or enough to keep the workers busy.
	stripRows int
	// pixelRows and resultRows are how many rows are held of the noisy level and of the result.
	pixelRows, resultRows int
}

func newPlan(width, height int, opts Options) plan {
	var p plan
	for i := range p.levels {
		// A coarse row stands for many of the picture's, so lower tiles keep the windows short.
		rows := max(largestTile.Y>>max(i-1, 0), largestTile.Y/4)
		columns := planes.CeilDiv(width, largestTile.X)
		// An even number keeps two cores busy, also where a large picture has become narrow.
		if columns > 1 || i > 0 && p.levels[i-1].tile.X < p.levels[i-1].width && width > largestTile.X/2 {
			columns += columns % 2
		}
		rows = planes.CeilDiv(height, planes.CeilDiv(height, rows))
		tile := image.Pt(kernel.RoundUp(planes.CeilDiv(width, columns)), kernel.RoundUp(rows))
		p.levels[i] = levelPlan{width: width, height: height, tile: tile}
		width, height = (width+1)/2, (height+1)/2
	}

	tileRows := planes.CeilDiv(2*parallel.Workers(opts.Threads), planes.CeilDiv(p.levels[0].width, p.levels[0].tile.X))
	ahead := 0 // the rows that may have been loaded, from the top of a level's strip on
	for i := levels - 1; i >= 0; i-- {
		l := &p.levels[i]
		l.stripRows = tileRows * l.tile.Y
		ahead = l.stripRows + tileHalo + 2*ahead
		if i == 0 {
			l.resultRows = min(tileHalo+l.stripRows, l.height)
			break
		}
		l.pixelRows = min(tileHalo+ahead, l.height)
		// A strip of the finer level reads half its own rows, and this level may be a strip beyond those.
		l.resultRows = min(tileRows*p.levels[i-1].tile.Y/2+tileHalo+2+l.stripRows, l.height)
	}
	return p
}

// largestArea is the size of the largest tile, with its halo.
func (p *plan) largestArea() (size image.Point) {
	for _, l := range p.levels {
		size.X = max(size.X, min(l.tile.X+2*areaHalo, l.width))
		size.Y = max(size.Y, min(l.tile.Y+2*areaHalo, l.height))
	}
	return size
}

// WorkingMemory is that of chroma.Options, which documents it.
func (o Options) WorkingMemory(width, height int) int64 {
	if width <= 0 || height <= 0 {
		return 0
	}
	const usualPixel = 4 // bytes, where rows are held as the picture stores them
	if o.Plain {
		settings := o.plainSettings()
		rows, halo := plainSlab(width, height, settings)
		held := min(rows+2*halo, height)
		return planes.Bytes(width, held, 3) + settings.WorkingMemory(width, held) + usualPixel*int64(width)*int64(halo)
	}
	if o.transposes(width, height) {
		return usualPixel*int64(width)*int64(height) + o.WorkingMemory(height, width)
	}
	p, stages := newPlan(width, height, o), newPipeline(o.withDefaults())
	coarse := layout{countOnly: true}
	for _, shape := range p.levels[1:] {
		(&level{levelPlan: shape}).layOut(&coarse, stages.luma)
	}
	finest := p.levels[0]
	pending := usualPixel * int64(width) * int64(finest.resultRows)
	tiles := planes.CeilDiv(width, finest.tile.X) * planes.CeilDiv(height, finest.tile.Y)
	workers := min(parallel.Workers(o.Threads), tiles)
	flow := pending + coarse.bytes + int64(workers)*stages.memory(p.largestArea())
	if o.Repair == RepairOff {
		return flow
	}
	// The repair has ended before the flow begins.
	return max(flow, repair.WorkingMemory(width, height, o.Threads))
}
