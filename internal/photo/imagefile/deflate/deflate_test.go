package deflate

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"errors"
	"hash/adler32"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

// mixture has skewed literals, whose rarest get long codes, and repeats near and far.
func mixture(random *rand.Rand, size int) (data []byte) {
	for len(data) < size {
		if len(data) > 0 && random.IntN(20) == 0 {
			distance := 1 + random.IntN(min(len(data), 1<<random.IntN(16)))
			for range random.IntN(1 << random.IntN(10)) {
				data = append(data, data[len(data)-distance])
			}
		}
		data = append(data, byte(8*random.ExpFloat64()))
	}
	return data
}

func compressed(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := zlib.NewWriterLevel(&out, level)
	w.Write(data[:len(data)/2])
	w.Flush()
	w.Write(data[len(data)/2:])
	w.Close()
	return out.Bytes()
}

func TestReaderInvertsEveryLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 40, 3000, 300_000} {
		data := mixture(random, size)
		for _, level := range []int{zlib.HuffmanOnly, 0, 1, 9} {
			r := NewReader(iotest.HalfReader(bytes.NewReader(compressed(data, level))), 1)
			got, err := io.ReadAll(r)
			sum, present := r.Checksum()
			if err != nil || !bytes.Equal(got, data) || !present || uint32(sum) != adler32.Checksum(data) {
				t.Errorf("%d bytes at level %d: got %d, %v", len(data), level, len(got), err)
			}
		}
	}
}

func TestReaderInventsNothingAtACut(t *testing.T) {
	data := mixture(rand.New(rand.NewPCG(3, 4)), 1500)
	for _, level := range []int{0, 9} {
		stream := compressed(data, level)
		for size := range len(stream) - 4 {
			got, err := io.ReadAll(NewReader(bytes.NewReader(stream[:size]), 1))
			if !errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasPrefix(data, got) {
				t.Fatalf("level %d cut to %d bytes: got %d, %v", level, size, len(got), err)
			}
		}
	}
}

func smallChunks(t testing.TB, size int) {
	usual := chunkSize
	t.Cleanup(func() { chunkSize = usual })
	chunkSize = size
}

// inBlocks starts a block every few thousand bytes, and stores some uncompressed.
func inBlocks(random *rand.Rand, size, level int) (data, stream []byte) {
	var out bytes.Buffer
	w, _ := zlib.NewWriterLevel(&out, level)
	for len(data) < size {
		part := mixture(random, 1+random.IntN(6000))
		switch random.IntN(40) {
		case 0:
			part = make([]byte, 30*len(part))
		case 1, 2, 3:
			for i := range part {
				part[i] = byte(random.Uint32())
			}
		case 4, 5:
			part = data[max(len(data)-32_000, 0):][:min(len(part), len(data))]
		}
		w.Write(part)
		w.Flush()
		data = append(data, part...)
	}
	w.Close()
	return data, out.Bytes()
}

func TestSpeculationDoesMuchOfTheWorkAndChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for _, size := range []int{20_000, 40_001} {
		smallChunks(t, size)
		for _, level := range []int{zlib.HuffmanOnly, 1, 6} {
			data, stream := inBlocks(random, 1<<20, level)
			r := NewReader(iotest.HalfReader(bytes.NewReader(stream)), 3)
			var got []byte
			var err error
			speculated := 0
			for buffer := make([]byte, outputSize+slack); err == nil; {
				var n int
				n, err = r.Read(buffer)
				if r.replay.taken > 0 {
					speculated += n
				}
				got = append(got, buffer[:n]...)
			}
			sum, present := r.Checksum()
			if err != io.EOF || !bytes.Equal(got, data) || !present || uint32(sum) != adler32.Checksum(data) {
				t.Errorf("chunks of %d at level %d: got %d of %d bytes, %v", size, level, len(got), len(data), err)
			}
			if speculated < len(stream) {
				t.Errorf("chunks of %d at level %d: speculation decoded only %d of %d bytes",
					size, level, speculated, len(data))
			}
		}
	}
}

// A speculative decoder may stop anywhere, such as within the first byte after the Reader's buffer.
func TestSkippingEndsWithinTheBuffer(t *testing.T) {
	for _, buffers := range []int64{1, 3} {
		for bit := 8*buffers*inputSize - 9; bit < 8*buffers*inputSize+17; bit++ {
			r := NewReader(bytes.NewReader(make([]byte, 4*inputSize)), 1)
			r.refill()
			r.skipTo(bit)
			if r.position() != bit || r.bit > 8*r.end {
				t.Errorf("skipping to bit %d ends at %d, which is bit %d of %d buffered",
					bit, r.position(), r.bit, 8*r.end)
			}
		}
	}
}

