package noisemodel

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"sync"
)

//go:embed weights.bin
var embedded []byte

// Trained returns the network that is built in. tools/train makes its weights.
var Trained = sync.OnceValues(func() (*Network, error) { return ReadNetwork(bytes.NewReader(embedded)) })

// weightStep is the unit in which parameters are stored, each as a little-endian int16.
const weightStep = 1.0 / 8192

// Write stores the network's parameters.
func (n *Network) Write(w io.Writer) error {
	stored := make([]int16, len(n.Parameters))
	for i, v := range n.Parameters {
		steps := math.Round(float64(v) / weightStep)
		if !(math.Abs(steps) <= math.MaxInt16) {
			return fmt.Errorf("parameter %d is %g, too large to store", i, v)
		}
		stored[i] = int16(steps)
	}
	return binary.Write(w, binary.LittleEndian, stored)
}

// ReadNetwork reads what Write stored.
func ReadNetwork(r io.Reader) (*Network, error) {
	n := NewNetwork()
	stored := make([]int16, len(n.Parameters))
	if err := binary.Read(r, binary.LittleEndian, stored); err != nil {
		return nil, fmt.Errorf("the noise model's weights: %w", err)
	}
	for i, steps := range stored {
		n.Parameters[i] = float32(steps) * weightStep
	}
	return n, nil
}
