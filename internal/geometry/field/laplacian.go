package field

// addLaplacian adds to v, for each node from one up to another, scale times the sum
// of rate × difference over its links.
func (f *flow) addLaplacian(v []float64, scale float64, u []float64, from, to int) {
	f.addDifferences(v, scale, f.rate, u, from, to)
}

// addDifferences is addLaplacian with any weight for each link. Much of the time is
// spent here, so each width of value has a loop that keeps its sums in registers.
func (f *flow) addDifferences(v []float64, scale float64, weights []float32, u []float64, from, to int) {
	dim := f.dim
	for i := from; i < to; i, v = i+1, v[dim:] {
		first, last := f.start[i], f.start[i+1]
		rates, ends := weights[first:last], f.to[first:last]
		switch {
		case dim == 1:
			sum, here := 0.0, u[i]
			for l, rate := range rates {
				sum += float64(rate) * (u[ends[l]] - here)
			}
			v[0] += scale * sum
		case f.fringes != nil:
			x, y, here, transport := 0.0, 0.0, phasorAt(u, i), f.fringes.transport[first:last]
			for l, rate := range rates {
				r, step := float64(rate), phasorAt(u, int(ends[l]))*complex128(transport[l])-here
				x, y = x+r*real(step), y+r*imag(step)
			}
			v[0], v[1] = v[0]+scale*x, v[1]+scale*y
		case dim == 2:
			x, y, here := 0.0, 0.0, (*[2]float64)(u[2*i:])
			for l, rate := range rates {
				r, there := float64(rate), (*[2]float64)(u[2*int(ends[l]):])
				x, y = x+r*(there[0]-here[0]), y+r*(there[1]-here[1])
			}
			v[0], v[1] = v[0]+scale*x, v[1]+scale*y
		case dim == 4:
			var sum quaternion
			here, factors := quaternionAt(u, i), f.factor[first:last]
			for l, rate := range rates {
				r, q := float64(rate), quaternionAt(u, int(ends[l])).mul(f.group[factors[l]])
				sum.w, sum.x = sum.w+r*(q.w-here.w), sum.x+r*(q.x-here.x)
				sum.y, sum.z = sum.y+r*(q.y-here.y), sum.z+r*(q.z-here.z)
			}
			v[0], v[1], v[2], v[3] = v[0]+scale*sum.w, v[1]+scale*sum.x, v[2]+scale*sum.y, v[3]+scale*sum.z
		default:
			for c := 0; c < dim; c += 3 {
				x, y, z, here := 0.0, 0.0, 0.0, (*[3]float64)(u[i*dim+c:])
				for l, rate := range rates {
					r, there := float64(rate), (*[3]float64)(u[int(ends[l])*dim+c:])
					x, y, z = x+r*(there[0]-here[0]), y+r*(there[1]-here[1]), z+r*(there[2]-here[2])
				}
				v[c], v[c+1], v[c+2] = v[c]+scale*x, v[c+1]+scale*y, v[c+2]+scale*z
			}
		}
	}
}

// measureJumps aligns u, and sets the squared difference along each link.
func (f *flow) measureJumps(u []float64) {
	if f.jumps == nil {
		f.jumps = make([]float32, len(f.to))
	}
	f.align(u)
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			first, last := f.start[i], f.start[i+1]
			jumps, ends := f.jumps[first:last], f.to[first:last]
			switch {
			case f.dim == 1:
				for l, j := range ends {
					jumps[l] = float32(square(u[j] - u[i]))
				}
			case f.fringes != nil:
				here, transport := phasorAt(u, i), f.fringes.transport[first:last]
				for l, j := range ends {
					jumps[l] = float32(squaredAbs(phasorAt(u, int(j))*complex128(transport[l]) - here))
				}
			case f.dim == 2:
				here := phasorAt(u, i)
				for l, j := range ends {
					jumps[l] = float32(squaredAbs(phasorAt(u, int(j)) - here))
				}
			case f.group != nil:
				for l := range ends {
					jumps[l] = float32(f.rotationJump(u, i, first+l))
				}
			default:
				here := f.at(u, i)
				for l, j := range ends {
					jumps[l] = float32(squaredDistance(here, f.at(u, int(j))))
				}
			}
		}
	})
}

func (f *flow) jumpsAt(i int) []float32 { return f.jumps[f.start[i]:f.start[i+1]] }

// varies reports whether any of a node's links has a jump.
func (f *flow) varies(i int) bool {
	for _, jump := range f.jumpsAt(i) {
		if jump > 0 {
			return true
		}
	}
	return false
}

// rotationJump returns the squared difference along node i's link l, as it is now aligned.
func (f *flow) rotationJump(u []float64, i, l int) float64 {
	p, q := quaternionAt(u, i), quaternionAt(u, int(f.to[l])).mul(f.group[f.factor[l]])
	d := quaternion{q.w - p.w, q.x - p.x, q.y - p.y, q.z - p.z}
	return d.dot(d)
}
