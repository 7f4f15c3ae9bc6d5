package training

import (
	"context"
	"math"
	"math/rand/v2"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// Example is the patches of one simulated picture, with the right answer for each.
type Example struct {
	Lattice  noisemodel.Lattice
	Features [][noisemodel.FeatureCount]float32
	Targets  [][noisemodel.OutputCount]float32
}

// Simulate makes count examples from the photos. Each depends only on the seed and its number.
func Simulate(ctx context.Context, photos []Photo, count int, seed uint64, threads int) ([]Example, error) {
	glyphs, err := alphabets()
	if err != nil {
		return nil, err
	}
	examples := make([]Example, count)
	patches := parallel.NewScratch(threads, noisemodel.NewPatch)
	return examples, parallel.For(ctx, threads, count, func(worker, i int) {
		c := sampler{rand.New(rand.NewPCG(seed, uint64(i)))}
		examples[i] = c.example(material{photos, glyphs}, patches.Of(worker))
	})
}

func (c sampler) example(from material, patch *noisemodel.Patch) Example {
	sides := [...]int{1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 7}
	lattice := noisemodel.Lattice{Across: sides[c.IntN(len(sides))], Down: sides[c.IntN(len(sides))]}
	width, height := lattice.Across*noisemodel.PatchSize, lattice.Down*noisemodel.PatchSize
	s := c.take(from, width+camera.Unit, height+camera.Unit)
	// Patches straddle a JPEG's blocks, unless the picture has been cropped since.
	left, top := noisemodel.BlockOffset+8*c.IntN(2), noisemodel.BlockOffset+8*c.IntN(2)
	if c.bernoulli(0.25) {
		left, top = c.IntN(camera.Unit), c.IntN(camera.Unit)
	}
	c.loseChannels(&s)
	depth := raster.Uint8
	if s.unclipped || c.bernoulli(0.15) {
		depth = raster.Float32
	}
	img := s.noisy.Image(left, top, width, height, depth)
	if c.bernoulli(0.06) {
		c.frame(img)
	}

	e := Example{Lattice: lattice, Features: make([][noisemodel.FeatureCount]float32, lattice.Count())}
	for i := range e.Features {
		patch.Load(img, i%lattice.Across*noisemodel.PatchSize, i/lattice.Across*noisemodel.PatchSize, nil)
		patch.Describe(&e.Features[i])
	}
	for _, site := range s.label(lattice, left, top, patch) {
		e.Targets = append(e.Targets, site.Encode())
	}
	return e
}

// loseChannels makes a few pictures grey, and gives others the mean of two
// channels for the third, which is how an empty one is read.
func (c sampler) loseChannels(s *shot) {
	var m camera.Mixing
	switch kind := c.Float64(); {
	case kind < 0.03:
		m = camera.Mixing{camera.ToYCbCr[0], camera.ToYCbCr[0], camera.ToYCbCr[0]}
	case kind < 0.04:
		m = camera.Mixing{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
		empty := c.IntN(3)
		m[empty] = [3]float32{0.5, 0.5, 0.5}
		m[empty][empty] = 0
	default:
		return
	}
	s.noisy.Mix(m)
	s.clean.Mix(m)
}

// frame paints over one or two edges. What is left keeps its label.
func (c sampler) frame(img *raster.Image) {
	colour := c.colour(20)
	left, top := c.IntN(img.Width*2/3), c.IntN(2)*c.IntN(img.Height*2/3)
	flipped := c.bernoulli(0.5)
	for y := range img.Height {
		for x := range img.Width {
			if !flipped && (x < left || y < top) || flipped && (img.Width-x <= left || img.Height-y <= top) {
				img.WriteRGB(x, y, colour[0:1], colour[1:2], colour[2:3])
			}
		}
	}
}

// faintSkew is the amplitude of noise whose skew counts by half.
const faintSkew = 3

// label measures the difference that the noise made, patch by patch. It uses up s.clean.
func (s *shot) label(lattice noisemodel.Lattice, left, top int, patch *noisemodel.Patch) []noisemodel.Site {
	const size = noisemodel.PatchSize
	for channel, plane := range s.clean.Planes {
		for i, v := range s.noisy.Planes[channel] {
			plane[i] = v - plane[i]
		}
	}
	difference := s.clean.Image(left, top, lattice.Across*size, lattice.Down*size, raster.Float32)
	sites := make([]noisemodel.Site, lattice.Count())
	for i := range sites {
		x, y := i%lattice.Across*size, i/lattice.Across*size
		patch.Load(difference, x, y, nil)
		sites[i] = patch.Spectrum()
		sites[i].Trough, sites[i].Peak = s.gainRange(left+x, top+y, size)
		// Faint noise shows no skew that could be learned, and needs none.
		strong := sites[i].Chroma[2] * sites[i].Chroma[2]
		for k := range sites[i].Skew {
			sites[i].Skew[k] *= strong / (strong + faintSkew*faintSkew)
		}
		if s.white {
			sites[i].White = 1
		}
		if !s.bare {
			sites[i].Shift = 0
		}
		if s.subsampled {
			sites[i].Subsampled = 1
		}
	}
	poolCoarseNodes(sites, func(s *noisemodel.Site) *noisemodel.Spectrum { return &s.Chroma })
	poolCoarseNodes(sites, func(s *noisemodel.Site) *noisemodel.Spectrum { return &s.Intensity })
	return sites
}

// poolCoarseNodes gives the coarse end of each spectrum the shape that it has over the
// whole picture. One patch has too few coefficients there to tell.
func poolCoarseNodes(sites []noisemodel.Site, of func(*noisemodel.Site) *noisemodel.Spectrum) {
	const firstCoarse = 4
	var total noisemodel.Spectrum
	for i := range sites {
		for node, v := range of(&sites[i]) {
			total[node] += v * v
		}
	}
	for i := range sites {
		s := of(&sites[i])
		shareAt := func(node int) float32 { return s[node] * s[node] / (total[node] + 1e-9) }
		share := (shareAt(firstCoarse-1)*2 + shareAt(firstCoarse)) / 3
		for node := firstCoarse; node < len(s); node++ {
			s[node] = float32(math.Sqrt(float64(share * total[node])))
		}
	}
}
