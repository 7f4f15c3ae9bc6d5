package main

import (
	"bytes"
	bytewise "encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// A probe is a kernel that uses one part of the layer, with an input and the output that it should give.
type probe struct {
	name     string
	in, want []byte
	body     func(dst, src place)
}

const probeBytes = 256

// memory pads numbers with zeros.
func memory[T uint8 | int16 | uint16 | int32 | float32](numbers ...T) []byte {
	data, _ := bytewise.Append(make([]byte, 0, probeBytes), bytewise.LittleEndian, numbers)
	return data[:probeBytes]
}

// series returns the first n values of a function.
func series[T uint8 | int32 | float32](n int, at func(i int) int) []byte {
	numbers := make([]T, n)
	for i := range numbers {
		numbers[i] = T(at(i))
	}
	return memory(numbers...)
}

func storeAll(dst place, vectors ...value) {
	for i, v := range vectors {
		store(vectorAt(dst, i), v)
	}
}

func identity(i int) int { return i }

func conversionProbes() []probe {
	wide := memory[int32](math.MinInt32, -32769, -1, 7, 256, 40000, 65536, math.MaxInt32)
	narrowing := func(kind narrow) func(dst, src place) {
		return func(dst, src place) { storeIntegers(dst, src, kind) }
	}
	widening := func(kind narrow) func(dst, src place) {
		return func(dst, src place) { store(dst, loadIntegers(src, kind)) }
	}
	halves := memory[float32](-2.5, -1.5, -0.7, 0.5, 1.5, 2.5, 2.51, 300.9)
	return []probe{
		{"store uint8", wide, memory[uint8](0, 0, 0, 7, 255, 255, 255, 255), narrowing(uint8s)},
		{"store int16", wide, memory[int16](-32768, -32768, -1, 7, 256, 32767, 32767, 32767), narrowing(int16s)},
		{"store uint16", wide, memory[uint16](0, 0, 0, 7, 256, 40000, 65535, 65535), narrowing(uint16s)},
		{"load uint8", memory[uint8](0, 1, 2, 127, 128, 200, 254, 255),
			memory[int32](0, 1, 2, 127, 128, 200, 254, 255), widening(uint8s)},
		{"load int16", memory[int16](-32768, -1, 0, 1, 256, -300, 9, 32767),
			memory[int32](-32768, -1, 0, 1, 256, -300, 9, 32767), widening(int16s)},
		{"load uint16", memory[uint16](32768, 65535, 0, 1, 256, 300, 9, 40000),
			memory[int32](32768, 65535, 0, 1, 256, 300, 9, 40000), widening(uint16s)},
		{"nearest", halves, memory[int32](-2, -2, -1, 0, 2, 2, 3, 301),
			func(dst, src place) { store(dst, nearest(src)) }},
		{"truncate", halves, memory[int32](-2, -1, 0, 0, 1, 2, 2, 300),
			func(dst, src place) { store(dst, truncate(src)) }},
		{"load triples", series[uint8](24, identity), series[float32](24, func(i int) int { return i%8*3 + i/8 }),
			func(dst, src place) {
				channels := loadTriples(src)
				storeAll(dst, toFloat(channels[0]), toFloat(channels[1]), toFloat(channels[2]))
			}},
		{"store triples", series[int32](24, func(i int) int { return 200 + i }),
			series[uint8](24, func(i int) int { return 200 + i%3*8 + i/3 }),
			func(dst, src place) {
				storeTriples(dst, func(c int) value { return vectorAt(src, c) })
			}},
	}
}

func arithmeticProbes() []probe {
	nan := float32(math.NaN())
	return []probe{
		{"integers", series[int32](8, func(i int) int { return 5*i - 20 }),
			series[int32](8, func(i int) int { return ((5*i-20)*7-1)<<2>>3 + 9 }),
			func(dst, src place) {
				v := subIntegers(mulIntegers(src, integer(7)), integer(1))
				v = shiftRight(shiftRight(shiftLeft(v, 2), 3), 0)
				store(dst, addIntegers(v, integer(9)))
			}},
		{"either", memory[float32](0, 1, 2, 3, 4, nan, -1, 9), memory[float32](0, 1, 2, 50, 50, 50, -1, 50),
			func(dst, src place) {
				store(dst, either(below(src, constant(3)), src, constant(50)))
			}},
		{"clamp", memory[float32](0, 1, 2, 3, 4, nan, -1, 9), memory[float32](1, 1, 2, 3, 3, 1, 1, 3),
			func(dst, src place) {
				store(dst, clamp(src, constant(1), constant(3)))
			}},
		{"denormals", series[float32](8, identity), memory[float32](), func(dst, src place) {
			restore := target.flush()
			store(dst, mul(mul(mul(src, constant(1e-20)), constant(1e-20)), constant(1e30)))
			restore()
		}},
		{"denormals afterwards", series[int32](8, identity), series[int32](8, func(i int) int { return 2 * i }),
			func(dst, src place) {
				store(dst, add(src, src))
			}},
		{"loop", series[float32](8, identity),
			series[float32](16, func(i int) int { return []int{1 + 3*i, 8 * (i - 8)}[i/8] }),
			func(dst, src place) {
				one := load(constant(1))
				sum, doubled := load(one), load(src)
				several(3, func() {
					accumulate(sum, one, src)
					assign(doubled, add(doubled, doubled))
				})
				storeAll(dst, sum, doubled)
			}},
		{"large frame", series[float32](8, identity), series[float32](8, identity), func(dst, src place) {
			far := local(4096).plus(4096 - 36)
			store(far, src)
			store(dst, far)
		}},
	}
}

func laneProbes() []probe {
	count := series[float32](64, identity)
	probes := []probe{
		{"transpose", count, series[float32](64, func(i int) int { return i%8*8 + i/8 }), func(dst, src place) {
			var rows [8]value
			for i := range rows {
				rows[i] = vectorAt(src, i)
			}
			columns := transpose(rows)
			storeAll(dst, columns[:]...)
		}},
		{"interleave", count, series[float32](16, func(i int) int { return i%2*8 + i/2 }), func(dst, src place) {
			first, second := interleave(src, vectorAt(src, 1))
			storeAll(dst, first, second)
		}},
		{"deinterleave", count, series[float32](16, func(i int) int { return i%8*2 + i/8 }), func(dst, src place) {
			even, odd := deinterleave(src, vectorAt(src, 1))
			storeAll(dst, even, odd)
		}},
		{"pair sums", count, series[float32](8, func(i int) int { return 4*i + 1 }),
			func(dst, src place) { store(dst, pairSums(src, vectorAt(src, 1))) }},
		{"total", count, series[float32](8, func(int) int { return 28 }),
			func(dst, src place) { store(dst, total(src)) }},
		{"broadcast pair", count, series[float32](8, func(i int) int { return 3 + i%2 }),
			func(dst, src place) { store(dst, broadcastPair(src.plus(12))) }},
		{"permute", memory[int32](3, 7, 0, 4, 4, 1, 6, 2), memory[int32](4, 2, 3, 4, 4, 7, 6, 0),
			func(dst, src place) { store(dst, permute(src, src)) }},
	}
	// Orders of several kinds, so that each of the back ends' shortcuts is met.
	random := rand.New(rand.NewPCG(1, 0))
	kinds := []func(dice []int, j int) int{
		func(dice []int, j int) int { return dice[j] },
		func(dice []int, j int) int { return dice[j] % 8 },
		func(dice []int, j int) int { return dice[j] | 8 },
		func(dice []int, j int) int { return j + dice[j]&8 },
		func(dice []int, j int) int { return j + dice[0]%9 },
		func(dice []int, j int) int { return dice[j/2]&6 + j%2 },
		func(dice []int, j int) int { return dice[j%4]%4 + j&4 },
		func(dice []int, j int) int { return dice[j%4]%4 + j&4 + j&2*4 },
	}
	for i := range 20 * len(kinds) {
		var order [8]int
		dice := random.Perm(16)
		for j := range order {
			order[j] = kinds[i%len(kinds)](dice, j)
		}
		probes = append(probes, probe{fmt.Sprint("shuffle ", order), count,
			series[float32](8, func(j int) int { return order[j] }),
			func(dst, src place) { store(dst, shuffle(src, vectorAt(src, 1), order)) }})
	}
	return probes
}

// runner gives each probe its share of the input, and prints the outputs.
const runner = `package main

import ("io"; "os")

func main() {
	for _, probe := range []func(dst, src *byte){%s} {
		var dst, src [%d]byte
		io.ReadFull(os.Stdin, src[:])
		probe(&dst[0], &src[0])
		os.Stdout.Write(dst[:])
	}
}
`

func TestBothBackEndsGiveKnownValues(t *testing.T) {
	probes, directory := slices.Concat(conversionProbes(), arithmeticProbes(), laneProbes()), t.TempDir()
	var descriptions []func()
	var names []string
	var input []byte
	for i, p := range probes {
		name := fmt.Sprint("probe", i)
		names, input = append(names, name+"Vector"), append(input, p.in...)
		descriptions = append(descriptions, func() {
			declare(name, "dst:*byte src:*byte", "", "")
			p.body(pointer("dst"), pointer("src"))
			end()
		})
	}
	if err := generate(directory, "main", descriptions); err != nil {
		t.Fatal(err)
	}
	program := fmt.Sprintf(runner, strings.Join(names, ","), probeBytes)
	for name, text := range map[string]string{"go.mod": "module probes\n", "main.go": program} {
		if err := os.WriteFile(filepath.Join(directory, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for architecture, emulator := range map[string]string{"amd64": "qemu-x86_64", "arm64": "qemu-aarch64"} {
		t.Run(architecture, func(t *testing.T) {
			run := exec.Command("go", "run", ".")
			if architecture != runtime.GOARCH {
				if _, err := exec.LookPath(emulator); err != nil {
					t.Skip(err)
				}
				run = exec.Command("go", "run", "-exec", emulator, ".")
			}
			run.Dir, run.Env = directory, append(os.Environ(), "GOARCH="+architecture)
			run.Stdin, run.Stderr = bytes.NewReader(input), t.Output()
			output, err := run.Output()
			if err != nil {
				t.Fatal(err)
			}
			for i, p := range probes {
				if got := output[i*probeBytes:][:probeBytes]; !bytes.Equal(got, p.want) {
					t.Errorf("%s:\n got %x\nwant %x",
						p.name, bytes.TrimRight(got, "\x00"), bytes.TrimRight(p.want, "\x00"))
				}
			}
		})
	}
}

func TestTooManyVectorsAreRefused(t *testing.T) {
	crowded := func() {
		declare("crowded", "row", "", "")
		row := pointer("row")
		var held []value
		for i := range 17 {
			held = append(held, load(vectorAt(row, i)))
		}
		storeAll(row, held...)
		end()
	}
	for _, target = range []backEnd{newAVX(), new(neon)} {
		crowded()
		if _, err := target.assembly(); err == nil || !strings.Contains(err.Error(), "crowded") {
			t.Errorf("%s: got %v, want an error that names the kernel", target.architecture(), err)
		}
	}
}
