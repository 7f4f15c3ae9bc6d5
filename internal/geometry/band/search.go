package band

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/surface"
)

// A key packs a node's three indices, counted from the band's origin, so that
// keys sort by x, then y, then z, and adding a step moves along an axis.
type key int64

const keyBits = 20

var keySteps = [3]key{1 << (2 * keyBits), 1 << keyBits, 1}

func (k key) index(axis int) float64 { return float64(k >> (keyBits * (2 - axis)) & (1<<keyBits - 1)) }

// band is the set of multiples of dx within radius·dx of a surface.
type band struct {
	source     surface.Surface
	dx, radius float64
	origin     [3]float64 // the multiple of dx that key 0 stands for
	span       [3]float64 // every node's index is below this

	keys    []key
	cells   []cell
	nodes   []int32          // sorted by cell
	weights []kernel.Nesting // of their closest points
	folds   []axes           // on which a node has a neighbour across a fold; nil if none has
}

func newBand(source surface.Surface, dx, radius float64) *band {
	b := &band{source: source, dx: dx, radius: radius}
	lo, hi := source.Bounds()
	for axis := range b.origin {
		b.origin[axis] = math.Floor(lo[axis]/dx - radius - 2)
		b.span[axis] = math.Ceil(hi[axis]/dx+radius+2) - b.origin[axis]
	}
	return b
}

// rootSide returns the side of the smallest octree that covers the band.
func (b *band) rootSide() int { return 1 << int(math.Ceil(math.Log2(slices.Max(b.span[:])))) }

// position writes the point that is shift cells beyond node k on every axis.
func (b *band) position(x []float64, k key, shift float64) {
	for axis, origin := range b.origin {
		x[axis] = (origin + k.index(axis) + shift) * b.dx
	}
}

// refine splits cubes of nodes, named by their first corners, into cubes of the
// given side, and keeps those that may hold a node of the band. Distance to the
// surface changes no faster than position, so the centre of each decides.
func (b *band) refine(cubes []key, side int) []key {
	children := make([]key, 0, 8*len(cubes))
	for _, cube := range cubes {
		for corner := range key(8) {
			children = append(children, cube+key(side)*(corner>>2*keySteps[0]+corner>>1&1*keySteps[1]+corner&1))
		}
	}
	half := float64(side-1) / 2
	closest := make([]float64, 3*len(children))
	for i, child := range children {
		b.position(closest[3*i:], child, half)
	}
	projectAll(b.source, closest, 3)
	reach := (b.radius + math.Sqrt(3)*half) * b.dx
	kept := children[:0]
	for i, child := range children {
		var x [3]float64
		b.position(x[:], child, half)
		dx, dy, dz := x[0]-closest[3*i], x[1]-closest[3*i+1], x[2]-closest[3*i+2]
		if dx*dx+dy*dy+dz*dz <= reach*reach {
			kept = append(kept, child)
		}
	}
	return kept
}

// findNodes fills b.keys by walking down the octree.
func (b *band) findNodes(ctx context.Context, threads int) error {
	const cubesPerJob = 128
	cubes := []key{0}
	for side := b.rootSide() / 2; side >= 1; side /= 2 {
		parts := slices.Collect(slices.Chunk(cubes, cubesPerJob))
		refine := func(_, i int) { parts[i] = b.refine(parts[i], side) }
		if err := parallel.For(ctx, threads, len(parts), refine); err != nil {
			return err
		}
		cubes = slices.Concat(parts...)
	}
	slices.Sort(cubes)
	b.keys = cubes
	return nil
}

// canBeNumbered reports whether keys and float64 can tell all the nodes apart.
func (b *band) canBeNumbered() bool {
	for axis, span := range b.span {
		if !(span < 1<<keyBits && math.Abs(b.origin[axis]) < 1<<38) {
			return false
		}
	}
	return true
}

// estimateNodes walks down a random part of the octree, which gives the number
// of nodes to a few per cent, however large it is. If even the bounding box has
// no more than enough nodes, it returns that number.
func (b *band) estimateNodes(ctx context.Context, enough float64) float64 {
	if !b.canBeNumbered() {
		return math.Inf(1)
	}
	if all := b.span[0] * b.span[1] * b.span[2]; all <= enough {
		return all
	}
	nodes, weight := b.sampleNodes(ctx)
	return weight * float64(len(nodes))
}

// sampleNodes returns a few thousand nodes, and how many each stands for.
func (b *band) sampleNodes(ctx context.Context) (nodes []key, weight float64) {
	const sample = 1024
	random := rand.New(rand.NewPCG(1, 1))
	cubes, weight := []key{0}, 1.0
	for side := b.rootSide() / 2; side >= 1 && ctx.Err() == nil; side /= 2 {
		if len(cubes) > sample {
			stride := float64(len(cubes)) / sample
			for i := range sample {
				cubes[i] = cubes[min(len(cubes)-1, int((float64(i)+random.Float64())*stride))]
			}
			cubes, weight = cubes[:sample], weight*stride
		}
		cubes = b.refine(cubes, side)
	}
	return cubes, weight
}

// find returns the number of the node with key k, if there is one. It is quick
// when the answer is at or just after guess.
func (b *band) find(k key, guess int32) (int32, bool) {
	if near := b.keys[guess:min(len(b.keys), int(guess)+8)]; near[0] <= k && k <= near[len(near)-1] {
		for ; b.keys[guess] < k; guess++ {
		}
		return guess, b.keys[guess] == k
	}
	i, found := slices.BinarySearch(b.keys, k)
	return int32(min(i, len(b.keys)-1)), found
}
