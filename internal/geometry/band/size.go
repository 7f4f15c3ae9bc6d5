package band

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"chromadenoise/internal/memory"
)

const (
	maxNodes = 1 << 30 // node numbers are int32
	// nodeBytes is what a band holds per node: its key, point, neighbours,
	// weights, and its share of the cells and of the lists of nodes. A box needs less.
	nodeBytes = 8 + 24 + 24 + 80 + 24
)

var errTooFine = errors.New("it is too fine for a source of this size and position")

// CheckSize returns an error if a grid like g, but with the spacing dx, would not
// fit in its budget or in the memory that is left, or could not be numbered.
func (g *Grid) CheckSize(ctx context.Context, dx float64) error {
	nodes := g.countNodes(ctx, dx)
	if nodes*g.bytesPerNode() < math.MaxInt64 {
		if err := memory.Budget(g.options.MaxMemory).Check(int64(nodes * g.bytesPerNode())); err != nil {
			return err
		}
	}
	if !(nodes <= maxNodes) {
		return errTooFine
	}
	return nil
}

func (g *Grid) bytesPerNode() float64 { return float64(nodeBytes + g.options.FieldBytes) }

// nodeLimit is a number of nodes that is sure to pass CheckSize. It leaves a
// quarter of the free memory, which varies, for whatever else the work needs.
func (g *Grid) nodeLimit() float64 {
	bytes := min(memory.Budget(g.options.MaxMemory).Bytes(), memory.Available()/4*3)
	return min(maxNodes, float64(bytes)/g.bytesPerNode())
}

// countNodes may overestimate a number that is within the limit. It returns +Inf
// for a dx too fine for the nodes to be numbered.
func (g *Grid) countNodes(ctx context.Context, dx float64) float64 {
	if isBox(g.source) {
		lo, hi := g.source.Bounds()
		return latticeNodes(lo, hi, dx)
	}
	return newBand(g.source, dx, g.options.radius()).estimateNodes(ctx, g.nodeLimit())
}

// adviseSpacing adds to CheckSize's error a spacing that would fit, if there is one.
func (g *Grid) adviseSpacing(ctx context.Context, cause error) error {
	fits, limit := g.options.Dx, max(1, g.nodeLimit())
	for nodes := g.countNodes(ctx, fits); nodes > limit; nodes = g.countNodes(ctx, fits) {
		// No grid thins out faster than the cube, so this never overshoots much.
		fits *= min(10, max(1.06, math.Cbrt(nodes/limit)))
		fits, _ = strconv.ParseFloat(strconv.FormatFloat(fits, 'g', 2, 64), 64)
		if fits > 1e100 {
			return fmt.Errorf("no grid fits: %w", cause)
		}
	}
	return fmt.Errorf("the grid at Δx = %g: %w (Δx = %g would fit)", g.options.Dx, cause, fits)
}
