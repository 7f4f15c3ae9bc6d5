package meshfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Every sample is this mesh.
var wedge = &mesh.Mesh{
	Vertices: []r3.Vec{{}, {X: 1.5}, {X: 1.5, Y: -2}, {Y: -2}, {Z: 4}},
	Faces:    [][]int{{0, 1, 2, 3}, {0, 1, 4}},
}

const (
	wedgeVertices = "0 0 0\n1.5 0 0\n1.5 -2 0\n0 -2 0\n0 0 4\n"
	wedgeFaces    = "4 0 1 2 3\n3 0 1 4\n"
	wedgeHeader   = "element vertex 5\nproperty float x\nproperty float y\nproperty float z\n" +
		"element face 2\nproperty list uchar int vertex_indices\nend_header\n"
	wedgePLY = "ply\nformat ascii 1.0\n" + wedgeHeader + wedgeVertices + wedgeFaces
	triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
)

var textSamples = map[string][]string{
	".obj": {
		"v 0 0 0\nv 1.5 0 0\nv 1.5 -2 0\nv 0 -2 0\nv 0 0 4\nf 1 2 3 4\nf 1 2 5\n",
		"# a wedge\nmtllib C:\\\nv 0 0 0 1\nv +1.5 0 0 .5 .5 .5\nvn nan nan nan\nv 15e-1 -2. 0 # c\nv 0 -2 0\ng é\n" +
			"f -4/1 -3//1 \\\n -2/1/1 -1\nl 1 2\nf 1 2 5\n\tv\t0 0 4",
	},
	".off": {
		"OFF\n5 2 0\n" + wedgeVertices + wedgeFaces,
		"OFF5 2 0\n" + wedgeVertices + wedgeFaces,
		"# no keyword\n5 2\n" + wedgeVertices + wedgeFaces,
		"COFF\n\n5 2 6\n" + strings.ReplaceAll(wedgeVertices+wedgeFaces, "\n", " 255 0 0 255\n"),
	},
	".ply": {
		wedgePLY,
		"ply\nformat ascii 1.0\ncomment faces first\nelement face 2\n" +
			"property list uint8 uint32 vertex_index\nproperty list uchar float uv\n" +
			"element nothing 7\nelement vertex 5\nproperty double scan quality\n" +
			"property double x\nproperty double y\nproperty double z\nend_header\n" +
			"4 0 1 2 3 0\n3 0 1 4 2 .5 .5\nnan 0 0 0\n1 1.5 0 0\n1 1.5 -2 0\n1 0 -2 0\n1 0 0 4\n",
	},
	".stl": {
		"solid vertex 1\nfacet normal nan nan nan\nouter loop\n" +
			"vertex 0 0 0\nvertex 1.5 0 0\nvertex 1.5 -2 0\nvertex 0 -2 0\nendloop\nendfacet\nendsolid\n" +
			"SOLID\nFACET NORMAL 0 1 0 OUTER LOOP VERTEX -0 0 0 VERTEX 1.5 0 0 VERTEX 0 0 4 " +
			"ENDLOOP ENDFACET\nENDSOLID b\n",
	},
}

func decode(extension string, data []byte) (*mesh.Mesh, error) {
	return new(builder).decode(extension, data)
}

func TestTextHoweverItWasSaved(t *testing.T) {
	for extension, samples := range textSamples {
		for _, text := range samples {
			little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)
			for _, saved := range []string{
				text, "\ufeff" + text, little, big, text + "\n\x1a",
				strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"),
				strings.ReplaceAll(text, "\n", " \n\n"),
			} {
				if got, err := decode(extension, []byte(saved)); err != nil || !reflect.DeepEqual(got, wedge) {
					t.Errorf("%q: got %v, %v", saved, got, err)
				}
			}
		}
	}
}

func pack(header string, order binary.ByteOrder, values ...any) []byte {
	data := []byte(header)
	for _, value := range values {
		data, _ = binary.Append(data, order, value)
	}
	return data
}

func binaryPLY(format string, order binary.ByteOrder) []byte {
	return pack("ply\r\nformat "+format+" 1.0\r\n"+wedgeHeader, order,
		[]float32{0, 0, 0, 1.5, 0, 0, 1.5, -2, 0, 0, -2, 0, 0, 0, 4},
		uint8(4), []int32{0, 1, 2, 3}, uint8(3), []int32{0, 1, 4})
}

func binarySTL(count uint32, last float32) []byte {
	facet := []float32{0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, last}
	return pack("solid"+strings.Repeat(" ", 75), binary.LittleEndian, count, facet, uint16(0))
}

