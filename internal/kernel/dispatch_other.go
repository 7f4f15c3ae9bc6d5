//go:build !amd64 || purego

package kernel

var vectorised = false

// Without assembly, each kernel is its plain Go twin.
var (
	Contact      = contact
	Advance      = advance
	Unpack       = unpack
	Pack         = pack
	Opponent     = opponent
	Normalise    = normalise
	Rescale      = rescale
	Isolation    = isolation
	Surprise     = surprise
	Halve        = halve
	AddDoubled   = addDoubled
	Forward      = forward
	Inverse      = inverse
	Shrink       = shrink
	Wiener       = wiener
	AverageAlike = averageAlike
	Steer        = steer
	Tint         = tint
	Recombine    = recombine
	NestedSum    = nestedSum
)
