package jpeg

import (
	"bytes"
	"image"
	standard "image/jpeg"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
)

// basis is the weight of a frequency at a sample, as T.81 defines the transform.
func basis(frequency uint8, sample int) float64 {
	along := func(f uint8, x int) float64 {
		if f == 0 {
			return math.Sqrt2 / 4
		}
		return math.Cos(float64(2*x+1)*float64(f)*math.Pi/16) / 2
	}
	return along(frequency%8, sample%8) * along(frequency/8, sample/8)
}

func TestTransformsMatchTheirDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		steps := stepsFor(0, 1+random.IntN(100))
		var samples [64]float32
		for i := range samples {
			samples[i] = float32(random.IntN(256) - 128)
		}
		var b block
		scratch := samples
		nonzero := forwardDCT(&b, &scratch, forwardScale(steps))
		for k, frequency := range zigzag {
			want := 0.0
			for i, v := range samples {
				want += float64(v) * basis(frequency, i) / float64(steps[k])
			}
			if math.Abs(float64(b[k])-want) > 0.501 || (b[k] != 0) != (nonzero>>k&1 == 1) {
				t.Fatalf("coefficient %d is %d, want %g", k, b[k], want)
			}
		}
		var back [64]uint8
		inverseDCT(back[:], 8, &b, inverseScale(steps))
		for i, got := range back {
			want := 128.0
			for k, frequency := range zigzag {
				want += float64(b[k]) * float64(steps[k]) * basis(frequency, i)
			}
			if math.Abs(float64(got)-min(max(want, 0), 255)) > 0.501 {
				t.Fatalf("sample %d is %d, want %g", i, got, want)
			}
		}
	}
}

func planesOf(t *testing.T, file []byte) []*component {
	t.Helper()
	d := newDecoder(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), codec.Options{MaxPixels: 1 << 20}, nil)
	if err := d.readFrame(); err != nil {
		t.Fatal(err)
	}
	if err := d.readScans(t.Context()); err != nil {
		t.Fatal(err)
	}
	return d.components
}

// noiseFile is written with the default Huffman tables, and uses most of their codes.
func noiseFile(quality int) []byte {
	random, m := rand.New(rand.NewPCG(3, 4)), image.NewNRGBA(image.Rect(0, 0, 203, 197))
	for i := range m.Pix {
		m.Pix[i] = uint8(random.IntN(256)) >> (i / 4000 % 8)
	}
	var file bytes.Buffer
	standard.Encode(&file, m, &standard.Options{Quality: quality})
	return file.Bytes()
}

func TestPlanesMatchTheStandardDecoder(t *testing.T) {
	files := map[string][]byte{"noise": noiseFile(100), "coarse noise": noiseFile(30)}
	for _, name := range []string{"411", "422", "440", "444", "progressive", "restart"} {
		files[name], _ = os.ReadFile("../testdata/jpg_" + name + ".jpg")
	}
	for name, file := range files {
		decoded, err := standard.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(name, err)
		}
		want := decoded.(*image.YCbCr)
		for c, component := range planesOf(t, file) {
			p, pix, stride := component.plane, [][]uint8{want.Y, want.Cb, want.Cr}[c], []int{want.YStride, want.CStride, want.CStride}[c]
			for i := range p.Width * p.Height {
				x, y := i%p.Width, i/p.Width
				if d := int(p.Pix[y*p.Stride+x]) - int(pix[y*stride+x]); d < -1 || d > 1 {
					t.Fatalf("%s: channel %d is off by %d at (%d, %d)", name, c, d, x, y)
				}
			}
		}
	}
}

func TestDefaultTablesAreTheStandardOnes(t *testing.T) {
	file := noiseFile(50)
	d := &decoder{markers: newMarkerReader(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))}
	for marker := byte(0); marker != markerScan; {
		var err error
		if marker, _, err = d.readUntilImageData(); err != nil {
			t.Fatal(err)
		}
	}
	for class, tables := range defaultTables() {
		for slot, table := range tables {
			if !slices.Equal(table.ordered, d.huffman[class][slot].ordered) {
				t.Errorf("class %d, slot %d differs", class, slot)
			}
		}
	}
}