func TestBinary(t *testing.T) {
	orders := map[string]binary.ByteOrder{
		"binary_little_endian": binary.LittleEndian,
		"binary_big_endian":    binary.BigEndian,
	}
	for format, order := range orders {
		if got, err := decode(".ply", binaryPLY(format, order)); err != nil || !reflect.DeepEqual(got, wedge) {
			t.Errorf("%s: got %v, %v", format, got, err)
		}
	}
	want := &mesh.Mesh{Vertices: []r3.Vec{{}, {X: 1}, {Y: 1, Z: 2}}, Faces: [][]int{{0, 1, 2}}}
	for _, data := range [][]byte{binarySTL(1, 2), binarySTL(0, 2), append(binarySTL(1, 2), "padding"...)} {
		if got, err := decode(".stl", data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestTriangleStrips(t *testing.T) {
	header := strings.Replace(wedgeHeader, "face 2", "tristrips 1", 1)
	got, err := decode(".ply", []byte("ply\nformat ascii 1.0\n"+header+wedgeVertices+"8 0 1 3 2 -1 0 1 4\n"))
	if want := [][]int{{0, 1, 3}, {3, 1, 2}, {0, 1, 4}}; err != nil || !reflect.DeepEqual(got.Faces, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBrokenFilesNameThePlace(t *testing.T) {
	whole := binaryPLY("binary_big_endian", binary.BigEndian)
	for _, c := range []struct{ extension, data, want string }{
		{".obj", "v 0 0 0\nv 1 nan 0\n", `line 2: "nan" is not a finite number`},
		{".obj", "v 1e300 0 0\n", "line 1: the coordinate 1e+300"},
		{".obj", "v 0,5 0 0\n", `line 1: "0,5" is not a number: write a decimal point`},
		{".obj", "\r\n\r\nv 1 2\r\n", "line 3: a vertex needs 3"},
		{".obj", "v1 2 3\n", `line 1: "v1" is not an OBJ statement`},
		{".obj", triangle + "f 1 2 4\nf 1 2 3\n", "line 4: there is no vertex 4"},
		{".obj", triangle + "f 0 1 2\n", "line 4: there is no vertex 0"},
		{".obj", triangle + "f -4 1 2\n", "line 4: there is no vertex -4"},
		{".obj", triangle + "f 1 2\n", "line 4: a face needs at least 3"},
		{".obj", triangle, "3 vertices and no faces"},
		{".obj", triangle + "f 1 1 1\n", "single point"},
		{".off", "4OFF\n", "line 1: \"4OFF\": only text OFF in three"},
		{".off", "OFF\n2000000000 2000000000 0\n", "line 2: the file ends early"},
		{".off", "OFF\n5 1 0\n" + wedgeVertices + "3 0 1 5\n", "line 8: there is no vertex 5"},
		{".off", "OFF\n5 1 0\n" + wedgeVertices + "4 0 1 2\n", "line 8: the face promises 4"},
		{".off", "OFF\n5 1 0\n" + wedgeVertices + wedgeFaces, "line 9: the file goes on"},
		{".ply", triangle, "line 1: a PLY file starts"},
		{".ply", strings.Replace(wedgePLY, "float y", "real y", 1), `line 5: "property real y"`},
		{".ply", strings.Replace(wedgePLY, "vertex 5", "vertex 6", 1),
			"line 15: vertex 6 of 6: the line has more values"},
		{".ply", strings.Replace(wedgePLY, "0 0 4", "0 inf 4", 1), "line 14: vertex 5 of 5"},
		{".ply", strings.Replace(wedgePLY, "3 0 1 4", "3 0 1 9", 1), "line 16: face 2 of 2: there is no vertex 9"},
		{".ply", string(whole[:len(whole)-1]), "face 2 of 2: the file ends early"},
		{".stl", "solid\nfacet\nouter loop\nvertex 0 0 0\nendloop\n", "line 5: a facet needs 3"},
		{".stl", "solid\nfacet\nouter loop\nvertex 0 0 0\n", "line 4: the file ends inside"},
		{".stl", string(binarySTL(1000, 2)), "ends in facet 2 of 1000"},
		{".stl", string(binarySTL(1, float32(math.NaN()))), "facet 1: the coordinate NaN"},
	} {
		if _, err := decode(c.extension, []byte(c.data)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.data, err, c.want)
		}
	}
}

func TestWrittenMeshesReadBack(t *testing.T) {
	curve := &mesh.Mesh{Vertices: []r3.Vec{{X: 1.0 / 3}, {Y: 1e-20}, {Z: 1e20}}, Faces: [][]int{{0, 1}, {1, 2}}}
	wide := &mesh.Mesh{Vertices: curve.Vertices, Faces: [][]int{append(make([]int, 300), 1, 2)}}
	for extension, write := range map[string]func(io.Writer, *mesh.Mesh) error{".obj": WriteOBJ, ".ply": WritePLY} {
		for _, want := range []*mesh.Mesh{wedge, curve, wide} {
			var file bytes.Buffer
			if err := write(&file, want); err != nil {
				t.Fatal(err)
			}
			if got, err := decode(extension, file.Bytes()); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s: got %v, %v", extension, got, err)
			}
		}
	}
}

// fuzz checks that whatever is accepted makes a surface with finite closest points.
func fuzz(f *testing.F, extension string, seeds ...[]byte) {
	for _, text := range append(texturedSamples[extension], textSamples[extension]...) {
		seeds = append(seeds, []byte(text))
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := decode(extension, data)
		if err != nil {
			return
		}
		textured, _, err := decodeTextured(extension, string(data))
		if err != nil || !reflect.DeepEqual(textured.Faces, m.Faces) {
			t.Fatalf("with texture coordinates: %v, %v", textured, err)
		}
		cornerPoints(textured) // which panics if a number is out of range
		search := mesh.NewTree(m.Vertices, m.Triangles()).NewSearch()
		x, _ := search.Closest(r3.Vec{X: 1, Y: 2, Z: 3})
		if math.IsNaN(x.X + x.Y + x.Z) {
			t.Fatalf("the closest point is %v", x)
		}
	})
}

func FuzzOBJ(f *testing.F) { fuzz(f, ".obj") }
func FuzzOFF(f *testing.F) { fuzz(f, ".off") }
func FuzzPLY(f *testing.F) { fuzz(f, ".ply", binaryPLY("binary_big_endian", binary.BigEndian)) }
func FuzzSTL(f *testing.F) { fuzz(f, ".stl", binarySTL(1, 2)) }
