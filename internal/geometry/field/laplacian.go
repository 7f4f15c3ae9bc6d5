package field

// addLaplacian adds to v, for each node from one up to another, scale times the sum
// of rate × difference over its links. Nearly all of the time is spent here, so
// each width of value has a loop that keeps its sums in registers.
func (f *flow) addLaplacian(v []float64, scale float64, u []float64, from, to int) {
	dim := f.dim
	for i := from; i < to; i, v = i+1, v[dim:] {
		first, last := f.start[i], f.start[i+1]
		rates, ends := f.rate[first:last], f.to[first:last]
		switch {
		case dim == 1:
			sum, here := 0.0, u[i]
			for l, rate := range rates {
				sum += float64(rate) * (u[ends[l]] - here)
			}
			v[0] += scale * sum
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

// difference sets d to the value at the far end of node i's link l, less its own.
func (f *flow) difference(d, u []float64, i, l int) {
	here, there := f.at(u, i), f.at(u, int(f.to[l]))
	if f.group != nil {
		q := quaternionAt(there, 0).mul(f.group[f.factor[l]])
		d[0], d[1], d[2], d[3] = q.w-here[0], q.x-here[1], q.y-here[2], q.z-here[3]
		return
	}
	for c := range d {
		d[c] = there[c] - here[c]
	}
}

// jump returns the squared length of that difference.
func (f *flow) jump(u []float64, i, l int) float64 {
	if f.group == nil {
		return squaredDistance(f.at(u, i), f.at(u, int(f.to[l])))
	}
	p, q := quaternionAt(u, i), quaternionAt(u, int(f.to[l])).mul(f.group[f.factor[l]])
	d := quaternion{q.w - p.w, q.x - p.x, q.y - p.y, q.z - p.z}
	return d.dot(d)
}
