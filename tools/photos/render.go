package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/photo/raster"
)

// A small path tracer with next event estimation, so that the render's noise is real. Its fireflies are paths
// that find the lamp by way of the mirror, where sampling the lamp cannot.

type ball struct {
	centre r3.Vec
	radius float64
	albedo r3.Vec
	mirror bool
}

func vec(x, y, z float64) r3.Vec { return r3.Vec{X: x, Y: y, Z: z} }

const (
	wall         = 1000 // the radius of a ball that passes for a plane
	lampRadiance = 150
)

var (
	plaster = vec(0.75, 0.75, 0.75)
	lamp    = ball{centre: vec(0, 0.35, 0.3), radius: 0.06}
	// room is a Cornell box from −1 to 1 that is open towards the camera.
	room = []ball{
		lamp,
		{centre: vec(-wall-1, 0, 0), radius: wall, albedo: vec(0.8, 0.1, 0.1)},
		{centre: vec(wall+1, 0, 0), radius: wall, albedo: vec(0.1, 0.7, 0.15)},
		{centre: vec(0, -wall-1, 0), radius: wall, albedo: plaster},
		{centre: vec(0, wall+1, 0), radius: wall, albedo: plaster},
		{centre: vec(0, 0, -wall-1), radius: wall, albedo: plaster},
		{centre: vec(-0.45, -0.68, 0.1), radius: 0.32, albedo: vec(0.15, 0.35, 0.85)},
		{centre: vec(0.35, -0.6, -0.3), radius: 0.4, albedo: vec(0.95, 0.95, 0.95), mirror: true},
	}
)

// firstHit returns nil if the ray leaves the room.
func firstHit(from, direction r3.Vec) (hit *ball, at r3.Vec) {
	const tooNear = 1e-6
	nearest := math.Inf(1)
	for i, b := range room {
		toCentre := r3.Sub(b.centre, from)
		along := r3.Dot(toCentre, direction)
		distance := along - math.Sqrt(along*along-r3.Norm2(toCentre)+b.radius*b.radius) // NaN for a miss
		if distance > tooNear && distance < nearest {
			hit, nearest = &room[i], distance
		}
	}
	return hit, r3.Add(from, r3.Scale(nearest, direction))
}

func randomDirection(random *rand.Rand) r3.Vec {
	return r3.Unit(vec(random.NormFloat64(), random.NormFloat64(), random.NormFloat64()))
}

// directLight estimates the radiance that the lamp gives a white matt surface.
func directLight(at, normal r3.Vec, random *rand.Rand) float64 {
	toLamp := r3.Sub(r3.Add(lamp.centre, r3.Scale(0.9*lamp.radius, randomDirection(random))), at)
	direction := r3.Unit(toLamp)
	if hit, _ := firstHit(at, direction); hit == nil || *hit != lamp {
		return 0
	}
	return lampRadiance * lamp.radius * lamp.radius / r3.Norm2(toLamp) * max(0, r3.Dot(normal, direction))
}

func tracePath(from, direction r3.Vec, random *rand.Rand) (light r3.Vec) {
	const bounces = 6
	throughput, lampWasSampled := vec(1, 1, 1), false
	for range bounces {
		hit, at := firstHit(from, direction)
		if hit == nil || *hit == lamp && lampWasSampled {
			break
		}
		if *hit == lamp {
			return r3.Add(light, r3.Scale(lampRadiance, throughput))
		}
		normal := r3.Unit(r3.Sub(at, hit.centre))
		throughput = vec(throughput.X*hit.albedo.X, throughput.Y*hit.albedo.Y, throughput.Z*hit.albedo.Z)
		if hit.mirror {
			direction = r3.Sub(direction, r3.Scale(2*r3.Dot(direction, normal), normal))
		} else {
			light = r3.Add(light, r3.Scale(directLight(at, normal, random), throughput))
			direction = r3.Unit(r3.Add(normal, randomDirection(random))) // cosine-weighted
		}
		from, lampWasSampled = at, !hit.mirror
	}
	return light
}

func render(*raster.Image) (*raster.Image, error) {
	const side, pathsPerPixel = 256, 32
	m, random := raster.New(side, side, raster.RGB, raster.Float32), newRandom()
	camera := vec(0, 0, 3.5)
	for y := range side {
		for x := range side {
			var sum r3.Vec
			for range pathsPerPixel {
				through := vec(2*(float64(x)+random.Float64())/side-1, 1-2*(float64(y)+random.Float64())/side, 1)
				sum = r3.Add(sum, tracePath(camera, r3.Unit(r3.Sub(through, camera)), random))
			}
			mean := r3.Scale(1.0/pathsPerPixel, sum)
			copy(m.Pix32[m.Offset(x, y):], []float32{float32(mean.X), float32(mean.Y), float32(mean.Z)})
		}
	}
	return m, nil
}
