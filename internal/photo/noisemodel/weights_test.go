package noisemodel

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestWeightsSurviveTheirFile(t *testing.T) {
	network, err := Trained()
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := network.Write(&file); err != nil || !bytes.Equal(file.Bytes(), embedded) {
		t.Errorf("writing the built-in weights gives other bytes; error %v", err)
	}
}

func TestWeightsOfAnotherShapeAreRefused(t *testing.T) {
	reshaped := slices.Clone(embedded)
	reshaped[10]++ // the first layer's inputs
	for want, file := range map[string][]byte{
		"train it again": reshaped, "header is missing": embedded[34:], "EOF": embedded[:len(embedded)-1],
	} {
		if _, err := ReadNetwork(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReadNetwork(f *testing.F) {
	f.Add(embedded[:200])
	f.Add(embedded)
	f.Fuzz(func(t *testing.T, file []byte) {
		network, err := ReadNetwork(bytes.NewReader(file))
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := network.Write(&again); err == nil && !bytes.HasPrefix(file, again.Bytes()) {
			t.Error("the weights changed on their way through")
		}
	})
}

func TestDecodeUndoesEncode(t *testing.T) {
	site := Site{
		Intensity: Spectrum{1, 2, 3, 4, 5, 6, 70}, Chroma: Spectrum{0.1, 0.5, 1, 9, 8, 7, 6},
		Tail: [tailNodes]float32{1, 1.5, 2, 1.2, 1.1}, Trough: 0.2, Peak: 3,
		Skew: [2]float32{0.3, -0.6}, White: 1, Subsampled: 0.5, Shift: -4,
	}
	encoded := site.Encode()
	back := Decode(encoded[:])
	for i, v := range back.Encode() {
		if math.Abs(float64(v-encoded[i])) > 1e-5 {
			t.Errorf("output %d went from %v to %v", i, encoded[i], v)
		}
	}
	wantNear(t, "an amplitude", float64(back.Intensity[6]), 70, 1e-4)
}

func TestTheFeaturesFitTheirRoom(t *testing.T) {
	var features [FeatureCount]float32
	p := NewPatch()
	p.Load(withNoise(64, 64, shaded, everywhere(5)), 0, 0, nil)
	p.Describe(&features)
	if features[FeatureCount-1] != 0 || features[FeatureCount-16] == 0 {
		t.Errorf("the last features are %v", features[FeatureCount-16:])
	}
}