func TestSpeculationMeetsDamageAsALoneReaderDoes(t *testing.T) {
	smallChunks(t, 40_000)
	random := rand.New(rand.NewPCG(13, 14))
	_, whole := inBlocks(random, 400_000, 1)
	for i := range 24 {
		stream, at := bytes.Clone(whole), random.IntN(len(whole)-4)
		stream[at] ^= 1 << random.IntN(8)
		if i%4 == 0 {
			stream = whole[:at]
		}
		want, wantErr := io.ReadAll(NewReader(bytes.NewReader(stream), 1))
		got, err := io.ReadAll(NewReader(bytes.NewReader(stream), 2))
		if err != wantErr || err == nil && !bytes.Equal(got, want) {
			t.Errorf("damage at byte %d: got %d bytes and %v, want %d and %v", at, len(got), err, len(want), wantErr)
		}
	}
}

func TestBandsJoinIntoOneStream(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	grain := make([]byte, 200_000)
	for i := range grain {
		grain[i] = byte(random.IntN(64))
	}
	var c Compressor
	var whole, stream []byte
	sum := NoData
	for i, band := range [][]byte{mixture(random, 100_000), grain, make([]byte, 100_000), {255}} {
		part := c.Band(band, Rows{}, i == 3)
		if len(band) > 1 && len(part) > len(band)*8/10 {
			t.Errorf("band %d shrank only from %d to %d bytes", i, len(band), len(part))
		}
		whole, stream, sum = append(whole, band...), append(stream, part...), sum.Join(NoData.Add(band), len(band))
	}
	got, err := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
	if err != nil || !bytes.Equal(got, whole) || uint32(sum) != adler32.Checksum(whole) {
		t.Errorf("got %d of %d bytes, checksum %x, %v", len(got), len(whole), sum, err)
	}
}

// The coders differ in speed, so the choice must not drift to a slower one than the data needs.
func TestTheQuickestGoodCoderIsChosen(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 16))
	grain := func() byte { return byte(int(6 * random.NormFloat64())) }
	for _, width := range []int{7, 1000, 1025, 90_000} {
		rows := Rows{Size: 1 + pixelSize*width, Prefix: 1}
		for want, pixel := range map[string]func(x int) []byte{
			"literals": func(int) []byte { return []byte{grain(), grain(), grain()} },
			"pixels":   func(int) []byte { return bytes.Repeat([]byte{byte(random.Uint32())}, pixelSize) },
			"search":   func(x int) []byte { return []byte{byte(x % 50), byte(x % 5), 0} },
		} {
			var data []byte
			for len(data) < 100_000 {
				data = append(data, 4)
				for x := range width {
					data = append(data, pixel(x)...)
				}
			}
			var c Compressor
			stream, got := bytes.Clone(c.Band(data, rows, true)), "search"
			switch {
			case c.pixels == nil:
			case bytes.Equal(stream, c.pixels.compressLiterals(data, true)):
				got = "literals"
			case bytes.Equal(stream, c.pixels.compress(data, rows, true)):
				got = "pixels"
			}
			back, err := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
			if got != want || err != nil || !bytes.Equal(back, data) {
				t.Errorf("rows of %d pixels: chose %s, want %s; reading gives %v", width, got, want, err)
			}
		}
	}
}

func TestPixelCoderRoundTripsWhateverItWasFittedTo(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	p := new(pixelCoder)
	for i := range 60 {
		rows := Rows{Prefix: i % 2}
		rows.Size = rows.Prefix + pixelSize*(1+random.IntN(1<<(i%13)))
		data := mixture(random, 30_000)
		data = data[:len(data)/rows.Size*rows.Size]
		if i%3 == 0 {
			p.survey(make([]byte, rows.Size), rows) // gives most symbols the longest codes
		} else {
			p.survey(data, rows)
		}
		stream := bytes.Clone(p.compress(data, rows, false))
		stream = append(stream, p.compressLiterals(data, false)...)
		stream = append(stream, p.compress(data, rows, true)...)
		got, err := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
		if err != nil || !bytes.Equal(got, bytes.Repeat(data, 3)) {
			t.Fatalf("rows of %d bytes: got %d of %d bytes, %v", rows.Size, len(got), 3*len(data), err)
		}
	}
}

// Whatever the standard library can read, Reader must read alike.
func FuzzReader(f *testing.F) {
	// A stored block fills the first chunk, so that a speculative decoder gets the rest.
	smallChunks(f, 8<<10)
	size := chunkSize - len(Header) - 5
	filler := append([]byte{0, byte(size), byte(size >> 8), ^byte(size), ^byte(size >> 8)}, make([]byte, size)...)
	for _, level := range []int{0, 1, 9} {
		for _, size := range []int{20, 600, 9000} {
			f.Add(compressed(mixture(rand.New(rand.NewPCG(7, 8)), size), level)[2:])
		}
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		stream = append(bytes.Clone(filler), stream...)
		got, err := io.ReadAll(NewReader(bytes.NewReader(append([]byte(Header), stream...)), 2))
		want, wantErr := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
		if wantErr == nil && (err != nil || !bytes.Equal(got, want)) {
			t.Fatalf("got %d bytes and %v, want %d", len(got), err, len(want))
		}
	})
}
