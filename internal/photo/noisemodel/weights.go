package noisemodel

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
)

//go:embed weights.bin
var embedded []byte

// Trained returns the network that is built in. tools/train makes its weights.
var Trained = sync.OnceValues(func() (*Network, error) { return ReadNetwork(bytes.NewReader(embedded)) })

// weightsHeader begins a file of weights. Each layer's weights and then its bias follow, as int16
// in units of weightStep. All numbers are little-endian.
type weightsHeader struct {
	Magic [8]byte
	// Outputs is how many of the last layer's outputs are used.
	Outputs uint16
	// Shapes has each layer's number of inputs and of outputs.
	Shapes [LayerCount][2]uint16
}

const weightStep = 1.0 / 8192

func (n *Network) header() weightsHeader {
	h := weightsHeader{Magic: [8]byte([]byte("cdnoise1")), Outputs: uint16(OutputCount)}
	for i, l := range n.Layers {
		h.Shapes[i] = [2]uint16{uint16(l.In), uint16(l.Out)}
	}
	return h
}

// Write stores the network's shape and parameters.
func (n *Network) Write(w io.Writer) error {
	stored := make([]int16, len(n.Parameters))
	for i, v := range n.Parameters {
		steps := math.Round(float64(v) / weightStep)
		if !(math.Abs(steps) <= math.MaxInt16) {
			return fmt.Errorf("parameter %d is %g, too large to store", i, v)
		}
		stored[i] = int16(steps)
	}
	if err := binary.Write(w, binary.LittleEndian, n.header()); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, stored)
}

// ReadNetwork reads what Write stored. It refuses weights of any shape but NewNetwork's.
func ReadNetwork(r io.Reader) (*Network, error) {
	n := NewNetwork()
	if err := n.read(r); err != nil {
		return nil, fmt.Errorf("the noise model's weights: %w", err)
	}
	return n, nil
}

func (n *Network) read(r io.Reader) error {
	var got weightsHeader
	if err := binary.Read(r, binary.LittleEndian, &got); err != nil {
		return err
	}
	want := n.header()
	if got.Magic != want.Magic {
		return errors.New("the header is missing")
	}
	if got != want {
		return fmt.Errorf("they have layers %v and %d outputs, but the network has %v and %d; train it again",
			got.Shapes, got.Outputs, want.Shapes, want.Outputs)
	}
	stored := make([]byte, 2*len(n.Parameters))
	if _, err := io.ReadFull(r, stored); err != nil {
		return err
	}
	for i := range n.Parameters {
		n.Parameters[i] = float32(int16(binary.LittleEndian.Uint16(stored[2*i:]))) * weightStep
	}
	return nil
}
