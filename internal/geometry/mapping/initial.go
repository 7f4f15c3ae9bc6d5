package mapping

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/photo/raster"
)

// A Start names an initial map that needs no file.
type Start string

// The starts. The zero Start is StartClosest if the shapes lie together, and else StartFitted.
const (
	StartClosest Start = "closest"
	StartFitted  Start = "fitted"
	StartRandom  Start = "random"
)

// StartFrom sets the initial map, and returns the Start that it took.
func (f *Flow) StartFrom(start Start) Start {
	switch {
	case start == StartRandom:
		f.Initial, f.random = Random(f.Target, f.Seed), true
		return StartRandom
	case start == StartClosest || start == "" && LieTogether(f.Source, f.Target):
		f.Initial = Closest
		return StartClosest
	}
	f.Initial = Fitted(f.Source, f.Target)
	return StartFitted
}

// StartFromNormals takes the initial map from an image. The source, which must
// be a plane, takes the image's shape.
func (f *Flow) StartFromNormals(image *raster.Image) (*NormalMap, error) {
	normals, err := NewNormalMap(image, f.Source.Size())
	if err != nil {
		return nil, err
	}
	f.Source, f.Initial, f.pixel = normals.Plane, normals.Initial, normals.Pixel
	f.Slope = f.Target.Size() / 2 / normals.Pixel // a radian per pixel
	return normals, nil
}

// IsRandom reports whether the initial map is StartRandom's.
func (f *Flow) IsRandom() bool { return f.random }

// Closest sends each point to the closest one of the target.
func Closest(u, x []float64) { copy(u, x) }

// Fitted is Closest, once the source has been moved and scaled to the target's
// place and size.
func Fitted(source, target *Shape) Initial {
	from, to, scale := source.Bounds().Center(), target.Bounds().Center(), target.Size()/source.Size()
	return func(u, x []float64) {
		p := r3.Add(to, r3.Scale(scale, r3.Sub(mesh.Vec(x), from)))
		copy(u, []float64{p.X, p.Y, p.Z})
	}
}

// LieTogether reports whether two shapes are alike enough in place and size for
// Closest to make a useful map.
func LieTogether(a, b *Shape) bool {
	small, large := min(a.Size(), b.Size()), max(a.Size(), b.Size())
	return large <= 4*small && r3.Norm(r3.Sub(a.Bounds().Center(), b.Bounds().Center())) <= small/4
}

// Random gives each node a value of its own. On a mesh it is the paper's: one of
// the 240 vertices nearest to each of 16 random ones.
func Random(target *Shape, seed int64) Initial {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	if !target.IsFile() {
		lo, hi := target.Surface.Bounds()
		return func(u, _ []float64) {
			for c := range u {
				u[c] = (lo[c]+hi[c])/2 + (hi[c]-lo[c])/4*random.NormFloat64()
			}
		}
	}
	const patches, patchSize = 16, 240
	vertices := target.Mesh(0).Welded(0).Vertices
	if len(vertices) == 0 { // every face is degenerate
		vertices = target.Mesh(0).Vertices
	}
	var pool []r3.Vec
	for range patches {
		centre := vertices[random.IntN(len(vertices))]
		nearest := slices.SortedFunc(slices.Values(vertices), func(a, b r3.Vec) int {
			return cmp.Compare(r3.Norm2(r3.Sub(a, centre)), r3.Norm2(r3.Sub(b, centre)))
		})
		pool = append(pool, nearest[:min(patchSize, 1+len(vertices)/patches)]...)
	}
	return func(u, _ []float64) {
		p := pool[random.IntN(len(pool))]
		u[0], u[1], u[2] = p.X, p.Y, p.Z
	}
}
